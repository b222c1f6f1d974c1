#pragma once

#include <array>
#include <string>
#include <string_view>

#include "report/report.hpp"

namespace kerf::report {

enum class Format { text, html, svg, csv };
constexpr auto names(Format /*format*/) {
  return std::array{"text", "html", "svg", "csv"};
}

/// The format that a file's ending asks for; text if none.
Format format_for(std::string_view file_name);
/// Whether its ending promises a kind of picture that is no `Format`.
bool names_a_picture(std::string_view file_name);

std::string to_summary(const Report& report);
/// A header and one row. No cell is taken for a formula by a spreadsheet.
std::string to_csv(const Report& report);
/// One page that needs no network and no other file.
std::string to_html(const Report& report);
std::string to_svg(const Figure& figure);

/// One of the report's figures; "scene", its curves as the laser sees them; or "layer-N", a view
/// of the galvo from 1. With no name, the first that there is.
Figure figure_named(const Report& report, std::string_view name);

/// Text that stays text in HTML and SVG, in content and in attributes.
std::string escaped(std::string_view text);

}  // namespace kerf::report
