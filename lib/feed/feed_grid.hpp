#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "geometry/mechanics.hpp"

namespace kerf::feed {

inline constexpr int most_moving = 5;
using JointArray = Eigen::Array<double, most_moving, 1>;
/// The joints that move, with zeros for those that the machine lacks, and then the tip.
using State = Eigen::Array<double, most_moving + 3, 1>;

/// What bounds the feed along one smooth run from rest to rest.
struct FeedLimits {
  JointArray velocity, acceleration, jerk;
  double feed = 0;
  double chord_error = 0;
  double period = 0;

  FeedLimits(std::span<const JointLimits> joints, std::span<const int> moving,
             double control_period, double most_feed, double most_chord_error);
};

/// Derivatives with respect to the curve's parameter u, at one place. Rates are du/dt.
struct Site {
  JointArray first, second, third;
  double tip_rate = 0;  ///< |d tip / du|
  double top_rate = 0;  ///< under the velocity, feed and chord limits
  double estimate = 0;  ///< a rough guess at the best rate
};

struct Cell {
  double start = 0;
  double width = 0;
  std::array<Site, 3> sites;  ///< at its start, middle and end
  double dynamics = 1;        ///< scales the limits on acceleration and jerk
  double speed = 1;           ///< scales the top rate
  double top_feed = infinity;
};

/// Divides a run into cells that never cross a break and each take about the same time, except
/// that they grow where the motion is steady. `kinks` are the breaks at which curvature may jump.
/// There are no cells if nothing moves.
std::vector<Cell> feed_grid(const std::function<State(double)>& state_at,
                            std::span<const double> breaks, std::span<const double> kinks,
                            const FeedLimits& limits);

}  // namespace kerf::feed
