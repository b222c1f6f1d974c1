#pragma once

#include <span>

#include "documents/plan.hpp"
#include "kinematics/chain.hpp"

namespace kerf::feed {

/// Leaves out the rows that linear motion at steady laser settings passes within `tolerance` of.
/// `rows` have the settings of their instant; those returned have the mean until the next row, so
/// every stretch gets the same energy.
std::vector<TraceSample> thinned_rows(std::span<const TraceSample> rows,
                                      const kinematics::Chain& chain, double tolerance);

}  // namespace kerf::feed
