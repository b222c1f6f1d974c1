#pragma once

#include <span>
#include <vector>

#include "documents/plan.hpp"
#include "kinematics/chain.hpp"

namespace kerf::post {

/// Where the machine is, in each of the forms that a block may take.
struct MachinePose {
  Joints joints;
  Vec3 tip;
  Vec3 axis;

  MachinePose(const kinematics::Chain& chain, const Joints& at);
};

/// One move at a steady speed, with the laser's mean settings.
struct Block {
  MachinePose end;
  double seconds = 0;
  double power = 0;
  double duty = 0;
  double frequency = 0;
};

/// The fewest blocks that follow the rows within `tolerance` when a controller interpolates them in
/// `coordinates`, and within which speed and power hardly change.
std::vector<Block> blocks_along(std::span<const TraceSample> rows, const kinematics::Chain& chain,
                                BlockCoordinates coordinates, double tolerance);

/// The least time for one block from `from` to `to` that keeps the joints' speeds, if the
/// controller moves the tip in a straight line.
double tip_move_time(const kinematics::Chain& chain, const MachinePose& from,
                     const MachinePose& to);

}  // namespace kerf::post
