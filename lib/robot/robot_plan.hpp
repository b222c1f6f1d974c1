#pragma once

#include <string>
#include <vector>

#include "documents/paths.hpp"
#include "documents/plan.hpp"
#include "robot/robot_poses.hpp"

namespace kerf::robot {

struct RobotMove {
  RobotPose end;
  double feed = 0;
  std::optional<double> power;  ///< W, if the beam is on
  std::string path;
  bool joint_move = false;  ///< otherwise the tool moves straight, in one configuration
  double powder = 1;        ///< the share of the recipe's flow
};

struct RobotPlan {
  RobotCell cell;
  std::vector<RobotMove> moves;  ///< the first is a joint move, and the last is dark
  std::vector<std::string> warnings;
  Plan motion;        ///< the same in joints, as it was checked
  double powder = 0;  ///< the recipe's flow, mg/s
};

/// Checked moves along the paths, with the recipe's feed and power where a path has none. The arm
/// keeps one configuration if it can, and otherwise changes it above the part between two tracks.
/// With `unwind` it may also interrupt a track to do so, as a helix round a shaft needs.
/// Throws a Rejection that names the path and place if a track cannot be run, or not without
/// touching the part or the fixture.
RobotPlan plan_robot(const Paths& document, const Machine& machine, bool unwind);

}  // namespace kerf::robot
