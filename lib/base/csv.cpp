#include "base/csv.hpp"

#include <fmt/format.h>

#include "base/text.hpp"

namespace kerf {
namespace {

/// Spreadsheets pass over white space before they look for the sign of a formula.
bool looks_like_formula(std::string_view text) {
  return text.find_first_of("\t\r") == 0 || trim(text).find_first_of("=+-@") == 0;
}

}  // namespace

std::string quoted_cell(std::string_view text) {
  return fmt::format(R"("{}{}")", looks_like_formula(text) ? "'" : "",
                     replaced(std::string(text), "\"", "\"\""));
}

std::string text_cell(std::string_view text) {
  // Where the decimal mark is a comma, a semicolon or a tab starts the next cell.
  const bool divides = text.find_first_of(",;\t\"\n\r") != std::string_view::npos;
  return divides || looks_like_formula(text) ? quoted_cell(text) : std::string(text);
}

}  // namespace kerf
