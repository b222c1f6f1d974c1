#pragma once

#include <span>
#include <vector>

#include "registration/dense_fit.hpp"

namespace kerf::registration {

/// The points that lie on the model, away from anything that stands on it or is missing from it.
std::vector<Inlier> undisturbed_points(const DenseFit& fit);

/// Where the faces and walls lie, cell by cell.
std::vector<Observation> observe_surfaces(const DenseFit& fit, std::span<const Inlier> inliers);

}  // namespace kerf::registration
