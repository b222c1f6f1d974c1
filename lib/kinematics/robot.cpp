#include "kinematics/robot.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "kinematics/axis_rotation.hpp"

namespace kerf::kinematics {
namespace {

/// The KUKA KR 30 HA, from public robot catalogues.
constexpr std::array<RobotLink, 6> usual_links{{{0, 0, 815, 0, true},
                                                {-90, 350, 0, 0},
                                                {0, 850, 0, -90},
                                                {-90, 145, 820, 0, true},
                                                {90, 0, 0, 0},
                                                {-90, 0, 170, 180, true}}};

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

Robot::Robot(const Linkage& linkage) : links_(linkage.links) {
  if (links_.empty()) links_.assign(usual_links.begin(), usual_links.end());
  const bool twists =
      std::ranges::equal(links_, usual_links, {}, &RobotLink::alpha, &RobotLink::alpha);
  if (!twists || links_[0].a != 0 || links_[4].a != 0 || links_[5].a != 0 || links_[1].d != 0 ||
      links_[2].d != 0 || links_[4].d != 0 || links_[2].a <= 0 || links_[3].d <= 0) {
    throw InputError(
        "the robot's links must have alpha 0, -90, 0, -90, 90, -90, an a only on links 2 to 4 and "
        "a d only on links 1, 4 and 6, with the third a and the fourth d above 0");
  }
  forearm_ = std::hypot(links_[3].a, links_[3].d);
  forearm_angle_ = std::atan2(links_[3].d, links_[3].a);
}

double Robot::link_angle(const Joints& joints, int index) const {
  const RobotLink& link = links_[index];
  return radians(link.theta + (link.reversed ? -joints[index] : joints[index]));
}

double Robot::elbow_angle(const Joints& joints) const {
  return link_angle(joints, 2) + forearm_angle_;
}

double Robot::wrist_radius(const Joints& joints) const {
  const double shoulder = link_angle(joints, 1);
  return links_[1].a + links_[2].a * std::cos(shoulder) +
         forearm_ * std::cos(shoulder + elbow_angle(joints));
}

Pose Robot::foot_from_flange(const Joints& joints) const {
  Pose pose = Pose::Identity();
  for (int i = 0; i < 6; ++i) {
    pose.rotate(about_x(radians(links_[i].alpha)));
    pose.translate(Vec3(links_[i].a, 0, links_[i].d));
    pose.rotate(about_z(link_angle(joints, i)));
  }
  return pose;
}

std::optional<Joints> Robot::solve(const Pose& foot_from_flange,
                                   Configuration configuration) const {
  const Vec3 wrist = foot_from_flange * Vec3(0, 0, -links_[5].d);
  const double facing = configuration.overhead ? -1 : 1;
  const double waist = std::atan2(facing * wrist.y(), facing * wrist.x());

  // The arm's plane, outward and downward from the shoulder.
  const Vec2 target(facing * wrist.head<2>().norm() - links_[1].a, links_[0].d - wrist.z());
  const double upper = links_[2].a;
  const double cosine =
      (target.squaredNorm() - square(upper) - square(forearm_)) / (2 * upper * forearm_);
  if (std::abs(cosine) > 1) return std::nullopt;
  const double bend = (configuration.elbow_back ? -1 : 1) * std::acos(cosine);
  const double shoulder = std::atan2(target.y(), target.x()) -
                          std::atan2(forearm_ * std::sin(bend), upper + forearm_ * cosine);
  const double elbow = bend - forearm_angle_;

  // What remains is Rz(fourth) Ry(-fifth) Rz(sixth).
  const Mat3 forearm = about_z(waist) * about_y(shoulder + elbow) * Vec3(1, -1, -1).asDiagonal();
  const Mat3 hand = forearm.transpose() * foot_from_flange.linear();
  const double side = configuration.wrist_flipped ? -1 : 1;
  const double fifth = std::atan2(side * hand.col(2).head<2>().norm(), hand(2, 2));
  const double fourth = std::atan2(-side * hand(1, 2), -side * hand(0, 2));
  const Mat3 rest = (about_z(fourth) * about_y(-fifth)).transpose() * hand;

  Joints joints(6);
  joints << waist, shoulder, elbow, fourth, fifth, std::atan2(rest(1, 0), rest(0, 0));
  for (int i = 0; i < 6; ++i) {
    const double angle = std::remainder(degrees(joints[i]) - links_[i].theta, 360);
    joints[i] = links_[i].reversed ? -angle : angle;
  }
  return joints;
}

Configuration Robot::configuration_of(const Joints& joints) const {
  return {wrist_radius(joints) < 0, std::sin(elbow_angle(joints)) < 0,
          std::sin(link_angle(joints, 4)) < 0};
}

double Robot::singular_margin(const Joints& joints) const {
  return std::min({std::abs(std::sin(link_angle(joints, 4))),
                   std::abs(std::sin(elbow_angle(joints))),
                   std::abs(wrist_radius(joints)) / forearm_});
}

}  // namespace kerf::kinematics
