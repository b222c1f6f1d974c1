#pragma once

#include <span>

#include "documents/plan.hpp"
#include "geometry/path.hpp"
#include "kinematics/chain.hpp"

/// The points that stand for the part when the head travels over it: of all that the beam touches,
/// those that stand out furthest in some direction. They are nearly the convex hull.
namespace kerf::cell {

Cloud clearance_cloud(std::span<const Vec3> points);
Cloud clearance_cloud(std::span<const Path> paths);
/// Steps for another machine are passed over.
Cloud clearance_cloud(std::span<const Step> steps, const kinematics::Chain& chain);

}  // namespace kerf::cell
