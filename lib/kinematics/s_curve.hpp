#pragma once

#include <span>
#include <vector>

#include "geometry/mechanics.hpp"

/// The quickest straight line in joint space from rest to rest, under every joint's velocity,
/// acceleration and jerk.
namespace kerf::kinematics {

/// The least time from rest to a steady speed.
double time_to_reach(double speed, double acceleration, double jerk);

double move_time(std::span<const JointLimits> limits, const Joints& from, const Joints& to);

/// The move at every period, stretched to a whole number of them. It has both ends.
std::vector<Joints> sample_move(std::span<const JointLimits> limits, double period,
                                const Joints& from, const Joints& to);

}  // namespace kerf::kinematics
