#pragma once

#include <vector>

#include "registration/contest.hpp"

namespace kerf::registration {

/// A clamp's face may stand just beyond the wall that it hides, and a model that stretches to it
/// explains more points than the true fit. So a contender is dropped if one nearby needs far less
/// warp, and has on its outside, where clamps are, the points that only the first explains.
void drop_overreaching(std::vector<Contender>& contenders, const ScanSample& scan,
                       double inlier_distance);

}  // namespace kerf::registration
