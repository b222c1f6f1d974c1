#include "path_files/gcode_block.hpp"

#include <algorithm>
#include <cmath>

#include "base/lines.hpp"
#include "base/text.hpp"

namespace kerf::path_files {
namespace {

/// In lower case, without comments, blanks or a checksum.
std::string bare(std::string_view line) {
  std::string text;
  int depth = 0;
  for (const char c : line) {
    if (depth == 0 && (c == ';' || c == '*')) break;
    depth += int{c == '('};
    if (depth == 0 && c != ' ' && c != '\t') text += c;
    depth -= int{c == ')' && depth > 0};
  }
  if (text.starts_with('%') || text.starts_with('$')) return {};
  return lower_case(std::string_view(text).substr(text.starts_with('/') ? 1 : 0));
}

}  // namespace

bool GcodeBlock::has_any(std::string_view letters) const {
  return std::ranges::any_of(letters, [&](char letter) { return (*this)[letter].has_value(); });
}

bool GcodeBlock::has_g(int tenths) const {
  return std::ranges::count(g_codes, tenths) > 0;
}

GcodeBlock parse_gcode_block(std::string_view line) {
  const std::string text = bare(line);
  if (text.find_first_of("#[<") != std::string::npos) {
    throw InputError(
        "parameters, expressions and subroutines are not read; post the program with plain "
        "numbers");
  }
  GcodeBlock block;
  for (std::string_view rest = text; !rest.empty();) {
    const char letter = rest[0];
    const std::string_view word = rest.substr(0, rest.find_first_not_of("+-.0123456789", 1));
    const auto value = parse_number(word.substr(1));
    if (letter == ',') throw InputError("G-code has no commas; write decimal points");
    if (letter < 'a' || letter > 'z' || !value || std::abs(*value) > 1e8)
      throw InputError("{} is not a G-code word", excerpt(rest));
    if (letter == 'g') {
      block.g_codes.push_back(static_cast<int>(std::lround(10 * *value)));
    } else if (letter == 'm') {
      block.m_codes.push_back(static_cast<int>(*value));
    } else {
      if (block[letter]) throw InputError("the word {} comes twice", letter);
      block.values.at(letter - 'a') = value;
    }
    rest.remove_prefix(word.size());
  }
  return block;
}

bool looks_like_gcode(std::string_view line) {
  const std::string text = bare(line);
  const std::size_t g = text.find('g');
  if (g == std::string::npos || text.find_first_of("0123456789") > 1) return false;
  const auto code =
      parse_number(text.substr(g + 1, text.find_first_not_of("0123456789", g + 1) - g - 1));
  return code && *code < 100;
}

}  // namespace kerf::path_files
