#include "cell/beam_path.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace kerf::cell {
namespace {

// Lengths in mm.
constexpr double least_graze = 0.05;  // beyond the tolerance of the part's mesh
constexpr double least_depth = 0.4;   // chords and fitted curves dip below a surface
constexpr double beam_room = 0.15;
constexpr double free_tip = 0.6;  // a clamp or table may lie level with the work
constexpr double ray_spacing = 0.25;
constexpr double landing_spacing = 1;
/// What is nearer behind the focus is the cut's own wall or chamfer, as is what the beam meets at
/// less than 15 degrees.
constexpr double least_beyond = 2;
constexpr double least_facing = 0.26;
constexpr int bundle = 6;

double slope_of(const Beam& beam) {
  return beam.diameter / 2 / beam.focal_length;
}

Vec3 beside(const Pose& pose, int k, double distance) {
  const double angle = 2 * pi * k / bundle;
  return pose * Vec3(distance * std::cos(angle), distance * std::sin(angle), 0);
}

}  // namespace

std::string Strike::text() const {
  return fmt::format("{} blocks the beam to {} at {}", member->name, to_text(focus),
                     to_text(point));
}

BeamPath::BeamPath(std::span<const Member> members, const Setup& setup, double length)
    : length_(length),
      slope_(slope_of(setup.beam.value_or(Beam{}))),
      depth_(setup.depth.value_or(0) + least_depth),
      cone_(cone_from(depth_ + free_tip, 0)) {
  for (const Member& member : members) {
    if (member.role == Role::part) {
      part_ = &member;
    } else if (member.link == 0) {
      others_.push_back(&member);
    }
  }
}

Convex BeamPath::cone_from(double height, double growth) const {
  const double top = std::max(length_, height + 1e-3);
  return cone_shape({0, 0, height}, std::max(0.0, slope_ * height + growth), {0, 0, top},
                    std::max(0.0, slope_ * top + growth));
}

double BeamPath::graze() const {
  return least_graze + (part_ != nullptr ? part_->solid.tolerance() : 0);
}

/// The axis is hidden if a ring of rays round it is. Counting crossings needs no inside or outside.
std::optional<Vec3> BeamPath::hides(const Pose& pose) const {
  const Vec3 axis = pose.linear().col(2);
  const double start = 2 * graze();
  std::optional<Vec3> point;
  for (int k = 0; k <= bundle; ++k) {
    const Vec3 origin = beside(pose, k, k == 0 ? 0 : graze()) + start * axis;
    const auto crossings = part_->solid.crossings(origin, axis, length_ - start);
    const bool surfaces = !crossings.empty() && crossings[0].distance <= depth_;
    if (crossings.size() <= (surfaces ? 1 : 0)) return std::nullopt;
    if (k == 0) point = origin + crossings.back().distance * axis;
  }
  return point;
}

/// Far from the focus the cone is wider than the ring. A wall that it runs along from the focus is
/// the one being cut.
std::optional<Vec3> BeamPath::clips(const Pose& pose) const {
  const double start = graze() / slope_;
  if (depth_ + start >= length_) return std::nullopt;
  const auto gap = part_->solid.within(moved(pose, cone_from(depth_ + start, -graze())), 0);
  const auto is_on_wall = [&](double height) {
    return part_->solid.within({{pose * Vec3(0, 0, height)}}, 2 * graze()).has_value();
  };
  if (!gap || (is_on_wall(start / 2) && is_on_wall(start))) return std::nullopt;
  return gap->point;
}

std::optional<Strike> BeamPath::block(std::span<const Pose> motion) const {
  for (const Member* other : others_) {
    if (const auto met = approach_of(cone_, motion, other->solid, 0))
      return Strike{other, pose_at(motion, met->at).translation(), met->point};
  }
  std::optional<Strike> strike;
  if (part_ == nullptr) return strike;
  const double height = 2 * graze() + std::min(depth_, free_tip);
  const Convex core = cone_from(depth_ + graze() / slope_, -graze());
  for_each_touching_step(cone_from(height, 0), motion, part_->solid, [&](std::size_t i) {
    const auto step = motion.subspan(i, std::min<std::size_t>(2, motion.size() - i));
    bool may_clip = false;
    for_each_touching_step(core, step, part_->solid, [&](std::size_t) { return may_clip = true; });
    const Vec3 top(0, 0, length_);
    const double way = std::max((step.back().translation() - step[0].translation()).norm(),
                                (step.back() * top - step[0] * top).norm() / 4);
    const int count = 1 + static_cast<int>(way / ray_spacing);
    for (int k = 0; k <= count && !strike; ++k) {
      const Pose pose = pose_between(step[0], step.back(), 1.0 * k / count);
      std::optional<Vec3> point = hides(pose);
      if (!point && may_clip) point = clips(pose);
      if (point) strike = {part_, pose.translation(), *point};
    }
    return !strike;
  });
  return strike;
}

bool BeamPath::has_room(std::span<const Pose> motion) const {
  const auto passes = [&](const Member* member) {
    const double growth = beam_room + (member == part_ ? member->solid.tolerance() : 0);
    // The tip's own width must not dip into a surface that the beam meets at 30 degrees.
    const double height = depth_ + (member == part_ ? 4 * growth : free_tip);
    return !approach_of(Solid(cone_from(height, growth)), motion, member->solid, 0);
  };
  return (part_ == nullptr || passes(part_)) && std::ranges::all_of(others_, passes);
}

std::optional<Strike> BeamPath::landing_of_ray(const Vec3& through, const Vec3& axis) const {
  const double lead = depth_ + free_tip;
  const Vec3 origin = through + lead * axis;
  double nearest = infinity;
  std::optional<Strike> strike;
  const auto offer = [&](const Member* member, double distance, double facing) {
    if (distance >= nearest) return;
    nearest = distance;
    strike.reset();
    if (distance > lead + least_beyond && facing > least_facing)
      strike = {member, through, origin - distance * axis};
  };
  const auto cast = [&](const Member* member) {
    if (const auto crossing = member->solid.first_crossing(origin, -axis, nearest))
      offer(member, crossing->distance, std::abs(crossing->normal.dot(axis)));
  };
  if (part_ != nullptr) cast(part_);
  std::ranges::for_each(others_, cast);
  return strike;
}

std::optional<Strike> BeamPath::landing(std::span<const Pose> motion) const {
  std::optional<Strike> nearest;
  // Without the part, nothing says that the beam gets through it.
  if (part_ == nullptr) return nearest;
  const auto beyond = [](const Strike& strike) { return (strike.point - strike.focus).norm(); };
  const auto look = [&](const Pose& pose) {
    for (int k = 0; k < bundle; k += 2) {
      const auto strike = landing_of_ray(beside(pose, k, 3 * graze()), pose.linear().col(2));
      if (strike && (!nearest || beyond(*strike) < beyond(*nearest))) nearest = strike;
    }
  };
  double due = 0;
  for (std::size_t i = 0; i + 1 < motion.size(); ++i) {
    const double length = (motion[i + 1].translation() - motion[i].translation()).norm();
    while (due < length) {
      look(pose_between(motion[i], motion[i + 1], due / length));
      due += landing_spacing;
    }
    due -= length;
  }
  return nearest;
}

}  // namespace kerf::cell
