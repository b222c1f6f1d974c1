#pragma once

#include "documents/cladding/cladding.hpp"
#include "robot/robot_poses.hpp"

/// Where a joint cannot keep up with a cladding feed, the same bead is laid more slowly.
namespace kerf::robot {

/// The route with every lit move as slow as the recipe's window allows.
std::vector<Waypoint> at_least_feed(std::vector<Waypoint> route, const CladProcess& recipe);

/// Slows the moves that the joints need it on, and those within a bead's width of them, and
/// matches power and powder. The poses must suit the least feed.
void slow_down(std::span<Waypoint> route, std::span<const RobotPose> poses,
               std::span<const JointLimits> limits, const CladProcess& recipe);

}  // namespace kerf::robot
