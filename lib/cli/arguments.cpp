#include "cli/arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <sstream>

#include "base/text.hpp"

namespace kerf::cli {
namespace {

using Settings = std::vector<std::pair<std::string, std::vector<std::string>>>;

std::string suggestion(const Command& command, std::string_view key) {
  std::vector<std::string> keys;
  for (const Option& option : command.options) {
    if (!option.positional()) keys.push_back(option.key());
  }
  const auto meant = closest_word(key, std::vector<std::string_view>(keys.begin(), keys.end()));
  return meant ? fmt::format("did you mean --{}?", *meant) : "see --help";
}

void declare(CLI::App& app, const Command& command) {
  app.set_help_flag();
  app.allow_extras();
  for (const Option& option : command.options) {
    const bool is_flag = !option.positional() && option.placeholder.empty();
    CLI::Option* added = is_flag ? app.add_flag(option.name) : app.add_option(option.name);
    if (option.positional() && option.repeats) added->expected(0, -1)->allow_extra_args();
    if (!option.positional()) option.repeats ? added->take_all() : added->take_last();
  }
}

Command& read_command_line(Command& tool, std::span<char*> arguments, std::string& title) {
  CLI::App app;
  declare(app, tool);
  app.require_subcommand(0, 1);
  Command* command = &tool;
  const CLI::App* chosen = &app;
  for (Command& subcommand : tool.subcommands) {
    CLI::App* added = app.add_subcommand(subcommand.name);
    declare(*added, subcommand);
    added->preparse_callback([&, added](std::size_t /*left*/) {
      command = &subcommand;
      chosen = added;
      title += " " + subcommand.name;
    });
  }
  try {
    app.parse(std::vector<std::string>(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::ParseError& error) {
    throw InputError("{}; see --help", error.what());
  }
  for (const std::string& extra : app.remaining(true)) {
    if (extra == "--") continue;
    if (!extra.starts_with('-')) throw InputError("unexpected argument '{}'; see --help", extra);
    const std::string name = extra.substr(0, extra.find('='));
    throw InputError("unknown option {}; {}", name,
                     suggestion(*command, name.substr(name.starts_with("--") ? 2 : 1)));
  }
  if (chosen != &app && arguments.front() != command->name) {
    throw InputError("options go after the command; see --help");
  }
  auto option = command->options.begin();
  for (const CLI::Option* parsed : chosen->get_options()) {
    (option++)->given = parsed->empty() ? std::vector<std::string>() : parsed->reduced_results();
  }
  return *command;
}

/// A JSON object, or lines of "name = value".
Settings read_settings(const std::string& text) {
  Settings settings;
  if (trim(text).starts_with('{')) {
    const JsonIn json = JsonIn::parse(text);
    for (const std::string_view key : json.keys()) {
      const JsonIn value = json.member(key);
      auto& values = settings.emplace_back(key, std::vector<std::string>{}).second;
      if (!value.is_list()) values.push_back(value.spelling());
      for (std::size_t i = 0; value.is_list() && i < value.size(); ++i) {
        values.push_back(value.item(i).spelling());
      }
    }
  } else {
    std::istringstream stream(text);
    for (const CLI::ConfigItem& item : CLI::ConfigTOML().from_config(stream)) {
      if (item.name != "++" && item.name != "--")
        settings.emplace_back(item.fullname(), item.inputs);
    }
  }
  return settings;
}

void apply_config(Command& command, std::string_view bytes) {
  for (const auto& [name, values] : read_settings(decode_text(bytes))) {
    std::string key = lower_case(name);
    std::ranges::replace(key, '_', '-');
    const auto option = std::ranges::find(command.options, key, &Option::key);
    if (option == command.options.end()) {
      throw InputError("unknown option '{}'; {}", name, suggestion(command, key));
    }
    if (!option->given.empty()) continue;
    option->given =
        option->repeats ? values : std::vector{fmt::format("{}", fmt::join(values, ","))};
  }
}

void assign(Option& option) {
  const std::string shown = option.positional() ? option.name : "--" + option.key();
  if (option.is_required && option.given.empty())
    throw InputError("{} is required; see --help", shown);

  for (const std::string& text : option.given) {
    if (text.empty()) throw InputError("{} is empty", shown);
    in_context(shown, [&] { option.assign(text); });
  }
}

}  // namespace

void add_common_options(Command& command, CommonOptions& common) {
  command
      .option("-o,--output", "FILE", common.output,
              "Write here, whole or not at all, instead of to standard output.")
      .unrecorded();
  command
      .option("--config", "FILE", common.config,
              "Read options from lines of 'name = value', or from a JSON object. The command line "
              "overrides them.")
      .unrecorded();
  command
      .option("--threads", "N", common.threads,
              "Use at most this many threads. The result is the same.", between(1, 4096))
      .unrecorded();
  command.flag("-q,--quiet", common.quiet, "Print only warnings and errors.").unrecorded();
  command.flag("-h,--help", common.help, "Print this help.");
  command.flag("--version", common.version, "Print the version.");
}

Command& parse_arguments(Command& tool, CommonOptions& common, std::span<char*> arguments,
                         std::string& title) {
  add_common_options(tool, common);
  for (Command& subcommand : tool.subcommands) add_common_options(subcommand, common);
  Command& command = read_command_line(tool, arguments, title);
  for (const std::string_view key : {"help", "version", "config"}) {
    assign(*std::ranges::find(command.options, key, &Option::key));
  }
  if (common.help || common.version) return command;
  if (!common.config.empty()) {
    const Source source = read_source(common.config);
    in_context(source.name, [&] { apply_config(command, source.bytes); });
  }
  for (Option& option : command.options) assign(option);
  return command;
}

}  // namespace kerf::cli
