#include <algorithm>

#include "base/error.hpp"
#include "report/render.hpp"

namespace kerf::report {
namespace {

constexpr std::size_t most_figure_dots = 6000;

Figure scene_figure(const Report& report) {
  const Vec3 view =
      report.toward_viewer.norm() > 1e-6 ? report.toward_viewer.normalized() : Vec3::UnitZ();
  const Mat3 to_page = basis_around(view).transpose();
  const auto flat = [&](const Cloud& points, std::size_t stride) {
    Line line;
    for (std::size_t i = 0; i < points.size(); i += stride)
      line.emplace_back((to_page * points[i]).head<2>());
    return line;
  };
  Figure figure{.name = "scene",
                .title = "As the laser sees it",
                .x_label = "mm",
                .y_label = "mm",
                .equal_axes = true};
  for (const Curves& set : report.curves) {
    if (!set.visible) continue;
    const std::size_t first = figure.series.size();
    for (const Curve& curve : set.curves) {
      const std::size_t index = first + std::max(0, curve.colour) % palette.size();
      if (figure.series.size() <= index)
        figure.series.resize(index + 1, {"", curve.colour < 0 ? Style::guide : Style::line});
      figure.series[index].lines.push_back(flat(curve.points, 1));
    }
  }
  for (const Dots& dots :
       report.curves.empty() ? std::span(report.dots) : std::span<const Dots>()) {
    figure.series.push_back(
        {dots.name, Style::dots, {flat(dots.points, 1 + dots.points.size() / most_figure_dots)}});
  }
  return figure;
}

}  // namespace

Figure figure_named(const Report& report, std::string_view name) {
  std::vector<std::string> known;
  const auto chosen = [&](std::string candidate) {
    return known.emplace_back(std::move(candidate)) == name || name.empty();
  };
  if ((!report.curves.empty() || !report.dots.empty()) && chosen("scene"))
    return scene_figure(report);
  for (const Figure& figure : report.figures) {
    if (chosen(figure.name)) return figure;
  }
  for (std::size_t i = 0; i < report.layers.size(); ++i) {
    if (name != fmt::format("layer-{}", i + 1)) continue;
    return {std::string(name),
            report.layers[i].label,
            "Galvo x, mm",
            "Galvo y, mm",
            {{"", Style::line, report.layers[i].strokes}},
            true};
  }
  if (!report.layers.empty())
    known.push_back(fmt::format("layer-1 to layer-{}", report.layers.size()));
  if (known.empty())
    throw InputError("there is nothing to draw in this input; the summary shows its values");
  throw InputError("there is no figure '{}' here; --figure may be {}", name,
                   fmt::join(known, ", "));
}

}  // namespace kerf::report
