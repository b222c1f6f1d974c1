#pragma once

#include <span>

#include "documents/plan.hpp"

namespace kerf::feed {

/// A bound on how far the tip moves, in mm, if the joints are off by `error` from `joints`.
double tip_error_bound(const Linkage& linkage, const Joints& joints, const Joints& error);

/// Leaves out the rows that linear motion at steady laser settings passes within `tolerance` of.
/// `rows` have the settings of their instant; those returned have the mean until the next row, so
/// every stretch gets the same energy.
std::vector<TraceSample> thinned_rows(std::span<const TraceSample> rows, const Linkage& linkage,
                                      double tolerance);

}  // namespace kerf::feed
