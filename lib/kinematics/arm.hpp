#pragma once

#include <array>
#include <optional>

#include "kinematics/chain.hpp"

namespace kerf::kinematics {

/// Which of the eight solutions for one flange pose the arm takes.
struct Configuration {
  bool overhead = false;       ///< the wrist is behind the first axis
  bool elbow_back = false;     ///< the forearm is folded back past the line of the upper arm
  bool wrist_flipped = false;  ///< the fifth link's angle is negative

  static constexpr int count = 8;
  static Configuration numbered(int n) { return {(n & 4) != 0, (n & 2) != 0, (n & 1) != 0}; }
  bool operator==(const Configuration&) const = default;
};

/// The closed form for a chain whose first six joints are the usual industrial arm: the second and
/// third axes are parallel and square to the first and fourth, and the wrist's meet in a point.
class Arm {
 public:
  /// Nothing if the chain is not such an arm.
  static std::optional<Arm> of(const Chain& chain);

  /// In the workpiece frame. It is the head, where the machine file names no flange.
  const Pose& flange_at_zero() const { return flange_at_zero_; }
  /// The six joints, each from -180 to 180; nothing if the arm is too short.
  std::optional<Joints> solve(const Pose& foot_from_flange, Configuration configuration) const;
  Configuration configuration_of(const Joints& joints) const;
  /// The sine of the angle from the nearest singularity: wrist, elbow or shoulder.
  double singular_margin(const Joints& joints) const;

  /// From the foot: a point of the first axis, level with the second.
  Vec3 shoulder() const { return upright_from_foot_.inverse().translation(); }
  /// From there to the wrist, at full stretch.
  double reach() const { return offset_ + upper_arm_ + forearm_; }

 private:
  Arm() = default;
  /// Radians.
  double link_angle(const Joints& joints, int index) const;
  double elbow_angle(const Joints& joints) const;
  double wrist_radius(const Joints& joints) const;

  Pose flange_at_zero_;
  /// Into a frame at the shoulder with z up the first axis, y along the second and x outward.
  Pose upright_from_foot_;
  Pose flange_from_wrist_;
  double offset_ = 0;              ///< from the first axis to the second
  double sideways_ = 0;            ///< from the first axis to the plane in which the wrist moves
  double upper_arm_ = 0;           ///< from the second axis to the third
  double forearm_ = 0;             ///< from the third axis to the wrist
  double forearm_angle_ = 0;       ///< of that line in the third link, radians
  std::array<double, 6> zero_{};   ///< each link's angle when the controller shows zero, degrees
  std::array<double, 6> sense_{};  ///< ±1
};

/// Where the workpiece lies for an arm's foot, once the rail and the positioner have moved.
Pose foot_from_workpiece(const Chain& chain, const Joints& joints);

}  // namespace kerf::kinematics
