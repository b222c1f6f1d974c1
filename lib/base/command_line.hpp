#pragma once

#include <sys/types.h>
#include <unistd.h>

#include <map>
#include <optional>
#include <string>

namespace kerf {

struct CommandOptions {
  /// Values reach a command through its environment, never as text in its line.
  std::map<std::string, std::string> variables;
  int output = STDOUT_FILENO;
  /// With no input and in a process group of its own, to be ended with all that it starts.
  bool apart = false;
};

/// Starts a user's command line in /bin/sh.
pid_t start_command(const std::string& line, const CommandOptions& options);

/// A started command's exit status, or 128 and its signal; none if it still runs and not `wait`.
std::optional<int> exit_status(pid_t process, bool wait);

}  // namespace kerf
