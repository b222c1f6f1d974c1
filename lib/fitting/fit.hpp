#pragma once

#include <array>

#include "documents/paths.hpp"
#include "documents/scribing/splines.hpp"

namespace kerf::fitting {

enum class KnotSpacing { adaptive, uniform };
constexpr auto names(KnotSpacing /*spacing*/) {
  return std::array{"adaptive", "uniform"};
}

struct FitOptions {
  double tolerance = 0.005;       ///< mm
  double angle_tolerance = 0.15;  ///< degrees
  int degree = 5;                 ///< its jerk is continuous, so it runs faster than a cubic
  KnotSpacing knots = KnotSpacing::adaptive;
  bool end_tangents = false;
  double corner_angle = 25;     ///< degrees
  double corner_tolerance = 0;  ///< mm; zero keeps corners sharp
  double bulge = 0;             ///< mm by which the true curve may leave its chords
};

/// From the position curve to the attitude curve, mm.
inline constexpr double attitude_reach = 10;

/// Dual B-splines that stay within the tolerances of each path, at its points and between them.
Splines fit_paths(const Paths& paths, const FitOptions& options);

}  // namespace kerf::fitting
