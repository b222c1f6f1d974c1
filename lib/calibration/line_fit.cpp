#include "calibration/line_fit.hpp"

#include <cmath>

namespace kerf::calibration {

std::optional<LineFit> fit_line(std::span<const Vec2> points) {
  const auto count = static_cast<double>(points.size());
  Vec2 mean = Vec2::Zero();
  for (const Vec2& point : points) mean += point / count;
  Vec2 moments = Vec2::Zero();
  for (const Vec2& point : points) moments += (point.x() - mean.x()) * (point - mean);
  if (moments.x() <= count * square(1e-6 * mean.x())) return std::nullopt;
  LineFit fit{.slope = moments.y() / moments.x()};
  fit.offset = mean.y() - fit.slope * mean.x();
  double misfit = 0;
  for (const Vec2& point : points) misfit += square(point.y() - fit.at(point.x()));
  if (count > 2) fit.slope_error = std::sqrt(misfit / (count - 2) / moments.x());
  return fit;
}

}  // namespace kerf::calibration
