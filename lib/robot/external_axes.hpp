#pragma once

#include <span>
#include <vector>

#include "kinematics/arm.hpp"
#include "robot/robot_route.hpp"

namespace kerf::robot {

/// Ways for a rail and a positioner to go along a route, best first: the joints at each waypoint,
/// with the arm's own at zero. The arm makes up for whatever they do, so any way is exact.
///
/// The positioner turns the surface under the nozzle upward, so that the melt pool lies level and
/// the wrist does not wind. The rail stands still if it can, and otherwise follows the work. With
/// neither, there is one way.
std::vector<std::vector<Joints>> external_motions(const kinematics::Chain& chain,
                                                  const kinematics::Arm& arm,
                                                  std::span<const Waypoint> route);

}  // namespace kerf::robot
