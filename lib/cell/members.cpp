#include "cell/members.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "kinematics/arm.hpp"

namespace kerf::cell {
namespace {

using kinematics::Chain;

/// The head that is assumed, mm.
constexpr double head_radius = 40;
constexpr double head_bottom = 100;
constexpr double head_top = 400;
/// The radius of an arm's links, as a share of its reach: 100 mm on a KR 30, and the 70 mm that
/// an arm of that size cannot be without.
constexpr double usual_girth = 0.05;
constexpr double least_girth = 0.035;

Solid solid_of(const Body& body, const Pose& placing) {
  const Pose pose = placing * pose_of(body.frame.value_or(RobotFrame::Zero()));
  if (body.shape == BodyShape::mesh) {
    if (!body.mesh) throw InputError("the file of body '{}' has not been read", body.name);
    return Solid(transformed(pose, *body.mesh));
  }
  const Vec3& from = *body.from;
  const Vec3& to = *body.to;
  if (body.shape == BodyShape::box) return Solid(moved(pose, box_shape(Box(from).extend(to))));
  if (body.shape == BodyShape::capsule)
    return Solid(moved(pose, capsule_shape(from, to, *body.radius)));
  return Solid(
      moved(pose, cone_shape(from, *body.radius, to, body.to_radius.value_or(*body.radius))));
}

Member member_of(const Body& body, const Chain& chain) {
  int link = chain.base_link();
  Pose placing = Pose::Identity();
  if (body.on == "head") {
    link = chain.size();
    placing = chain.layout().head;
  } else if (body.on != "base") {
    link = chain.link_on(*chain.index_of(body.on));
    if (link > chain.base_link()) placing = chain.layout().foot;
  }
  return {fmt::format("body '{}'", body.name), Role::body, link, solid_of(body, placing)};
}

/// Capsules from joint to joint.
void assume_arm(const Chain& chain, std::vector<Member>& members) {
  const std::optional<kinematics::Arm> arm = kinematics::Arm::of(chain);
  if (!arm) return;
  const std::span<const ChainJoint> joints = std::span(chain.layout().tool).last(6);
  const auto on_axis = [&](int k, const Vec3& near) -> Vec3 {
    const Vec3 direction = joints[k].direction.normalized();
    const Vec3 point = joints[k].point.value_or(Vec3::Zero());
    return point + direction.dot(near - point) * direction;
  };
  const Vec3 waist = chain.layout().foot * arm->shoulder();
  const Vec3 wrist = on_axis(3, on_axis(4, waist));
  const Vec3 shoulder = on_axis(1, waist);
  const Vec3 elbow = on_axis(2, shoulder);
  const auto add = [&](std::string_view name, int k, const Vec3& from, const Vec3& to) {
    members.push_back({fmt::format("the {}", name), Role::implied, chain.link_on(k),
                       Solid(capsule_shape(from, to, least_girth * arm->reach()))});
    members.push_back({fmt::format("the assumed {}", name), Role::assumed, chain.link_on(k),
                       Solid(capsule_shape(from, to, usual_girth * arm->reach()))});
  };
  add("shoulder", 0, waist, shoulder);
  add("upper arm", 1, shoulder, elbow);
  add("forearm", 2, on_axis(3, elbow), wrist);
}

}  // namespace

Pose head_from_focus(const Setup& setup, const Chain& chain) {
  return Pose(Eigen::Translation3d(0, 0, chain.is_arm() ? -setup.standoff.value_or(0) : 0));
}

std::vector<Member> members_of(const Machine& machine, const Setup& setup, const Chain& chain) {
  check_carriers(machine.bodies, machine.mechanics);
  std::vector<Member> members;
  if (setup.part) members.push_back({"the part", Role::part, 0, Solid(*setup.part)});
  for (const CoarseMesh& piece : setup.fixture)
    members.push_back({"the fixture", Role::fixture, 0, Solid(piece)});
  for (const Body& body : machine.bodies) {
    if (chain.size() > 0 || body.on != "head") members.push_back(member_of(body, chain));
  }
  if (chain.size() == 0) return members;  // a head that cannot move can hit nothing

  const auto has_body = [&](int first, int last) {
    return std::ranges::any_of(
        members, [&](const Member& member) { return member.link >= first && member.link <= last; });
  };
  const auto about_beam = [&](double low, double low_radius, double high, double high_radius) {
    return Solid(moved(chain.layout().head * head_from_focus(setup, chain),
                       cone_shape({0, 0, low}, low_radius, {0, 0, high}, high_radius)));
  };
  const int head = chain.size();
  if (chain.is_arm() && !has_body(chain.link_on(0), head - 1)) assume_arm(chain, members);
  if (!has_body(head, head)) {
    members.push_back({"the assumed head", Role::assumed, head,
                       about_beam(head_bottom, head_radius, head_top, head_radius)});
  }
  if (setup.nozzle) {
    const auto [radius, half_angle, length] = *setup.nozzle;
    const double tip = setup.standoff.value_or(CladProcess{}.standoff);
    const double widest = radius + length * std::tan(radians(half_angle));
    members.push_back({"the nozzle", Role::implied, head,
                       about_beam(tip, radius, tip + std::max(length, 1e-3), widest)});
  }
  return members;
}

Convex revolved(const Convex& corners) {
  std::vector<Vec2> profile;  // height and radius
  double rounding = 0;
  for (const Corner& corner : corners) {
    const double rise = corner.radius * corner.normal.head<2>().norm();
    const double radius = corner.centre.head<2>().norm() + corner.radius;
    profile.emplace_back(corner.centre.z() - rise, radius);
    profile.emplace_back(corner.centre.z() + rise, radius);
    rounding = std::max(rounding, corner.rounding);
  }
  std::ranges::sort(profile, {}, [](const Vec2& p) { return std::pair(p.x(), p.y()); });
  std::vector<Vec2> outer;
  for (const Vec2& next : profile) {
    while (outer.size() > 1 &&
           cross(outer.back() - outer[outer.size() - 2], next - outer.back()) >= 0)
      outer.pop_back();
    outer.push_back(next);
  }
  Convex discs;
  discs.reserve(outer.size());
  for (const Vec2& p : outer) discs.push_back({{0, 0, p.x()}, Vec3::UnitZ(), p.y(), rounding});
  return discs;
}

}  // namespace kerf::cell
