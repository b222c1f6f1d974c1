#include "base/cells.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "base/units.hpp"

namespace kerf {
namespace {

constexpr auto npos = std::string_view::npos;

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// The position of the quote that closes a cell opened at `start`.
std::size_t closing_quote(std::string_view text, std::size_t start) {
  std::size_t at = text.find('"', start + 1);
  while (at != npos && text.substr(at, 2) == "\"\"") at = text.find('"', at + 2);
  return at;
}

/// Such as "1,234" or "-12,345,678".
bool is_grouped(std::string_view digits, char mark) {
  if (digits.starts_with('-') || digits.starts_with('+')) digits.remove_prefix(1);
  if (digits.size() < 5 || digits.size() % 4 == 0 || digits[0] == '0') return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    if ((digits.size() - i) % 4 == 0 ? digits[i] != mark : !is_digit(digits[i])) return false;
  }
  return true;
}

}  // namespace

void take_row(std::string_view& text, char separator, std::vector<std::string_view>& cells) {
  const auto blank = [&](char c) { return c == ' ' || (c == '\t' && separator != '\t'); };
  const auto ends = [&](char c) {
    return c == '\n' || (separator == ' ' ? blank(c) : c == separator);
  };
  cells.clear();
  std::size_t at = 0;
  for (bool more = true; more; ++at) {
    while (at < text.size() && blank(text[at])) ++at;
    const std::size_t start = at;
    const std::size_t quote = at < text.size() && text[at] == '"' ? closing_quote(text, at) : npos;
    if (quote != npos) at = quote;
    while (at < text.size() && !ends(text[at])) ++at;
    std::string_view cell = text.substr(start, at - start);
    while (!cell.empty() && blank(cell.back())) cell.remove_suffix(1);
    if (quote != npos && cell.ends_with('"')) cell = trim(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
    more = at < text.size() && text[at] != '\n';
  }
  text.remove_prefix(std::min(at, text.size()));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::optional<char> decimal_mark_of(std::string_view cell) {
  const std::size_t last = cell.find_last_of(".,");
  if (last == npos) return std::nullopt;
  if (!is_grouped(cell, cell[last])) return cell[last];
  if (cell.find(cell[last]) == last) return std::nullopt;
  return cell[last] == '.' ? ',' : '.';
}

std::optional<double> cell_number(std::string_view cell, char mark) {
  if (mark == '.') {
    if (const auto value = parse_number(cell)) return value;
  }
  std::string text(cell);
  text = replaced(std::move(text), "\u2212", "-");
  text = replaced(std::move(text), "\u00A0", " ");
  text = replaced(std::move(text), "\u202F", " ");
  text = trim(text);
  const char other = mark == '.' ? ',' : '.';
  const std::string whole = text.substr(0, text.find(mark));
  for (const char group : {other, ' ', '\''}) {
    if (is_grouped(whole, group)) {
      text.erase(std::remove(text.begin(), text.begin() + std::ssize(whole), group),
                 text.begin() + std::ssize(whole));
    }
  }
  if (text.find(other) != npos) return std::nullopt;
  std::ranges::replace(text, mark, '.');
  return parse_number(text);
}

std::string heading_key(std::string_view heading) {
  std::string key = lower_case(heading);
  for (const auto* micro : {"\u00B5", "\u03BC", "\u039C"})
    key = replaced(std::move(key), micro, "u");
  static constexpr auto spellings =
      std::to_array<std::pair<const char*, const char*>>({{"°", "deg"},
                                                          {"º", "deg"},
                                                          {"²", "2"},
                                                          {"³", "3"},
                                                          {"·", ""},
                                                          {"\u00A0", ""},
                                                          {"（", "("},
                                                          {"）", ")"},
                                                          {"㎛", "um"},
                                                          {"㎜", "mm"},
                                                          {"㎝", "cm"},
                                                          {"мкм", "um"},
                                                          {"мм", "mm"},
                                                          {"微米", "um"},
                                                          {"毫米", "mm"}});
  const auto foreign = [](unsigned char c) { return c >= 0x80; };
  if (std::ranges::any_of(key, foreign)) {
    for (const auto& [from, to] : spellings) key = replaced(std::move(key), from, to);
    // To drop what cannot be read would make metres of a garbled "µm".
    const std::size_t bracket = key.find_first_of("([");
    for (std::size_t i = 0; i < key.size(); ++i) {
      if (foreign(key[i]) && (i > bracket || key.substr(i + 1) == "m")) key[i] = '\1';
    }
  }
  std::erase_if(key, [](char c) { return !is_digit(c) && (c < 'a' || c > 'z') && c != '\1'; });
  std::ranges::replace(key, '\1', '?');
  return key;
}

std::optional<double> unit_factor(std::string_view from, std::string_view to) {
  struct Unit {
    std::string_view name;
    std::string_view base;
    double size;
  };
  static constexpr auto units = std::to_array<Unit>({{"mm", "mm", 1},
                                                     {"m", "mm", 1000},
                                                     {"cm", "mm", 10},
                                                     {"um", "mm", 1e-3},
                                                     {"micron", "mm", 1e-3},
                                                     {"microns", "mm", 1e-3},
                                                     {"nm", "mm", 1e-6},
                                                     {"in", "mm", 25.4},
                                                     {"inch", "mm", 25.4},
                                                     {"inches", "mm", 25.4},
                                                     {"ft", "mm", 304.8},
                                                     {"mil", "mm", 0.0254},
                                                     {"thou", "mm", 0.0254},
                                                     {"hz", "hz", 1},
                                                     {"khz", "hz", 1e3},
                                                     {"mhz", "hz", 1e6},
                                                     {"w", "w", 1},
                                                     {"kw", "w", 1e3},
                                                     {"mw", "w", 1e-3},
                                                     {"mms", "mms", 1},
                                                     {"mmmin", "mms", 1.0 / 60},
                                                     {"mmin", "mms", 1000.0 / 60},
                                                     {"mgs", "mgs", 1},
                                                     {"gs", "mgs", 1e3},
                                                     {"gmin", "mgs", 1e3 / 60},
                                                     {"kgh", "mgs", 1e6 / 3600},
                                                     {"mg", "mg", 1},
                                                     {"g", "mg", 1e3},
                                                     {"kg", "mg", 1e6},
                                                     {"deg", "deg", 1},
                                                     {"degrees", "deg", 1},
                                                     {"rad", "deg", 180 / pi},
                                                     {"s", "s", 1},
                                                     {"ms", "s", 1e-3},
                                                     {"min", "s", 60}});
  if (from == to) return 1;
  const auto* source = std::ranges::find(units, from, &Unit::name);
  const auto* target = std::ranges::find(units, to, &Unit::name);
  if (source == units.end() || target == units.end() || source->base != target->base)
    return std::nullopt;
  return source->size / target->size;
}

}  // namespace kerf
