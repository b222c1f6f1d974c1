#include "kinematics/travel.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "kinematics/five_axis.hpp"

namespace kerf::kinematics {
namespace {

/// A controller that interpolates the tool tip strays from the straight line in joint space by
/// r (1 - cos(swing / 2)): under 2 % of the radius for legs of this many degrees.
constexpr double most_swing = 20;
// For differences between the rounded samples of a document.
constexpr double speed_slack = 1.01;

/// How far the highest point of the part stands above the focus, along the Z joint.
double overhang(const Linkage& linkage, const Joints& joints, std::span<const Vec3> part) {
  const Pose head = workpiece_from_head(linkage, joints);
  const Vec3 up =
      linkage.type == MachineType::xyzbc_head ? Vec3::UnitZ() : Vec3(head.linear().col(2));
  double highest = -infinity;
  for (const Vec3& point : part) highest = std::max(highest, up.dot(point - head.translation()));
  return highest;
}

}  // namespace

void check_speed(std::span<const JointLimits> limits, const Joints& way, double from, double to,
                 double rounding) {
  for (int i = 0; i < way.size(); ++i) {
    const double distance = std::abs(way[i]);
    if (distance <= speed_slack * limits[i].velocity * (to - from) + rounding) continue;
    throw Rejection(
        "at {:.3f} s axis {} must run at {:.4g} a second, but its limit is {:g}; plan it again "
        "with this --machine",
        from, limits[i].name, distance / (to - from), limits[i].velocity);
  }
}

Joints retracted(const Linkage& linkage, const Joints& joints, double distance) {
  const Vec3 tip = workpiece_from_head(linkage, joints) * Vec3(0, 0, distance);
  return joints_at(linkage, tip, rotary_of(joints));
}

std::vector<Joints> safe_route(const Mechanics& mechanics, const Joints& from, const Joints& to,
                               std::span<const Vec3> part, double clearance) {
  const Linkage& linkage = mechanics.linkage;
  const Joints out = retracted(linkage, from, clearance);
  const Joints in = retracted(linkage, to, clearance);
  const double swing = (rotary_of(to) - rotary_of(from)).lpNorm<Eigen::Infinity>();
  const int legs = std::max(1, static_cast<int>(std::ceil(swing / most_swing)));

  double height = std::max(out[2], in[2]);
  const int checks = 8 * legs;
  for (int i = 0; i <= checks; ++i) {
    const Joints at = out + (in - out) * i / checks;
    height = std::max(height, at[2] + overhang(linkage, at, part) + clearance);
  }

  std::vector<Joints> route;
  const auto add = [&](const Joints& joints) {
    if ((joints - (route.empty() ? from : route.back())).norm() > 1e-9) route.push_back(joints);
  };
  if (linkage.type == MachineType::xyzbc_head) add(out);  // elsewhere the beam is along Z
  for (int i = 0; i <= legs; ++i) {
    Joints at = out + (in - out) * i / legs;
    at[2] = height;
    add(at);
  }
  if (linkage.type == MachineType::xyzbc_head) add(in);
  add(to);

  const std::vector<JointLimits> limits = joint_limits(mechanics);
  for (const Joints& joints : route) check_travel(limits, joints);
  return route;
}

}  // namespace kerf::kinematics
