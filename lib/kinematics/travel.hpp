#pragma once

#include <span>
#include <vector>

#include "geometry/mechanics.hpp"

/// Dark moves between poses. Each leg is a straight line in joint space, from rest to rest.
namespace kerf::kinematics {

/// The joints with the focus drawn back along the beam by `distance`.
Joints retracted(const Linkage& linkage, const Joints& joints, double distance);

/// The ends of the legs from `from` to `to`, the last being `to`: back along the beam, up until
/// the focus stays `clearance` above every point of `part` as the axes swing, across, and down.
/// Throws a Rejection if the machine has not the travel.
std::vector<Joints> safe_route(const Mechanics& mechanics, const Joints& from, const Joints& to,
                               std::span<const Vec3> part, double clearance);

}  // namespace kerf::kinematics
