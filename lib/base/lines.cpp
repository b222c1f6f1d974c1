#include "base/lines.hpp"

#include <algorithm>
#include <cmath>

#include "base/bounds.hpp"
#include "base/text.hpp"

namespace kerf {

bool Lines::next() {
  line_ = rest_.substr(0, rest_.find('\n'));
  if (rest_.empty()) return false;
  rest_.remove_prefix(std::min(line_.size() + 1, rest_.size()));
  ++number_;
  return true;
}

bool Lines::next_filled() {
  while (next()) {
    line_ = trim(line_);
    if (!line_.empty()) return true;
  }
  return false;
}

std::string_view Lines::word() {
  const auto blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  const auto* const first = std::ranges::find_if_not(line_, blank);
  const auto* const last = std::find_if(first, line_.end(), blank);
  line_ = {last, line_.end()};
  return {first, last};
}

double Lines::real() {
  const std::string_view text = word();
  if (const auto value = parse_number(text)) return *value;
  if (text.empty()) fail("a number is missing; is the file truncated?");
  std::string pointed(text);
  std::ranges::replace(pointed, ',', '.');
  if (const auto value = parse_number(pointed)) return *value;
  if (text.find(".#") != std::string_view::npos) return std::nan("");  // Visual C's 1.#QNAN
  fail("{} is not a number", excerpt(text));
}

std::size_t Lines::count() {
  const double value = real();
  if (!between(0, 0x1p53).admit(value) || value != std::floor(value)) {
    fail("{} is not a count", value);
  }
  return static_cast<std::size_t>(value);
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string shown = as_utf8(text.substr(0, longest));
  std::ranges::replace_if(shown, [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("'{}{}'", shown, text.size() > longest ? "..." : "");
}

bool is_word(std::string_view text, std::string_view lower) {
  return std::ranges::equal(
      text, lower, [](char a, char b) { return (a >= 'A' && a <= 'Z' ? a - 'A' + 'a' : a) == b; });
}

}  // namespace kerf
