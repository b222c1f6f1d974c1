#include "kinematics/aiming.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/periodic.hpp"

namespace kerf::kinematics {
namespace {

constexpr double parallel_within = 1e-4;  // a sine: directions typed to four decimals
constexpr double at_pole = 1e-9;          // a sine

bool parallel(const Vec3& a, const Vec3& b) {
  return a.cross(b).norm() < parallel_within;
}

Vec3 direction_of(const Jacobian& motions, int joint) {
  return motions.col(joint).tail<3>().normalized();
}

}  // namespace

std::vector<int> aiming_joints(const Jacobian& motions, const Vec3& beam,
                               std::span<const int> rotaries) {
  std::vector<int> chosen;
  Vec3 carried = beam;
  for (auto joint = rotaries.rbegin(); joint != rotaries.rend() && chosen.size() < 2; ++joint) {
    if (parallel(direction_of(motions, *joint), carried)) continue;
    chosen.insert(chosen.begin(), *joint);
    carried = direction_of(motions, *joint);
  }
  return chosen;
}

Aiming Aiming::with_indexing(const Chain& chain, const Joints& held) {
  Aiming by_swivels(chain, held);
  return by_swivels.tilt() ? by_swivels : Aiming(chain, held, chain.rotaries());
}

Aiming::Aiming(Chain chain, Joints held, std::span<const int> rotaries)
    : chain_(std::move(chain)), held_(std::move(held)) {
  const std::vector<int> used =
      aiming_joints(chain_.derivatives(held_), chain_.forward(held_).linear().col(2), rotaries);
  for (const int joint : used) held_[joint] = 0;
  const Jacobian motions = chain_.derivatives(held_);
  const Mat3 head = chain_.forward(held_).linear();
  const Vec3 beam = head.col(2);
  if (used.empty()) {
    to_local_ = head.transpose();
    return;
  }

  turn_ = used.front();
  const Vec3 turn_axis = direction_of(motions, *turn_);
  if (used.size() == 1) {
    set_pole(turn_axis, (beam - beam.dot(turn_axis) * turn_axis).normalized(), turn_axis);
    least_tilt_ = most_tilt_ = angle_between(turn_axis, beam);
    return;
  }

  // Of the turn's two poles, the one that the tilt's travel is centred on.
  tilt_ = used.back();
  const Vec3 tilt_axis = direction_of(motions, *tilt_);
  const JointLimits& travel = chain_.limits()[*tilt_];
  const double middle = std::isfinite(travel.max - travel.min) ? (travel.min + travel.max) / 2 : 0;
  const Vec3 usual = rotation_by(radians(middle) * tilt_axis) * beam;
  const Vec3 pole = usual.dot(turn_axis) < 0 ? Vec3(-turn_axis) : turn_axis;
  set_pole(pole, tilt_axis.cross(pole).normalized(), turn_axis);

  const Vec3 from = tilt_axis.cross(beam);
  const Vec3 to = tilt_axis.cross(pole);
  tilt_at_pole_ =
      nearest_to(middle, degrees(std::atan2(tilt_axis.dot(from.cross(to)), from.dot(to))), 360);
  to_pole_ = radians(angle_between(tilt_axis, pole));
  to_beam_ = radians(angle_between(tilt_axis, beam));
  if (std::abs(to_beam_ - to_pole_) < at_pole) to_beam_ = to_pole_;
  lean_ = std::copysign(1.0, local(tilt_axis).y());
  square_ = std::abs(tilt_axis.dot(pole)) + std::abs(tilt_axis.dot(beam)) < 1e-14;
  least_tilt_ = degrees(std::abs(to_pole_ - to_beam_));
  most_tilt_ = 180 - std::abs(180 - degrees(to_pole_ + to_beam_));
}

void Aiming::set_pole(const Vec3& pole, const Vec3& no_turn, const Vec3& turn_axis) {
  to_local_ << no_turn.transpose(), turn_axis.cross(no_turn).transpose(), pole.transpose();
}

Aiming::Polar Aiming::polar(const Vec3& axis) const {
  const Vec3 v = local(axis);
  return {degrees(std::atan2(v.head<2>().norm(), v.z())), degrees(std::atan2(v.y(), v.x()))};
}

Joints Aiming::attitude(const Polar& polar) const {
  Joints joints = held_;
  if (turn_) joints[*turn_] = polar[1];
  if (!tilt_) return joints;
  if (square_) {
    joints[*tilt_] = tilt_at_pole_ + polar[0];
    return joints;
  }
  // The spherical triangle of the tilt axis, the pole and the beam, by its half angles.
  const double side = radians(std::abs(polar[0]));
  const auto root = [](double a, double b) {
    return std::sqrt(std::max(0.0, std::sin(a / 2) * std::sin(b / 2)));
  };
  const double gap = to_pole_ - to_beam_;
  const double sum = to_pole_ + to_beam_;
  const double swing = 2 * std::atan2(root(side + gap, side - gap), root(sum + side, sum - side));
  // The beam sweeps a cone, not a meridian, so the turn makes up for its drift.
  const double drift = std::atan2(
      std::sin(gap) + 2 * std::sin(to_beam_) * std::cos(to_pole_) * square(std::sin(swing / 2)),
      std::sin(to_beam_) * std::sin(swing));
  const double sign = std::copysign(1.0, polar[0]);
  joints[*tilt_] = tilt_at_pole_ + sign * degrees(swing);
  joints[*turn_] -= sign * lean_ * degrees(drift);
  return joints;
}

std::vector<Joints> Aiming::solutions(const Vec3& axis, const Joints& near) const {
  const Polar exact = polar(axis);
  std::vector<Joints> found{attitude(exact)};
  if (tilt_) found.push_back(attitude({-exact[0], exact[1] + (exact[1] > 0 ? -180 : 180)}));
  const std::vector<JointLimits>& limits = chain_.limits();
  for (Joints& joints : found) {
    if (tilt_ && local(axis).head<2>().norm() < at_pole) {
      joints[*turn_] = std::clamp(near[*turn_], limits[*turn_].min, limits[*turn_].max);
    }
    for (const std::optional<int> i : {turn_, tilt_}) {
      if (i) joints[*i] = wound_near(near[*i], joints[*i], limits[*i]);
    }
  }
  return found;
}

double Aiming::miss(const Vec3& axis) const {
  if (tilt_ && square_) return 0;
  const double tilt = polar(axis)[0];
  return std::max({0.0, least_tilt_ - tilt, tilt - most_tilt_});
}

std::string Aiming::lack(const Vec3& axis) const {
  const std::vector<JointLimits>& limits = chain_.limits();
  const Vec3 pole = mostly_positive(to_local_.row(2));
  if (tilt_) {
    return fmt::format(
        "the beam must lean {:.3f} degrees from {}, the axis of {}, but {} leans it only {:.4g} to "
        "{:.4g}",
        polar(axis)[0], to_text(to_local_.row(2)), limits[*turn_].name, limits[*tilt_].name,
        least_tilt_, most_tilt_);
  }
  const Vec3 needed = mostly_positive(pole.cross(axis).normalized());
  const std::string about = needed.isZero(0) ? "" : " about " + to_text(needed);
  if (turn_) {
    return fmt::format(
        "the beam must tilt by {:.3f} degrees{}, but axis {} turns it only about {}; that takes a "
        "second rotary axis",
        miss(axis), about, limits[*turn_].name, to_text(pole));
  }
  return fmt::format(
      "the beam must tilt by {:.3f} degrees{}, but the machine cannot tilt; that takes a rotary "
      "axis across the beam",
      miss(axis), about);
}

}  // namespace kerf::kinematics
