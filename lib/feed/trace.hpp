#pragma once

#include <span>

#include "documents/plan.hpp"
#include "kinematics/chain.hpp"

namespace kerf::feed {

/// Leaves out the rows that linear motion at steady laser settings passes within `tolerance` of.
/// Each row's settings hold until the next; merged rows get their mean, so every stretch gets the
/// same energy.
std::vector<TraceSample> thinned_rows(std::span<const TraceSample> rows,
                                      const kinematics::Chain& chain, double tolerance);

}  // namespace kerf::feed
