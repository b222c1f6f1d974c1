#include "json/json_out.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"

namespace kerf {

void JsonOut::begin_object(Layout layout) {
  begin('{', '}', layout);
}
void JsonOut::begin_list(Layout layout) {
  begin('[', ']', layout);
}

void JsonOut::begin(char opener, char closer, Layout layout) {
  separate();
  text_ += opener;
  levels_.push_back(
      {closer, layout == Layout::one_line || (!levels_.empty() && levels_.back().one_line)});
}

void JsonOut::end() {
  const Level level = levels_.back();
  levels_.pop_back();
  if (!level.one_line && !level.empty) text_.append("\n").append(2 * levels_.size(), ' ');
  text_ += level.closer;
}

void JsonOut::separate() {
  if (std::exchange(after_key_, false) || levels_.empty()) return;
  Level& level = levels_.back();
  if (!std::exchange(level.empty, false)) text_ += level.one_line ? ", " : ",";
  if (!level.one_line) text_.append("\n").append(2 * levels_.size(), ' ');
}

JsonOut& JsonOut::key(std::string_view name) {
  text(name);
  text_ += ": ";
  last_key_ = name;
  after_key_ = true;
  return *this;
}

void JsonOut::null() {
  separate();
  text_ += "null";
}

void JsonOut::boolean(bool value) {
  separate();
  text_ += value ? "true" : "false";
}

void JsonOut::integer(std::int64_t value) {
  separate();
  text_ += std::to_string(value);
}

void JsonOut::number(double value) {
  if (decimals || !std::isfinite(value)) {
    rounded(value, decimals.value_or(0));
  } else {
    separate();
    text_ += fmt::format("{:.12g}", value + 0.0);
  }
}

void JsonOut::coordinate(double value) {
  rounded(value, decimals.value_or(9));
}

void JsonOut::rounded(double value, int places) {
  if (!std::isfinite(value)) throw Rejection("the result's \"{}\" is not finite", last_key_);
  separate();
  std::array<char, 64> digits{};
  const bool fixed = places != every_digit && std::abs(value) < 1e15;
  char* last =
      fixed
          ? std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed, places).ptr
          : std::to_chars(digits.begin(), digits.end(), value).ptr;
  std::string_view spelling(digits.data(), last);
  if (fixed && places > 0) {
    spelling = spelling.substr(0, spelling.find_last_not_of('0') + 1);
    if (spelling.ends_with('.')) spelling.remove_suffix(1);
  }
  text_ += spelling == "-0" ? "0" : spelling;
}

void JsonOut::text(std::string_view value) {
  separate();
  text_ += '"';
  for (const char letter : as_utf8(value)) {
    if (letter == '"' || letter == '\\') text_ += '\\';
    if (static_cast<unsigned char>(letter) < ' ') {
      text_ += fmt::format("\\u{:04x}", static_cast<int>(letter));
    } else {
      text_ += letter;
    }
  }
  text_ += '"';
}

std::string JsonOut::take() {
  text_ += '\n';
  return std::move(text_);
}

}  // namespace kerf
