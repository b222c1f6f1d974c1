#pragma once

#include <vector>

#include "feed/feed_grid.hpp"
#include "feed/layout.hpp"
#include "feed/limit_check.hpp"

namespace kerf::feed {

/// A cut at every period, from rest to rest, in the least time that the limits allow. It stops at
/// each corner. The samples are checked against the limits, and slowed until they keep them.
std::vector<MotionSample> plan_feed(const Cut& cut, const FeedLimits& limits,
                                    const Relaxation& relaxation);

}  // namespace kerf::feed
