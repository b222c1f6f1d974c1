#pragma once

#include <string>
#include <string_view>

/// Users' text in CSV. An apostrophe goes before what a spreadsheet would run as a formula.
namespace kerf {

std::string quoted_cell(std::string_view text);
/// Quoted only where it must be.
std::string text_cell(std::string_view text);

}  // namespace kerf
