#pragma once

#include <span>

#include "documents/trimming/inspection.hpp"
#include "registration/contours.hpp"

namespace kerf::registration {

/// Measures the material that stands off the wall below each of the model's contours, from every
/// point of the scan. `moved` is where the field put them; an undersize there that flash has
/// swollen is corrected. Throws a Rejection if the scan is too noisy to show `max_flash`. Walls
/// must be seen down to `flash_depth`, or else as deep as flash was found.
Inspection measure_flash(std::span<const Vec3> scan, const DenseFit& fit,
                         std::span<const Path> contours, std::span<MovedContour> moved,
                         double max_flash, std::optional<double> flash_depth);

}  // namespace kerf::registration
