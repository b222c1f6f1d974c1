#include "path_files/apt_record.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace kerf::path_files {
namespace {

/// Statements whose rest is free text, in which a dollar means nothing.
bool is_remark(std::string_view line) {
  constexpr std::array starts{"partno", "pprint", "insert", "remark", "disply", "tprint"};
  return std::ranges::any_of(starts,
                             [&](const char* start) { return is_word(line.substr(0, 6), start); });
}

/// Creo continues a "$$->" comment with a dollar, and does not mark the lines that follow.
void skip_comment(Lines& lines) {
  if (lines.line().find("->") == std::string_view::npos) return;
  while (lines.line().ends_with('$') && !lines.line().ends_with("$$") && lines.next_filled()) {
  }
}

std::string joined_statement(Lines& lines) {
  std::string text;
  while (true) {
    const std::string_view line = lines.line();
    const std::size_t dollar = line.find('$');
    text += line.substr(0, dollar);
    const bool continues =
        dollar != std::string_view::npos &&
        (line.substr(dollar, 2) != "$$" || line.substr(dollar, 3) == "$$$" || dollar == 0);
    if (!continues) return text;
    if (!lines.next_filled())
      lines.fail("a statement is continued, but the file ends; it is truncated");
  }
}

}  // namespace

bool AptRecord::has(std::string_view minor_word) const {
  return std::ranges::find(arguments, minor_word) != arguments.end();
}

std::optional<double> AptRecord::after(std::string_view minor_word) const {
  const auto found = std::ranges::find(arguments, minor_word);
  return arguments.end() - found >= 2 ? parse_number(found[1]) : std::nullopt;
}

std::optional<AptRecord> next_apt_record(Lines& lines) {
  while (lines.next_filled()) {
    if (lines.line().starts_with("$$")) {
      skip_comment(lines);
      continue;
    }
    if (is_remark(lines.line())) continue;
    AptRecord record{.line = lines.number()};
    std::string text = lower_case(joined_statement(lines));
    std::ranges::replace_if(text, [](char c) { return c == '/' || c == '(' || c == ')'; }, ',');
    for (const std::string_view piece : split(text, ',')) {
      const std::string_view item = trim(piece);
      if (item.empty()) continue;
      if (record.word.empty()) {
        const bool sequenced = item.find_first_not_of("n0123456789") == item.find_first_of(" \t");
        record.word = sequenced ? words(item).back() : item;
        continue;
      }
      record.arguments.emplace_back(item);
      if (const auto number = parse_number(item)) record.numbers.push_back(*number);
    }
    if (!record.word.empty()) return record;
  }
  return std::nullopt;
}

}  // namespace kerf::path_files
