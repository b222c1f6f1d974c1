#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "kinematics/arm.hpp"
#include "robot/robot_route.hpp"

namespace kerf::robot {

/// A robot in its cell. The tool's origin is where the beam meets the part, and its z runs along
/// the beam into the part.
struct RobotCell {
  kinematics::Chain chain;
  kinematics::Arm arm;
  Pose foot_from_workpiece;  ///< with the external axes at zero
  Pose flange_from_tool;
};

struct RobotPose {
  Pose workpiece_from_tool;
  Joints joints;  ///< the arm's six, then the external axes
};

struct PoseSearch {
  std::vector<RobotPose> poses;  ///< one for each waypoint; none if the search failed
  std::size_t blocked_at = 0;    ///< then, the furthest waypoint that stopped it
  std::string obstacle;          ///< and why
  bool too_fast = false;         ///< whether that is a joint's speed
};

/// Whether the arm may take a pose; any, if it is empty.
using PoseGuard = std::function<bool(const Joints&)>;

/// One configuration for a whole route, and the spin about the beam along it, that stay furthest
/// from the joints' limits and the singularities, and keep the joints' speeds while the beam is on.
PoseSearch search_poses(const RobotCell& cell, std::span<const Waypoint> route,
                        const PoseGuard& guard = {});

/// The least time in which the joints can get from one pose to another.
double joint_time(std::span<const JointLimits> limits, const Joints& from, const Joints& to);

}  // namespace kerf::robot
