// The inverses of a chain: in closed form for slides with swivels and for the usual arm, and by
// damped least squares from many starts for any other.
#include <algorithm>

#include "base/error.hpp"
#include "base/random.hpp"
#include "geometry/dense.hpp"
#include "kinematics/arm.hpp"
#include "kinematics/indexing.hpp"

namespace kerf::kinematics {
namespace {

constexpr double converged = 1e-8;  // mm
constexpr int starts = 64;
constexpr int most_steps = 100;
constexpr double mm_per_radian = 100;  // weighs the axis against the focus

Joints wound(Joints joints, const Joints& near, const Chain& chain) {
  for (const int i : chain.rotaries())
    joints[i] = wound_near(near[i], joints[i], chain.limits()[i]);
  return joints;
}

/// Levenberg-Marquardt on the focus and the axis.
std::optional<Joints> descend(const Chain& chain, Joints joints, const Vec3& tip,
                              const Vec3& axis) {
  double damping = 1;
  const auto error_at = [&](const Joints& at) -> Vector {
    const Pose head = chain.forward(at);
    return (Vector(6) << tip - head.translation(), mm_per_radian * (axis - head.linear().col(2)))
        .finished();
  };
  Vector error = error_at(joints);
  for (int step = 0; step < most_steps && error.norm() > 1e-10 && damping < 1e9; ++step) {
    const Vec3 beam = chain.forward(joints).linear().col(2);
    Matrix slopes = chain.derivatives(joints);
    for (int i = 0; i < chain.size(); ++i) {
      slopes.col(i).tail<3>() = mm_per_radian * Vec3(slopes.col(i).tail<3>()).cross(beam);
    }
    Matrix normal = product(slopes.transpose(), slopes);
    normal.diagonal().array() += damping;
    const Joints trial = joints + Cholesky(normal).solve(product(slopes.transpose(), error));
    const Vector left = error_at(trial);
    const bool better = left.norm() < error.norm();
    damping = better ? std::max(damping / 5, 1e-9) : damping * 5;
    if (better) std::tie(joints, error) = std::tie(trial, left);
  }
  return error.norm() < converged ? std::optional(joints) : std::nullopt;
}

std::vector<Joints> by_search(const Chain& chain, const Vec3& tip, const Vec3& axis,
                              const Joints& near) {
  Random random(1);
  std::vector<Joints> found;
  Joints start = near;
  for (int attempt = 0; attempt < starts; ++attempt) {
    if (const std::optional<Joints> solved = descend(chain, start, tip, axis)) {
      const Joints joints = wound(*solved, near, chain);
      const auto same = [&](const Joints& known) { return (known - joints).norm() < 1e-3; };
      if (std::ranges::none_of(found, same)) found.push_back(joints);
    }
    for (const int i : chain.rotaries()) start[i] = random.uniform(-180, 180);
  }
  return found;
}

std::vector<Joints> of_arm(const Chain& chain, const Arm& arm, const Vec3& tip, const Vec3& axis,
                           const Joints& near) {
  Pose head = chain.forward(near);
  const Vec3 beam = head.linear().col(2);
  const Vec3 hinge = beam.cross(axis);
  head.prerotate(rotation_by(radians(angle_between(beam, axis)) *
                             (hinge.norm() < 1e-12 ? beam.unitOrthogonal() : hinge.normalized())));
  head.translation() = tip;
  const Pose flange = foot_from_workpiece(chain, near) * head * chain.layout().head.inverse() *
                      arm.flange_at_zero();
  std::vector<Joints> found;
  for (int n = 0; n < Configuration::count; ++n) {
    if (const std::optional<Joints> solved = arm.solve(flange, Configuration::numbered(n))) {
      Joints joints = near;
      joints.head<6>() = *solved;
      found.push_back(wound(joints, near, chain));
    }
  }
  return found;
}

[[noreturn]] void refuse(const Chain& chain, const Vec3& tip, const Vec3& axis,
                         const Joints& near) {
  if (chain.is_arm()) throw Rejection("it is beyond the arm's reach; move the base or the part");
  const Aiming aiming = Aiming::with_indexing(chain, near);
  if (aiming.miss(axis) > aim_tolerance) throw Rejection("{}", aiming.lack(axis));
  const Joints nearest = chain.with_focus_at(aiming.solutions(axis, near).front(), tip);
  if (!chain.is_on(nearest, tip)) {
    const Vec3 way = tip - chain.forward(nearest).translation();
    throw Rejection("the focus must move {:.3f} mm along {}, but no linear axis takes it that way",
                    way.norm(), to_text(way.normalized()));
  }
  check_travel(chain.limits(), nearest);
  throw Rejection("no step of the indexing axes gives this pose; {}", clamp_otherwise);
}

}  // namespace

std::vector<Joints> Chain::inverses(const Vec3& tip, const Vec3& axis, const Joints& near) const {
  std::vector<Joints> found;
  if (is_arm()) {
    const std::optional<Arm> arm = Arm::of(*this);
    found = arm ? of_arm(*this, *arm, tip, axis, near) : by_search(*this, tip, axis, near);
  } else {
    const Aiming aiming(*this, near);
    if (aiming.miss(axis) <= aim_tolerance) found = aiming.solutions(axis, near);
    for (Joints& joints : found) joints = with_focus_at(joints, tip);
    std::erase_if(found, [&](const Joints& j) { return !is_on(j, tip); });
    // With too few slides, rotary joints may place the focus, as on a polar table.
    const bool stepped = std::ranges::any_of(limits_, &JointLimits::step);
    if (found.empty() && slides_.size() < 3 && !stepped) found = by_search(*this, tip, axis, near);
  }
  std::ranges::stable_sort(found, {},
                           [&](const Joints& j) { return attitude_of(j - near).norm(); });
  return found;
}

std::vector<Joints> Chain::reach(const Vec3& tip, const Vec3& axis, const Joints& near) const {
  const auto within = [&](std::vector<Joints> found) {
    std::erase_if(found, [&](const Joints& joints) { return !within_travel(limits_, joints); });
    return found;
  };
  const std::vector<Joints> all = inverses(tip, axis, near);
  std::vector<Joints> found = within(all);
  if (found.empty() && !is_arm() && !indexed_.empty()) {
    const std::array<Targets, 1> job{Targets{{tip, axis}}};
    const std::optional<Joints> position = Indexer(*this, job, {}).positions(false).front();
    if (position) found = within(inverses(tip, axis, indexed_to(*this, *position, near)));
  }
  if (!found.empty()) return found;
  if (!all.empty()) check_travel(limits_, all.front());
  refuse(*this, tip, axis, near);
}

Joints Chain::retracted(const Joints& joints, double distance) const {
  const Pose head = forward(joints);
  const Vec3 tip = head * Vec3(0, 0, distance);
  Joints drawn = with_focus_at(joints, tip);
  if (is_on(drawn, tip)) return drawn;
  const std::vector<Joints> found = inverses(tip, head.linear().col(2), joints);
  if (found.empty()) {
    throw Rejection("the focus must move {:.3f} mm along the beam, but no axis takes it that way",
                    std::abs(distance));
  }
  return found.front();
}

}  // namespace kerf::kinematics
