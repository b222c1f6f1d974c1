#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "base/parallel.hpp"
#include "cli/arguments.hpp"
#include "cli/help.hpp"
#include "cli/manual.hpp"
#include "cli/version.hpp"

namespace kerf::cli {
namespace {

HistoryEntry history_entry(const Command& command, const std::string& title) {
  HistoryEntry entry{title, version()};
  for (const Option& option : command.options) {
    if (!option.recorded || option.given.empty()) continue;
    entry.options[option.key()] = fmt::format("{}", fmt::join(option.given, " "));
  }
  return entry;
}

/// Keeps `title` up to date as it learns the tool and subcommand, for the caller's messages.
void run(std::span<char*> arguments, std::string& title) {
  Command tool;
  define(tool);
  title = tool.name;
  CommonOptions common;
  if (arguments.size() == 2 && std::string_view(arguments[0]) == "--export-manual") {
    add_common_options(tool, common);
    export_manual(tool, arguments[1]);
    return;
  }

  const Command& command = parse_arguments(tool, common, arguments, title);
  if (common.help || common.version) {
    const std::string text =
        common.help ? help_text(command, title) : fmt::format("{} {}\n", tool.name, version());
    write_all(STDOUT_FILENO, text, "standard output");
    return;
  }
  if (!command.action) throw InputError("name a command first; see --help");

  if (common.threads) limit_threads(*common.threads);
  Context context(history_entry(command, title), common.output, common.quiet);
  try {
    command.action(context);
  } catch (...) {
    context.clear_progress();
    throw;
  }
  context.finish();
}

}  // namespace
}  // namespace kerf::cli

// NOLINTNEXTLINE(bugprone-exception-escape): only printing the last message can throw
int main(int argc, char** argv) {
  using kerf::Failure;
  // A closed pipe or socket and a file size limit then show as errors, which are reported.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::string title;
  const auto fail = [&](Failure failure, std::string_view message) {
    kerf::cli::print_message(title, message);
    return static_cast<int>(failure);
  };
  try {
    kerf::cli::run(std::span(argv, argc).subspan(1), title);
    return 0;
  } catch (const kerf::Error& error) {
    return fail(error.failure(), error.what());
  } catch (const std::bad_alloc&) {
    return fail(Failure::bad_input, "out of memory; the input is too large");
  } catch (const std::exception& error) {
    return fail(Failure::bad_input, error.what());
  }
}
