#pragma once

#include <span>

#include "cli/command.hpp"

namespace kerf::cli {

/// The options that every program and subcommand has.
struct CommonOptions {
  std::string output;
  std::string config;
  std::optional<std::size_t> threads;
  bool quiet = false;
  bool help = false;
  bool version = false;
};
void add_common_options(Command& command, CommonOptions& common);

/// The tool or the subcommand that `arguments` name, which `title` gains. Each of its options gets
/// its values from the arguments, and from the config file where they are silent. With --help or
/// --version nothing is required.
Command& parse_arguments(Command& tool, CommonOptions& common, std::span<char*> arguments,
                         std::string& title);

}  // namespace kerf::cli
