#pragma once

#include <span>
#include <vector>

#include "geometry/mechanics.hpp"

/// Moves between poses. Each leg is a straight line in joint space.
namespace kerf::kinematics {

/// Throws a Rejection if a joint is too slow to go `way` between two times of a trace.
/// `rounding`, in mm and degrees, is taken off the way.
void check_speed(std::span<const JointLimits> limits, const Joints& way, double from, double to,
                 double rounding = 0);

/// The joints with the focus drawn back along the beam by `distance`.
Joints retracted(const Linkage& linkage, const Joints& joints, double distance);

/// The ends of the legs from `from` to `to`, the last being `to`: back along the beam, up until
/// the focus stays `clearance` above every point of `part` as the axes swing, across, and down.
/// Throws a Rejection if the machine has not the travel.
std::vector<Joints> safe_route(const Mechanics& mechanics, const Joints& from, const Joints& to,
                               std::span<const Vec3> part, double clearance);

}  // namespace kerf::kinematics
