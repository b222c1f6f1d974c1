#pragma once

#include "registration/contours.hpp"
#include "registration/flash_wall.hpp"

namespace kerf::registration {

/// The stations of a contour at which a scan could have missed a fin, down to `depth` below it.
std::vector<bool> stations_unseen(const Wall& wall, std::span<const WallPoint> points, double depth,
                                  const Surveyed& round_about, const DenseFit& fit);

}  // namespace kerf::registration
