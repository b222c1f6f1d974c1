#include "robot/slowing.hpp"

#include <algorithm>
#include <cmath>

#include "documents/cladding/recipe.hpp"

namespace kerf::robot {
namespace {

constexpr double speed_share = 0.9;  // of a joint's limit, as when its poses were chosen

/// A track that is slow already, for a wider bead, has less of the window left.
double least_share_of(const Waypoint& waypoint, double least_feed) {
  return std::min(1.0, least_feed / waypoint.feed);
}

}  // namespace

std::vector<Waypoint> at_least_feed(std::vector<Waypoint> route, const CladProcess& recipe) {
  const double least_feed = least_feed_share(recipe) * recipe.feed;
  for (Waypoint& waypoint : route) {
    if (waypoint.power) waypoint.feed *= least_share_of(waypoint, least_feed);
  }
  return route;
}

void slow_down(std::span<Waypoint> route, std::span<const RobotPose> poses,
               std::span<const JointLimits> limits, const CladProcess& recipe) {
  const double least_feed = least_feed_share(recipe) * recipe.feed;
  const double reach = recipe.width.value_or(0);
  std::vector<double> passed(route.size());
  for (std::size_t i = 1; i < route.size(); ++i)
    passed[i] = passed[i - 1] + (route[i].point - route[i - 1].point).norm();
  std::vector<double> shares(route.size(), 1);
  for (std::size_t i = 1; i < route.size(); ++i) {
    const double time = joint_time(limits, poses[i - 1].joints, poses[i].joints);
    const double share = speed_share * (passed[i] - passed[i - 1]) / route[i].feed / time;
    if (!route[i].power || !(share < 1)) continue;
    const auto first = std::ranges::upper_bound(passed, passed[i - 1] - reach) - passed.begin();
    for (auto k = std::max<std::size_t>(first, 1);
         k < route.size() && passed[k - 1] < passed[i] + reach; ++k)
      shares[k] = std::min(shares[k], setting_step * std::floor(share / setting_step));
  }
  for (std::size_t i = 1; i < route.size(); ++i) {
    Waypoint& waypoint = route[i];
    if (shares[i] != shares[i - 1]) route[i - 1].needed = true;
    if (!waypoint.power || shares[i] == 1) continue;
    const CladSetting setting =
        setting_for_feed(recipe, std::max(shares[i], least_share_of(waypoint, least_feed)));
    waypoint.feed *= setting.feed;
    *waypoint.power *= setting.power;
    waypoint.powder = setting.powder;
  }
}

}  // namespace kerf::robot
