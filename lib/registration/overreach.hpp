#pragma once

#include <vector>

#include "registration/contest.hpp"

namespace kerf::registration {

/// A clamp's face may stand just beyond the wall that it hides, and a model that stretches to it
/// explains more points than the true fit. So among fits that lie close together, what stands
/// outside the model counts for nothing. One is dropped if more of the scan contradicts it, or if
/// it needs far more warp and gains only what lies outside the other.
void drop_overreaching(std::vector<BentPose>& poses, const ScanSample& scan);

}  // namespace kerf::registration
