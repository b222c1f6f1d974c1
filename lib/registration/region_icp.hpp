#pragma once

#include "registration/contours.hpp"

namespace kerf::registration {

/// The method of Wang et al.: from the rigid pose, scaled ICP on the scan round one contour. It is
/// point to plane, and leaves out the points that the field has shown to be flash.
Path move_by_scaled_icp(const DenseFit& fit, const Pose& scan_from_model, const Path& contour,
                        std::span<const MatchedPoint* const> support);

}  // namespace kerf::registration
