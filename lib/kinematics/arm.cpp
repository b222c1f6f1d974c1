#include "kinematics/arm.hpp"

#include <algorithm>

#include "base/periodic.hpp"
#include "geometry/axis_rotation.hpp"

namespace kerf::kinematics {
namespace {

// What the closed form may neglect: the rounding of a typed or exported model.
constexpr double square_within = 1e-6;  // radians
constexpr double meet_within = 1e-3;    // mm

struct Line {
  Vec3 point;
  Vec3 direction;

  Vec3 nearest(const Vec3& to) const { return point + direction.dot(to - point) * direction; }
  /// Its point nearest to a line that is square to it.
  Vec3 foot_of(const Line& other) const { return nearest(other.point); }
};

bool square_to(const Line& a, const Line& b) {
  return std::abs(a.direction.dot(b.direction)) < square_within;
}

/// A direction or its opposite: along the first of the hints that leans either way by 0.001.
Vec3 along(const Vec3& direction, std::initializer_list<Vec3> hints) {
  for (const Vec3& hint : hints) {
    if (std::abs(direction.dot(hint)) > 1e-3)
      return std::copysign(1.0, direction.dot(hint)) * direction;
  }
  return direction;
}

}  // namespace

std::optional<Arm> Arm::of(const Chain& chain) {
  if (!chain.is_arm()) return std::nullopt;
  const SerialChain& layout = chain.layout();
  const Pose to_foot = layout.foot.inverse();
  std::array<Line, 6> axes;
  std::ranges::transform(std::span(layout.tool).last(6), axes.begin(), [&](const ChainJoint& j) {
    return Line{to_foot * j.point.value_or(Vec3::Zero()),
                to_foot.linear() * j.direction.normalized()};
  });
  const Vec3 wrist = axes[3].foot_of(axes[4]);
  if (!square_to(axes[0], axes[1]) || !square_to(axes[2], axes[3]) ||
      !square_to(axes[3], axes[4]) || !square_to(axes[4], axes[5]) ||
      axes[1].direction.cross(axes[2].direction).norm() > square_within ||
      (axes[4].nearest(wrist) - wrist).norm() > meet_within ||
      (axes[5].nearest(wrist) - wrist).norm() > meet_within) {
    return std::nullopt;
  }

  Arm arm;
  arm.flange_at_zero_ = layout.flange.value_or(layout.head);
  const Pose flange = to_foot * arm.flange_at_zero_;
  const Vec3 shoulder = axes[0].foot_of(axes[1]);
  const Vec3 z = along(axes[0].direction, {Vec3::UnitZ(), shoulder - axes[0].point});
  const Vec3 x =
      along(axes[1].direction.cross(z).normalized(), {axes[1].point - shoulder, wrist - shoulder});
  Pose upright = Pose::Identity();
  upright.linear() << x, z.cross(x), z;
  upright.translation() = shoulder;
  const Pose& to_upright = arm.upright_from_foot_ = upright.inverse();
  const auto turned = [&](const Vec3& direction) -> Vec3 {
    return to_upright.linear() * direction;
  };

  // The arm's plane, outward and downward.
  const auto in_plane = [](const Vec3& v) { return Vec2(v.x(), -v.z()); };
  const auto angle_of = [](const Vec2& v) { return std::atan2(v.y(), v.x()); };
  const Vec2 upper = in_plane(turned(axes[2].point - axes[1].point));
  const Vec2 fore = in_plane(turned(wrist - axes[2].point));
  arm.offset_ = (to_upright * axes[1].point).x();
  arm.sideways_ = (to_upright * wrist).y();
  arm.upper_arm_ = upper.norm();
  arm.forearm_ = fore.norm();
  if (std::min(arm.upper_arm_, arm.forearm_) < meet_within) return std::nullopt;

  const Vec3 fourth = turned(along(axes[3].direction, {wrist - axes[2].point}));
  const double pitch = angle_of(in_plane(fourth)) - pi / 2;
  arm.forearm_angle_ = angle_of(fore) - pitch;
  const Mat3 forearm = about_y(pitch) * Vec3(1, -1, -1).asDiagonal();
  const Vec3 fifth = forearm.transpose() * turned(axes[4].direction);
  const double roll = std::atan2(fifth.x(), -fifth.y());
  const Vec3 sixth =
      turned(along(axes[5].direction, {flange.translation() - wrist, flange.linear().col(2)}));
  const Vec3 bent = (forearm * about_z(roll)).transpose() * sixth;
  const double bend = std::atan2(-bent.x(), bent.z());

  Pose hand = Pose::Identity();
  hand.linear() = forearm * about_z(roll) * about_y(-bend);
  hand.translation() = to_upright * wrist;
  arm.flange_from_wrist_ = (to_upright * flange).inverse() * hand;
  arm.zero_ = {
      0, degrees(angle_of(upper)), degrees(pitch - angle_of(upper)), degrees(roll), degrees(bend),
      0};
  const std::array<Vec3, 6> positive{
      Vec3::UnitZ(), Vec3::UnitY(), Vec3::UnitY(), fourth, turned(axes[4].direction), sixth};
  for (std::size_t i = 0; i < 6; ++i) {
    arm.sense_.at(i) = std::copysign(1.0, positive.at(i).dot(turned(axes.at(i).direction)));
  }
  return arm;
}

double Arm::link_angle(const Joints& joints, int index) const {
  return radians(zero_[index] + sense_[index] * joints[index]);
}

double Arm::elbow_angle(const Joints& joints) const {
  return link_angle(joints, 2) + forearm_angle_;
}

double Arm::wrist_radius(const Joints& joints) const {
  const double shoulder = link_angle(joints, 1);
  return offset_ + upper_arm_ * std::cos(shoulder) +
         forearm_ * std::cos(shoulder + elbow_angle(joints));
}

std::optional<Joints> Arm::solve(const Pose& foot_from_flange, Configuration configuration) const {
  const Vec3 wrist = upright_from_foot_ * (foot_from_flange * flange_from_wrist_.translation());
  const double outward = wrist.head<2>().squaredNorm() - square(sideways_);
  if (outward < 0) return std::nullopt;
  const Vec2 seen((configuration.overhead ? -1 : 1) * std::sqrt(outward), sideways_);

  const Vec2 target(seen.x() - offset_, -wrist.z());
  const double cosine =
      (target.squaredNorm() - square(upper_arm_) - square(forearm_)) / (2 * upper_arm_ * forearm_);
  if (std::abs(cosine) > 1) return std::nullopt;
  const double waist = std::atan2(cross(seen, wrist.head<2>()), seen.dot(wrist.head<2>()));
  const double sine = (configuration.elbow_back ? -1 : 1) * std::sqrt(1 - square(cosine));
  const Vec2 stretched(upper_arm_ + forearm_ * cosine, forearm_ * sine);
  const double shoulder = std::atan2(cross(stretched, target), stretched.dot(target));
  const double elbow = std::atan2(sine, cosine) - forearm_angle_;

  // What remains is Rz(fourth) Ry(-fifth) Rz(sixth).
  const Mat3 forearm = about_z(waist) * about_y(shoulder + elbow) * Vec3(1, -1, -1).asDiagonal();
  const Mat3 hand = forearm.transpose() * upright_from_foot_.linear() * foot_from_flange.linear() *
                    flange_from_wrist_.linear();
  const double side = configuration.wrist_flipped ? -1 : 1;
  const double fifth = std::atan2(side * hand.col(2).head<2>().norm(), hand(2, 2));
  const double fourth = std::atan2(-side * hand(1, 2), -side * hand(0, 2));
  const Mat3 rest = (about_z(fourth) * about_y(-fifth)).transpose() * hand;

  Joints joints(6);
  joints << waist, shoulder, elbow, fourth, fifth, std::atan2(rest(1, 0), rest(0, 0));
  for (int i = 0; i < 6; ++i) {
    joints[i] = sense_[i] * nearest_to(0, degrees(joints[i]) - zero_[i], 360);
  }
  return joints;
}

Configuration Arm::configuration_of(const Joints& joints) const {
  return {wrist_radius(joints) < 0, std::sin(elbow_angle(joints)) < 0,
          std::sin(link_angle(joints, 4)) < 0};
}

double Arm::singular_margin(const Joints& joints) const {
  return std::min({std::abs(std::sin(link_angle(joints, 4))),
                   std::abs(std::sin(elbow_angle(joints))),
                   std::abs(wrist_radius(joints)) / forearm_});
}

Pose foot_from_workpiece(const Chain& chain, const Joints& joints) {
  const SerialChain& layout = chain.layout();
  Pose foot = layout.foot;
  if (const ChainJoint& rail = layout.tool.front(); !rail.rotary) {
    foot.pretranslate(joints[*chain.index_of(rail.axis)] * rail.direction.normalized());
  }
  return foot.inverse() * chain.machine_from_workpiece(joints);
}

}  // namespace kerf::kinematics
