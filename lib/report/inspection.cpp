#include "report/inspection.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"
#include "report/contents.hpp"

namespace kerf::report {
namespace {

constexpr std::string_view too_wide = "of flash and needs another pass";
constexpr std::string_view hidden = "is not shown whole by the scan";

Curves pieces_of(const Inspection& inspection, std::string name, int colour) {
  Curves set{std::move(name)};
  for (const ContourFlash& contour : inspection.contours) {
    for (const FlashPiece& piece : contour.pieces) {
      set.curves.push_back(curve_of(piece.root, piece.closed, colour));
      set.curves.push_back(curve_of(piece.outline, piece.closed, colour));
    }
    for (const Cloud& stretch : contour.unseen) set.curves.push_back(curve_of(stretch, false, -1));
  }
  return set;
}

}  // namespace

void add_inspection(Report& report, const Inspection& inspection) {
  std::erase_if(report.warnings, [](const std::string& warning) {
    return warning.ends_with(too_wide) || warning.ends_with(hidden);
  });
  Line widths;
  for (const ContourFlash& contour : inspection.contours) {
    widths.emplace_back(widths.size() + 1, contour.flash);
    if (contour.needs_pass)
      report.warn(
          fmt::format("contour '{}' has {:.3f} mm {}", contour.id, contour.flash, too_wide));
    if (!contour.unseen.empty()) report.warn(fmt::format("contour '{}' {}", contour.id, hidden));
  }
  Figure figure{"flash", "Flash left on each contour", "Contour", "mm"};
  const auto earlier = std::ranges::find(report.figures, figure.name, &Figure::name);
  const bool is_first = earlier == report.figures.end();
  if (!is_first) figure.series.push_back({"Before", Style::dots, earlier->series[0].lines});
  figure.series.push_back({is_first ? "Flash" : "After", Style::dots, {widths}});
  figure.series.push_back(
      limit_at("Limit", inspection.max_flash, 1, static_cast<double>(widths.size())));
  report.add(std::move(figure));
  report.state(is_first ? "Inspection" : "Last inspection",
               fmt::format("{} of {} have more than {} mm of flash",
                           std::ranges::count(inspection.contours, true, &ContourFlash::needs_pass),
                           counted(widths.size(), "contour"), inspection.max_flash));
  report.add(is_first ? pieces_of(inspection, "Flash", 5) : pieces_of(inspection, "Flash left", 2));
}

}  // namespace kerf::report
