#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "geometry/path.hpp"
#include "registration/dense_fit.hpp"

namespace kerf::registration {

/// A contour on the real part, and what the scan has to say for it.
struct MovedContour {
  Path path;
  std::vector<const MatchedPoint*> support;  ///< the points round it that lie on the model
  double residual = 0;
  double uncertainty = 0;
  double coverage = 0;  ///< the share of the contour that has supporting points beside it
  /// How far the wall of its opening stands in from the model's, where that was measured.
  std::optional<double> undersize;
};

/// Moves each contour by the field, then by what the points round it still ask for. `contours`
/// are those that the fit's openings were found from.
std::vector<MovedContour> move_contours(const DenseFit& fit, std::span<const Path> contours);

/// A path with its points mapped by `move`, and its axes turned as short lines along them are.
Path deformed(Path path, double step, const std::function<Cloud(const Cloud&)>& move);

}  // namespace kerf::registration
