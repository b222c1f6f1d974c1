#pragma once

#include <span>

#include "documents/trimming/inspection.hpp"
#include "geometry/path.hpp"
#include "registration/dense_fit.hpp"

namespace kerf::registration {

/// Measures the material that stands off the wall below each of the model's contours, from every
/// point of the scan. Throws a Rejection if the scan is too noisy to show `max_flash`.
Inspection measure_flash(std::span<const Vec3> scan, const DenseFit& fit,
                         std::span<const Path> contours, double max_flash);

}  // namespace kerf::registration
