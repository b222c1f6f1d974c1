#include "cli/context.hpp"

#include <unistd.h>

#include <cstdio>

#include "base/text.hpp"
#include "cli/missing_file.hpp"

namespace kerf::cli {

void print_message(std::string_view tool, std::string_view text) {
  std::fputs((one_line(fmt::format("{}: {}", tool, text)) + '\n').c_str(), stderr);
}

Context::Context(HistoryEntry entry, std::string output, bool quiet)
    : entry_(std::move(entry)),
      output_path_(output == "-" ? "" : std::move(output)),
      quiet_(quiet) {}

Source Context::read(const Input& input) {
  const bool piped = !input.given() || input.path == "-";
  if (piped && std::exchange(read_standard_input_, true)) {
    throw InputError("standard input can serve only one file; name the {} file", input.role);
  }
  if (!input.given() && isatty(STDIN_FILENO) != 0) {
    throw InputError("no input: name a file or pipe one in; see --help");
  }
  if (std::error_code other; !piped && !std::filesystem::exists(input.path, other) && !other) {
    throw InputError("cannot read {}: No such file or directory{}", input.path,
                     advice_on_missing(input));
  }
  Source source = read_source(piped ? "-" : input.path);
  if (source.bytes.empty()) {
    throw InputError("{} is empty{}", source.name,
                     piped ? "; did the command before this one fail?" : "");
  }
  entry_.inputs[input.role] = content_hash(source.bytes);
  return source;
}

void Context::write(std::string bytes) {
  if (output_) {
    *output_ += bytes;
  } else {
    output_ = std::move(bytes);
  }
}

void Context::write_binary(std::string bytes) {
  if (output_path_.empty() && isatty(STDOUT_FILENO) != 0) {
    throw InputError("the output is binary; pipe it on, or name a file with -o");
  }
  write(std::move(bytes));
}

AtomicFile& Context::create(const std::string& path) {
  return files_.emplace_back(path);
}

History Context::history() const {
  History history = inherited_;
  history.push_back(entry_);
  return history;
}

void Context::note(std::string_view text) {
  if (!quiet_) notes_.emplace_back(text);
}

void Context::warn(std::string_view text) {
  notes_.push_back(fmt::format("warning: {}", text));
}

void Context::say(std::string_view text) {
  clear_progress();
  if (!quiet_) print_message(entry_.tool, text);
}

void Context::progress(std::string_view text) {
  if (quiet_ || isatty(STDERR_FILENO) == 0) return;
  std::fputs(fmt::format("\r{}: {}\033[K", entry_.tool, text).c_str(), stderr);
  showing_progress_ = true;
}

void Context::clear_progress() {
  if (std::exchange(showing_progress_, false)) std::fputs("\r\033[K", stderr);
}

void Context::finish() {
  clear_progress();
  if (const std::optional<std::string> output = std::exchange(output_, std::nullopt)) {
    if (output_path_.empty()) {
      write_all(STDOUT_FILENO, *output, "standard output");
    } else {
      create(output_path_).write(*output);  // last, so that Make sees it only when all are there
    }
  }
  for (; !files_.empty(); files_.pop_front()) files_.front().commit();
  for (const std::string& line : std::exchange(notes_, {})) print_message(entry_.tool, line);
}

}  // namespace kerf::cli
