#include "trimming/clear_axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "trimming/stands.hpp"

namespace kerf::trimming {
namespace {

constexpr int bearings = 16;
constexpr double widest_advice = 45;  // degrees
constexpr double field_slack = 1e-5;  // mm, for the rounding of an origin and an axis

std::vector<Pose> beam_along(const Path& contour, const Vec3& axis) {
  Cloud points = contour.points;
  if (contour.closed) points.push_back(points.front());
  return cell::poses_along(points, std::span(&axis, 1));
}

}  // namespace

Vec3 origin_of(const AimedGroup& group, const ZoneLimits& limits, const Vec2& shift) {
  const Eigen::Array2d room = (limits.max_extent - group.box.sizes().head<2>().array()) / 2;
  Vec3 centre = group.box.center();
  // Away from the middle of the field, rays that fan out would lean further.
  if (std::isinf(limits.pupil))
    centre.head<2>().array() += shift.array() * (room - field_slack).max(0);
  return limits.galvo_basis(group.axis) * centre;
}

const std::vector<Vec2>& usual_shifts() {
  static const std::vector<Vec2> shifts{{0, 0}, {1, 0},  {-1, 0}, {0, 1},  {0, -1},
                                        {1, 1}, {-1, 1}, {1, -1}, {-1, -1}};
  return shifts;
}

AimedGroup AxisFinder::aimed(Group group) const {
  Box axes;
  for (const std::size_t i : group) axes.extend(bounds_of(axes_of(contours_[i])));
  return aimed(std::move(group), limits_.zone_axis(axes));
}

AimedGroup AxisFinder::aimed(Group group, const Vec3& axis) const {
  std::ranges::sort(group);
  Box box;
  for (const std::size_t i : group) box.extend(limits_.galvo_box(axis, contours_[i].points));
  return {std::move(group), axis, box};
}

std::optional<cell::Strike> AxisFinder::block_of(std::size_t contour, const Vec3& axis) const {
  return cell_.beam().block(beam_along(contours_[contour], axis));
}

/// Nothing if some place in the field is clear, or if the zone is out of reach, which is for
/// `layer` to say.
std::optional<cell::Contact> AxisFinder::head_contact(const AimedGroup& group) const {
  std::optional<cell::Contact> first;
  const double margin = std::min(cell_.margin(), cell_.head_height() / 2);
  const cell::Cell::Margins margins = cell_.margins(margin, cell::Cell::ignored);
  if (std::ranges::count(margins, margin) == 0) return first;
  for (const Vec2& shift : usual_shifts()) {
    try {
      const Vec3 origin = origin_of(group, limits_, shift);
      const Joints middle = stand_for(cell_, origin, group.axis, cell_.chain().home());
      const Vec3 half = group.box.sizes().z() / 2 * group.axis;
      const std::array ends{cell_.chain().with_focus_at(middle, origin + half),
                            cell_.chain().with_focus_at(middle, origin - half)};
      const auto contact = cell_.contact(cell_.motion_through(ends), margins);
      if (!contact) return contact;
      if (!first) first = contact;
    } catch (const Rejection&) {
      continue;
    }
  }
  return first;
}

bool AxisFinder::is_clear(const AimedGroup& group, bool with_room) const {
  if (group.box.sizes().head<2>().maxCoeff() > limits_.max_extent + field_slack) return false;
  if (cell_.is_empty()) return true;
  const auto reaches = [&](std::size_t i) {
    return with_room ? cell_.beam().has_room(beam_along(contours_[i], group.axis))
                     : !block_of(i, group.axis);
  };
  return std::ranges::all_of(group.members, reaches) && !head_contact(group);
}

std::optional<AimedGroup> AxisFinder::leant(const AimedGroup& usual, double most) const {
  const auto suits = [&](const Vec3& axis) {
    return limits_.aiming.miss(axis) == 0 && std::ranges::all_of(usual.members, [&](std::size_t i) {
             return std::ranges::all_of(axes_of(contours_[i]), [&](const Vec3& own) {
               return angle_between(own, axis) <= most + 1e-9;
             });
           });
  };
  const Mat3 basis = basis_around(usual.axis);
  const int rings = std::max(5, static_cast<int>(most));
  for (const bool with_room : {true, false}) {
    for (int i = bearings; i < bearings * (rings + 1); ++i) {
      const int ring = i / bearings;
      const double lean = radians(most * ring / rings - 1e-6);
      const double bearing = 2 * pi * i / bearings;
      const Vec3 axis = basis * Vec3(std::sin(lean) * std::cos(bearing),
                                     std::sin(lean) * std::sin(bearing), std::cos(lean));
      if (!suits(axis)) continue;
      AimedGroup group = aimed(usual.members, axis);
      if (is_clear(group, with_room)) return group;
    }
  }
  return std::nullopt;
}

void AxisFinder::add_clear(const Group& group, std::vector<AimedGroup>& groups) const {
  AimedGroup usual = aimed(group);
  if (is_clear(usual)) {
    groups.push_back(std::move(usual));
    return;
  }
  if (std::optional<AimedGroup> other = leant(usual, limits_.max_angle)) {
    groups.push_back(std::move(*other));
    return;
  }
  if (group.size() == 1) refuse(usual);
  // The blocked go apart from the rest; failing that, one end of the group from the other.
  Group order = usual.members;
  auto middle = std::ranges::stable_partition(order, [&](auto i) {
                  return !block_of(i, usual.axis);
                }).begin();
  if (middle == order.begin() || middle == order.end()) {
    int longest = 0;
    usual.box.sizes().maxCoeff(&longest);
    const Vec3 along = limits_.galvo_basis(usual.axis).col(longest);
    std::ranges::stable_sort(order, {}, [&](auto i) { return along.dot(contours_[i].points[0]); });
    middle = order.begin() + std::ssize(order) / 2;
  }
  add_clear({order.begin(), middle}, groups);
  add_clear({middle, order.end()}, groups);
}

void AxisFinder::refuse(const AimedGroup& single) const {
  const std::size_t index = single.members.front();
  std::string why = "it does not fit the field";
  if (const auto strike = block_of(index, single.axis)) {
    why = strike->text();
  } else if (const auto contact = head_contact(single)) {
    why = contact->text();
  }
  std::string advice = "move what is in the way, or leave the contour out";
  if (const std::optional<AimedGroup> far = leant(single, widest_advice)) {
    double lean = 0;
    for (const Vec3& own : axes_of(contours_[index]))
      lean = std::max(lean, angle_between(own, far->axis));
    advice = fmt::format("if the cut may lean by {0:g} degrees, give --max-angle {0:g}",
                         std::ceil(lean));
  }
  throw Rejection("contour '{}': {}, and no axis within {:g} degrees of its own is clear; {}",
                  contours_[index].id, why, limits_.max_angle, advice);
}

}  // namespace kerf::trimming
