#include "geometry/mechanics.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "geometry/axis_rotation.hpp"

namespace kerf {
namespace {

std::vector<ChainJoint> in_joint_order(const SerialChain& chain) {
  std::vector<ChainJoint> joints = chain.tool;
  if (chain.is_arm()) std::ranges::rotate(joints, joints.end() - 6);
  joints.insert(joints.end(), chain.part.begin(), chain.part.end());
  if (chain.is_arm()) return joints;
  std::ranges::stable_sort(joints, {}, [](const ChainJoint& joint) {
    return joint.axis.size() == 1 ? std::string_view("XYZABCUVW").find(joint.axis)
                                  : std::string_view::npos;
  });
  return joints;
}

double default_travel(const ChainJoint& joint, bool in_arm) {
  if (!joint.rotary) return 500;
  if (in_arm) return 180;
  return joint.axis == "A" || joint.axis == "B" ? 120 : infinity;
}

JointLimits limits_of(const ChainJoint& joint, const AxisSettings& given, bool in_arm) {
  const bool wrapped = given.wrapped.value_or(false);
  if (wrapped && (!joint.rotary || given.min || given.max)) {
    throw InputError("axis {} is wrapped, so it must be rotary and have no min or max", joint.axis);
  }
  if (given.step && !joint.indexing) {
    throw InputError("axis {} has a step, but it is not an indexing joint", joint.axis);
  }
  const double travel = wrapped ? infinity : default_travel(joint, in_arm);
  // The default dynamics are those of Liu et al. 2022, Table 3.
  JointLimits limits{.name = joint.axis,
                     .rotary = joint.rotary,
                     .min = given.min.value_or(-travel),
                     .max = given.max.value_or(travel),
                     .velocity = given.velocity.value_or(100),
                     .acceleration = given.acceleration.value_or(1000),
                     .jerk = given.jerk.value_or(5000),
                     .step = given.step.value_or(0),
                     .wrapped = wrapped};
  if (limits.min > limits.max) {
    throw InputError("axis {} has min {} above max {}", joint.axis, limits.min, limits.max);
  }
  return limits;
}

}  // namespace

Pose pose_of(const RobotFrame& frame) {
  Pose pose = Pose::Identity();
  pose.translation() = frame.head<3>();
  pose.linear() =
      about_z(radians(frame[3])) * about_y(radians(frame[4])) * about_x(radians(frame[5]));
  return pose;
}

RobotFrame frame_of(const Pose& pose) {
  const Mat3 turn = pose.linear();
  const double level = turn.col(0).head<2>().norm();
  const double a = level < 1e-9 ? 0 : std::atan2(turn(1, 0), turn(0, 0));
  const double b = std::atan2(-turn(2, 0), level);
  // C is whatever is left, so noise in A near B = ±90 does not reach the pose.
  const Mat3 rest = (about_z(a) * about_y(b)).transpose() * turn;
  RobotFrame frame;
  frame << pose.translation(), degrees(a), degrees(b), degrees(std::atan2(rest(2, 1), rest(1, 1)));
  return frame;
}

bool SerialChain::is_arm() const {
  if (tool.size() != 6 && (tool.size() != 7 || tool[0].rotary)) return false;
  return std::all_of(tool.end() - 6, tool.end(), [](const auto& joint) { return joint.rotary; });
}

std::vector<JointLimits> joint_limits(const Mechanics& mechanics) {
  const SerialChain chain = serial_chain(mechanics.linkage);
  std::vector<JointLimits> limits;
  std::vector<std::string> present;
  for (const ChainJoint& joint : in_joint_order(chain)) {
    const auto given = mechanics.axes.find(joint.axis);
    limits.push_back(limits_of(joint,
                               given == mechanics.axes.end() ? AxisSettings{} : given->second,
                               chain.is_arm() && limits.size() < 6));
    present.push_back(joint.axis);
  }
  for (const auto& [name, settings] : mechanics.axes) {
    if (std::ranges::find(present, name) == present.end()) {
      throw InputError("the machine has no axis '{}'; its axes are {}", name,
                       fmt::join(present, ", "));
    }
  }
  return limits;
}

}  // namespace kerf
