#pragma once

#include "registration/dense_fit.hpp"
#include "registration/flash_wall.hpp"

namespace kerf::registration {

/// The points that lie on flash, as against flying pixels, strays and noise.
struct FlashPoints {
  std::vector<WallPoint> points;
  double widest = 0;
};

/// Wide flash is a sheet of points beyond the noise. A narrow fin is found by statistics: it lifts
/// the points at one depth off the wall all along a stretch, though no one of them by much.
/// `noise` is the deviation of the points on a wall.
FlashPoints points_on_flash(const Wall& wall, std::span<const WallPoint> seen, const DenseFit& fit,
                            double noise);

/// From the two sides of a sheet, if both were scanned.
std::optional<double> thickness_of(const Wall& wall, std::span<const WallPoint> flash,
                                   double noise);

}  // namespace kerf::registration
