#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "geometry/vec.hpp"

/// How a machine is described. `kinematics::Chain` does all the work with it.
namespace kerf {

inline constexpr int most_joints = 10;

/// Joint positions in mm and degrees, in the order of `joint_limits`.
using Joints = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, most_joints, 1>;

/// Every type but the last is a preset of `chain`.
enum class MachineType { xyz, xyzac_table, xyzbc_table, xyzbc_head, robot_6r, chain };
constexpr auto names(MachineType /*type*/) {
  return std::array{"xyz", "xyzac-table", "xyzbc-table", "xyzbc-head", "robot-6r", "chain"};
}

/// ISO 841 counts the turn of the tool against the part. LinuxCNC counts a table's own turn, and
/// a head's tilt backward.
enum class RotarySigns { linuxcnc, iso };
constexpr auto names(RotarySigns /*signs*/) {
  return std::array{"linuxcnc", "iso"};
}

/// One joint, as it lies with every joint at zero. A positive value moves what it carries along
/// `direction`, or about it by the right-hand rule.
struct ChainJoint {
  std::string axis;
  bool rotary = false;
  Vec3 direction = Vec3::UnitZ();
  std::optional<Vec3> point;  ///< on a rotary axis
  bool indexing = false;      ///< it moves only in the dark
};

/// One joint of a robot, in modified Denavit-Hartenberg form: mm and degrees.
struct RobotLink {
  double alpha = 0;
  double a = 0;
  double d = 0;
  double theta = 0;       ///< the angle of the link when the controller shows zero
  bool reversed = false;  ///< whether the controller counts against the right-hand rule
};

/// X, Y, Z in mm, then A, B, C in degrees: the rotation is Rz(A) Ry(B) Rx(C), as KUKA has it.
using RobotFrame = Eigen::Matrix<double, 6, 1>;
Pose pose_of(const RobotFrame& frame);
/// Where B is ±90 degrees only A ∓ C is defined; the angles returned still give the pose.
RobotFrame frame_of(const Pose& pose);

/// What a machine file has under "tool".
struct ToolSide {
  std::vector<ChainJoint> joints;   ///< chain: those that carry the head, from the base outward
  std::optional<RobotFrame> frame;  ///< robot: the nozzle's tip, seen from the flange

  bool empty() const { return joints.empty() && !frame; }
};

/// How a machine's joints are arranged, in the terms of its file.
struct Linkage {
  MachineType type = MachineType::xyzac_table;
  Vec3 rotation_point = Vec3::Zero();  ///< tables: a point on the C axis
  Vec3 offset = Vec3::Zero();          ///< tables: from there to the tilt axis
  double pivot_length = 250;           ///< head: from the tilt axis to the focus
  double focus_offset = 0;             ///< how much further from the head the true focus lies
  std::optional<RotarySigns> signs;    ///< tables and head
  std::optional<Vec3> focus, beam;     ///< chain
  ToolSide tool;
  std::vector<ChainJoint> part;      ///< chain or robot: those that carry the part
  std::vector<RobotLink> links;      ///< robot: its six joints, or
  std::vector<ChainJoint> arm;       ///< the same as axes, seen from its foot
  std::optional<RobotFrame> flange;  ///< with `arm`, or a chain that is one
  std::optional<ChainJoint> rail;    ///< robot: what carries its foot, seen from there
  std::optional<RobotFrame> base;    ///< robot: the workpiece, seen from its foot
};

/// What a machine file says about one joint; the rest takes defaults.
struct AxisSettings {
  std::optional<double> min, max, velocity, acceleration, jerk, step;
  std::optional<bool> wrapped;
};

/// The part of a machine that motion is planned for.
struct Mechanics {
  double period = 0.002;  ///< of the controller's interpolation, s
  Linkage linkage;
  std::map<std::string, AxisSettings> axes;
};

/// The one form that every linkage comes down to, in the workpiece frame with all joints at zero.
struct SerialChain {
  std::vector<ChainJoint> tool, part;  ///< each from the base outward
  Pose head = Pose::Identity();        ///< origin at the focus, z along the axis
  Pose foot = Pose::Identity();        ///< the frame from which a robot's controller measures
  std::optional<Pose> flange;          ///< of a robot, if it is known

  /// Whether the head's joints are six rotary ones, perhaps on a rail.
  bool is_arm() const;
};

/// Throws an InputError if the linkage is incomplete, or has what its type has no use for.
SerialChain serial_chain(const Linkage& linkage);

struct JointLimits {
  std::string name;
  bool rotary = false;
  double min = -infinity;
  double max = infinity;
  double velocity = 0;
  double acceleration = 0;
  double jerk = 0;
  double step = 0;       ///< between the places at which it can index; 0 for anywhere
  bool wrapped = false;  ///< its controller shows 0 to 360; Kerf's own values never wrap
};

/// Every joint with defaults filled in: an arm's from its foot and then its external axes, any
/// other machine's in the order XYZABCUVW. Throws if `axes` names a joint that the machine does not
/// have, or gives one no travel.
std::vector<JointLimits> joint_limits(const Mechanics& mechanics);

}  // namespace kerf
