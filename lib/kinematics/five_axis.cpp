#include "kinematics/five_axis.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/periodic.hpp"
#include "kinematics/axis_rotation.hpp"

namespace kerf::kinematics {
namespace {

constexpr double travel_slack = 1e-7;    // rounding in documents
constexpr double upright_within = 1e-3;  // degrees; what a machine that cannot tilt accepts

/// A table's tilt and turn; or, for a head, the rotation of the beam undone.
struct Rotations {
  Mat3 tilt = Mat3::Identity();
  Mat3 turn = Mat3::Identity();
};

Rotations rotations(const Linkage& linkage, const Vec2& rotary) {
  switch (linkage.type) {
    case MachineType::xyz:
      return {};
    case MachineType::xyzac_table:
      return {about_x(radians(rotary[0])), about_z(radians(rotary[1]))};
    case MachineType::xyzbc_table:
      return {about_y(radians(rotary[0])), about_z(radians(rotary[1]))};
    case MachineType::xyzbc_head:
      return {about_y(radians(rotary[0])), about_z(radians(-rotary[1]))};
    default:
      throw InputError("this needs a machine with linear axes, but the machine is a robot");
  }
}

/// The transform that takes the focus, in workpiece coordinates, to the linear joints.
Pose joints_from_workpiece(const Linkage& linkage, const Rotations& rotation) {
  Pose pose = Pose::Identity();
  if (linkage.type == MachineType::xyzbc_head) {
    const Vec3 axis = (rotation.tilt * rotation.turn).row(2);
    pose.translation() =
        linkage.pivot_length * (axis - Vec3::UnitZ()) + linkage.focus_offset * axis;
  } else {
    const Vec3& o = linkage.rotation_point;
    const Vec3& d = linkage.offset;
    pose.linear() = rotation.tilt * rotation.turn;
    pose.translation() = o + d - rotation.tilt * (rotation.turn * o + d);
    pose.translation().z() += linkage.focus_offset;
  }
  return pose;
}

bool admits(const JointLimits& limit, double position) {
  return position >= limit.min - travel_slack && position <= limit.max + travel_slack;
}

/// `turn` plus whole turns, nearest to `near` and inside the travel if that can be.
double wound_near(double turn, double near, const JointLimits& limit) {
  double wound = nearest_to(near, turn, 360);
  if (wound > limit.max) wound -= 360 * std::ceil((wound - limit.max - travel_slack) / 360);
  if (wound < limit.min) wound += 360 * std::ceil((limit.min - wound - travel_slack) / 360);
  return wound;
}

}  // namespace

Vec2 rotary_of(const Joints& joints) {
  return joints.size() < 5 ? Vec2::Zero() : Vec2(joints[3], joints[4]);
}

Pose workpiece_from_head(const Linkage& linkage, const Joints& joints) {
  const Rotations rotation = rotations(linkage, rotary_of(joints));
  Pose head = Pose::Identity();
  head.linear() = (rotation.tilt * rotation.turn).transpose();
  head.translation() = joints_from_workpiece(linkage, rotation).inverse() * Vec3(joints.head<3>());
  return head;
}

Joints joints_at(const Linkage& linkage, const Vec3& tip, const Vec2& rotary) {
  Joints joints(linkage.type == MachineType::xyz ? 3 : 5);
  joints.head<3>() = joints_from_workpiece(linkage, rotations(linkage, rotary)) * tip;
  if (joints.size() == 5) joints.tail<2>() = rotary;
  return joints;
}

std::array<Vec2, 2> rotary_solutions(const Linkage& linkage, const Vec3& axis,
                                     double turn_at_pole) {
  const double tilt = angle_between(axis, Vec3::UnitZ());
  if (axis.head<2>().norm() < 1e-9) return {Vec2(tilt, turn_at_pole), Vec2(-tilt, turn_at_pole)};
  double turn = std::atan2(axis.x(), axis.y());
  if (linkage.type == MachineType::xyzbc_table) turn = std::atan2(axis.y(), -axis.x());
  if (linkage.type == MachineType::xyzbc_head) turn = std::atan2(-axis.y(), -axis.x());
  return {Vec2(tilt, degrees(turn)), Vec2(-tilt, degrees(turn) + (turn > 0 ? -180 : 180))};
}

std::vector<Joints> reach(const Mechanics& mechanics, const Vec3& tip, const Vec3& axis,
                          const Vec2& near) {
  const std::vector<JointLimits> limits = joint_limits(mechanics);
  std::vector<Joints> found;
  if (mechanics.linkage.type == MachineType::xyz) {
    const double tilt = angle_between(axis, Vec3::UnitZ());
    if (tilt > upright_within) {
      throw Rejection("the beam must tilt by {:.3f} degrees, but an xyz machine cannot tilt", tilt);
    }
    found.push_back(joints_at(mechanics.linkage, tip, Vec2::Zero()));
  } else {
    const double turn_at_pole = std::clamp(near[1], limits[4].min, limits[4].max);
    for (Vec2 rotary : rotary_solutions(mechanics.linkage, axis, turn_at_pole)) {
      rotary[1] = wound_near(rotary[1], near[1], limits[4]);
      found.push_back(joints_at(mechanics.linkage, tip, rotary));
    }
  }
  std::ranges::stable_sort(found, {},
                           [&](const Joints& j) { return (rotary_of(j) - near).norm(); });
  const Joints nearest = found.front();
  std::erase_if(found, [&](const Joints& joints) { return !within_travel(limits, joints); });
  if (found.empty()) check_travel(limits, nearest);
  return found;
}

bool within_travel(std::span<const JointLimits> limits, const Joints& joints) {
  return std::ranges::equal(limits, joints, admits);
}

void check_travel(std::span<const JointLimits> limits, const Joints& joints) {
  if (std::ssize(limits) != joints.size()) {
    throw InputError("{} joint positions are given, but the machine has {}", joints.size(),
                     limits.size());
  }
  for (int i = 0; i < joints.size(); ++i) {
    if (admits(limits[i], joints[i])) continue;
    throw Rejection(
        "axis {} must reach {:.3f}, but its travel is {} to {}; clamp the part another "
        "way or use another machine",
        limits[i].name, joints[i], limits[i].min, limits[i].max);
  }
}

}  // namespace kerf::kinematics
