#pragma once

#include <string>
#include <vector>

#include "documents/cladding/cladding.hpp"
#include "documents/machine/machine.hpp"
#include "robot/robot_poses.hpp"

namespace kerf::robot {

struct RobotMove {
  RobotPose end;
  double feed = 0;
  std::optional<double> power;  ///< W, if the beam is on
  std::string path;
  bool joint_move = false;  ///< otherwise the tool moves straight, in one configuration
};

struct RobotPlan {
  RobotCell cell;
  std::vector<RobotMove> moves;  ///< the first is a joint move, and the last is dark
  std::vector<std::string> warnings;
};

/// Checked moves along the paths, with the recipe's feed and power where a path has none. The arm
/// keeps one configuration if it can, and otherwise changes it above the part between two tracks.
/// With `unwind` it may also interrupt a track to do so, as a helix round a shaft needs.
/// Throws a Rejection that names the path and place if a track cannot be run.
RobotPlan plan_robot(std::vector<Path> paths, const Machine& machine, const CladProcess& recipe,
                     bool unwind);

}  // namespace kerf::robot
