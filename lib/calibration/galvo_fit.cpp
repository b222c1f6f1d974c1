#include "calibration/galvo_fit.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.hpp"
#include "base/text.hpp"
#include "calibration/line_fit.hpp"

namespace kerf::calibration {
namespace {

constexpr double sure_slope = 3;        // deviations by which a slope must stand out
constexpr double longest_lag = 0.01;    // s, as in a machine file
constexpr double nearest_pupil = 10;    // mm, likewise
constexpr double farthest_pupil = 1e5;  // mm; a lean of 0.03 degrees at 50 mm

/// Of a plate's marks along x and along y, whatever its shift and its turn.
Vec2 scales_of(std::span<const GridMark> marks) {
  Eigen::MatrixX3d wanted(marks.size(), 3);
  Eigen::MatrixX2d measured(marks.size(), 2);
  for (int i = 0; i < wanted.rows(); ++i) {
    const auto& [command, landed] = marks[i];
    wanted.row(i) << command.x(), command.y(), 1;
    measured.row(i) = landed;
  }
  const Mat3 normal = wanted.transpose().lazyProduct(wanted);
  if (normal.determinant() <= 1e-9 * normal.diagonal().prod())
    throw InputError("it needs three marks or more that are not in a line");
  const Eigen::Matrix<double, 3, 2> map =
      normal.inverse() * wanted.transpose().lazyProduct(measured);
  return {map.row(0).norm(), map.row(1).norm()};
}

}  // namespace

Finding calibrate_lag(Machine& machine, std::span<const MarkedCircle> circles) {
  std::vector<Vec2> points(circles.size());
  std::ranges::transform(circles, points.begin(), [](const MarkedCircle& circle) {
    return Vec2(square(circle.speed / circle.radius), square(circle.radius / circle.measured));
  });
  const std::optional<LineFit> fit = fit_line(points);
  if (!fit || circles.size() < 3)
    throw InputError("a lag needs three circles or more, with different ratios of speed to radius");
  if (std::abs(fit->offset - 1) > 0.2) {
    throw Rejection(
        "slow circles would be {:.3g} times their size; check that both columns are radii, in "
        "one unit",
        1 / std::sqrt(std::max(fit->offset, 1e-9)));
  }
  const double lag = std::sqrt(std::max(0.0, fit->slope / fit->offset));
  if (fit->slope <= sure_slope * fit->slope_error || lag < 1e-7 || lag > longest_lag)
    throw Rejection("the circles do not shrink as a lag makes them; mark smaller ones, faster");
  double worst = 0;
  for (std::size_t i = 0; i < circles.size(); ++i) {
    const double expected = circles[i].radius / std::sqrt(fit->at(points[i].x()));
    worst = std::max(worst, std::abs(circles[i].measured - expected));
  }
  machine.galvo.lag = lag;
  return {fmt::format("{:.1f} ± {:.1f} µs from {}; residuals {:.1f} µm at most", 1e6 * lag,
                      1e6 * lag * fit->slope_error / fit->slope / 2,
                      counted(circles.size(), "circle"), 1e3 * worst)};
}

Finding calibrate_lens(Machine& machine, std::span<const RaisedMark> marks) {
  std::map<double, std::vector<GridMark>> plates;
  for (const RaisedMark& raised : marks) plates[raised.height].push_back(raised.mark);
  std::array<std::vector<Vec2>, 2> scales;
  for (const auto& plate : plates) {
    const Vec2 scale = in_context(fmt::format("the grid at height {:g}", plate.first),
                                  [&] { return scales_of(plate.second); });
    for (int k = 0; k < 2; ++k) scales.at(k).emplace_back(plate.first, scale[k]);
  }
  Vec2 pupil;
  for (int k = 0; k < 2; ++k) {
    const std::optional<LineFit> fit = fit_line(scales.at(k));
    if (!fit) throw InputError("a lens needs grids at two heights or more");
    const double narrowing = -fit->slope / fit->offset;
    if (narrowing < -10 / farthest_pupil || narrowing > 1 / nearest_pupil) {
      throw Rejection(
          "the field changes by {:+.3g} % for each mm toward the lens, which no scan lens does; "
          "heights are those of the plate above the focus",
          -100 * narrowing);
    }
    pupil[k] = 1 / std::max(narrowing, 1 / farthest_pupil);
  }
  if (pupil.minCoeff() > 0.999 * farthest_pupil) {
    machine.galvo.pupil.reset();
    return {"telecentric; the field does not change with height"};
  }
  machine.galvo.pupil = pupil;
  return {fmt::format(
      "rays fan out from {:.1f} mm above the focus along x and {:.1f} along y, "
      "and lean {:.1f}° at the edge of the field",
      pupil.x(), pupil.y(), degrees(std::atan(machine.galvo.field / 2 / pupil.minCoeff())))};
}

}  // namespace kerf::calibration
