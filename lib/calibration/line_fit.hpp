#pragma once

#include <optional>
#include <span>

#include "geometry/vec.hpp"

namespace kerf::calibration {

struct LineFit {
  double offset = 0;
  double slope = 0;
  double slope_error = 0;  ///< one standard deviation; 0 with only two points

  double at(double x) const { return offset + slope * x; }
};

/// By least squares. Nothing if the points all have about the same x.
std::optional<LineFit> fit_line(std::span<const Vec2> points);

}  // namespace kerf::calibration
