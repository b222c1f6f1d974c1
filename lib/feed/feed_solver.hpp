#pragma once

#include <span>
#include <vector>

#include "feed/feed_grid.hpp"

namespace kerf::feed {

/// The square of the rate du/dt at the start of a cell, with its derivatives by u.
struct SquaredRate {
  double value = 0;
  double slope = 0;
  double bend = 0;
};

/// The squared rate, one parabola to a cell, that takes the least time within the limits (Eqs. 5
/// to 13 of Liu et al. 2022). The first cell and the last are run at constant jerk, from and to
/// rest, and their entries mean nothing.
std::vector<SquaredRate> fastest_rates(std::span<const Cell> cells, const FeedLimits& limits);

}  // namespace kerf::feed
