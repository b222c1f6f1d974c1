#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "base/duration.hpp"
#include "base/text.hpp"
#include "documents/scribing/splines.hpp"
#include "documents/trimming/zones.hpp"
#include "report/contents.hpp"
#include "report/inspection.hpp"

namespace kerf::report {
namespace {

constexpr double visible_detail = 0.002;  // mm

void add_rib_section(Report& report, const RibSection& section) {
  const auto whole_rib = [&](const Line& half) {
    Line mirrored = half;
    for (Vec2& point : mirrored) point.x() = -section.rib_width - point.x();
    return std::vector{half, mirrored};
  };
  report.state("Rib, simulated", fmt::format("flange {:.3f} mm, web {:.3f} mm, undercut {:.3f} mm",
                                             section.flange, section.web, section.undercut));
  report.add(Figure{"rib",
                    "Section of the rib, simulated",
                    "From the outline into the pocket, mm",
                    "Height, mm",
                    {{"After the first etch", Style::line, whole_rib(section.first_etch)},
                     {"After the second etch", Style::line, whole_rib(section.second_etch)},
                     {"Second scribe", Style::dots, whole_rib({section.scribe})}},
                    true});
}

void add_scribing(Report& report, const std::optional<ScribeReport>& scribing) {
  if (!scribing) return;
  report.state("Scribe",
               fmt::format("pass {}, for {} mm of etch", scribing->pass, scribing->depth));
  for (const std::string& id : scribing->vanished)
    report.warn(fmt::format("'{}' is too small for its undercut and is not scribed", id));
  if (scribing->section) add_rib_section(report, *scribing->section);
}

void add_cladding(Report& report, const CladReport& cladding) {
  const Coating& coating = cladding.coating;
  report.cycle_time = report.cycle_time.value_or(cladding.seconds);
  report.state("Cladding",
               fmt::format("{} in {}, {:.3f} mm apart", counted(cladding.tracks, "track"),
                           counted(cladding.layers, "layer"), cladding.spacing));
  report.state("Time and powder", fmt::format("{}, {:.1f} g", duration_text(cladding.seconds),
                                              cladding.powder_used / 1000));
  report.state("Coating, predicted", coating.text());
  if (coating.bare > 0)
    report.warn(fmt::format("{:.2f} % of the area is left bare", 100 * coating.bare));
  if (coating.map.empty()) return;

  constexpr int bins = 40;
  Dots map{.name = "Coating", .label = "Predicted thickness, mm"};
  for (const Eigen::Vector4d& place : coating.map) {
    map.points.emplace_back(place.head<3>());
    map.values.push_back(place.w());
  }
  std::vector<double> sorted = map.values;
  std::ranges::sort(sorted);
  Line spread;
  for (std::size_t i = 0; i <= bins; ++i)
    spread.emplace_back(100.0 * static_cast<double>(i) / bins,
                        sorted[i * (sorted.size() - 1) / bins]);
  report.add(Figure{"thickness",
                    "Thickness of the coating, predicted",
                    "Share of the area that is thinner, %",
                    "mm",
                    {{"Thickness", Style::line, {spread}}}});
  report.dots.push_back(std::move(map));
}

/// `colours` gives the colour of each path that has one of its own.
void add_polylines(Report& report, const std::vector<Path>& paths,
                   const std::map<std::string, int>& colours = {}) {
  Curves cut{colours.empty() ? "Paths" : "Contours by zone"};
  Curves travel{"Travel"};
  double length = 0;
  for (const Path& path : paths) {
    const int colour = colours.contains(path.id) ? colours.at(path.id) : 0;
    (path.beam ? cut : travel)
        .curves.push_back(curve_of(path.points, path.closed, path.beam ? colour : -1));
    if (path.beam) length += length_of(path);
    report.toward_viewer += path.axis_at(path.points.size() / 2);
  }
  report.state("Paths",
               fmt::format("{} with the beam on, {:.1f} mm in all", cut.curves.size(), length));
  if (!colours.empty())
    std::erase_if(report.curves, [](const Curves& set) { return set.name == "Paths"; });
  report.add(std::move(cut));
  report.add(std::move(travel));
}

}  // namespace

Curve curve_of(Cloud points, bool closed, int colour) {
  if (closed) points.push_back(points.front());
  return {colour, thinned({.points = std::move(points)}, {visible_detail}).points};
}

void add_registration(Report& report, const std::optional<Registration>& registration) {
  if (!registration) return;
  report.registration = registration;
  report.state("Registration",
               fmt::format("within {:.4f} mm; shrinkage {:.2f} %, residual {:.4f} mm",
                           registration->uncertainty, 100 * registration->shrinkage,
                           registration->residual));
  for (const DroppedContour& dropped : registration->dropped) report.warn(dropped.warning());
  if (registration->contours.empty()) return;

  const ContourFit& farthest =
      *std::ranges::max_element(registration->contours, {}, &ContourFit::shift);
  report.state("Largest shift", fmt::format("{:.3f} mm, at '{}'", farthest.shift, farthest.id));
  Curves before{"Before registration"};
  Line shifts;
  Line uncertainties;
  for (const ContourFit& contour : registration->contours) {
    const Cloud& points = contour.nominal;
    if (points.size() > 2) {
      const bool closed =
          (points.front() - points.back()).norm() < 3 * (points[0] - points[1]).norm();
      before.curves.push_back(curve_of(points, closed && points.size() > 4, -1));
    }
    shifts.emplace_back(shifts.size() + 1, contour.shift);
    uncertainties.emplace_back(shifts.size(), contour.uncertainty);
  }
  report.add(std::move(before));
  report.add(
      Figure{"shift",
             "How far each contour moved from the rigid pose",
             "Contour",
             "mm",
             {{"Shift", Style::dots, {shifts}}, {"Uncertainty", Style::dots, {uncertainties}}}});
}

void add_paths(Report& report, const JsonIn& json) {
  const auto document = document_in<Paths>(json);
  add_polylines(report, document.paths);
  add_registration(report, document.registration);
  add_setup(report, with_given(report, document.setup));
  add_scribing(report, document.scribing);
  if (document.cladding) add_cladding(report, *document.cladding);
  if (document.inspection) add_inspection(report, *document.inspection);
}

void add_zones(Report& report, const JsonIn& json) {
  const auto document = document_in<Zones>(json);
  std::map<std::string, int> colours;
  for (int i = 0; i < std::ssize(document.zones); ++i) {
    for (const std::string& id : document.zones[i].paths) colours[id] = i;
  }
  add_polylines(report, document.paths, colours);
  add_registration(report, document.registration);
  add_setup(report, with_given(report, document.setup));
  report.state("Zones", std::to_string(document.zones.size()));
}

void add_splines(Report& report, const JsonIn& json) {
  const auto document = document_in<Splines>(json);
  Curves set{"Splines"};
  for (const DualSpline& spline : document.splines) {
    const auto steps = 6 * std::ssize(spline.position.control);
    Cloud points;
    for (int i = 0; i <= steps; ++i) {
      const double share = i / static_cast<double>(steps);
      points.push_back(spline.position.at(
          std::lerp(spline.position.knots.front(), spline.position.knots.back(), share)));
    }
    report.toward_viewer +=
        (spline.attitude.control.front() - spline.position.control.front()).normalized();
    set.curves.push_back(curve_of(std::move(points), false,
                                  spline.beam ? static_cast<int>(set.curves.size() % 2) : -1));
  }
  report.state("Splines", counted(document.splines.size(), "smooth segment"));
  if (document.fit) {
    report.state("Fit", fmt::format("{} control points, within {:.4f} mm and {:.4f} degrees",
                                    document.fit->control_points, document.fit->position_error,
                                    document.fit->angle_error));
  }
  report.add(std::move(set));
  add_registration(report, document.registration);
  add_setup(report, with_given(report, document.setup));
  add_scribing(report, document.scribing);
}

}  // namespace kerf::report
