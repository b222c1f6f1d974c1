#include <algorithm>

#include "base/parallel.hpp"
#include "trimming/grouping.hpp"

namespace kerf::trimming {

Compatibility::Compatibility(std::span<const Path> contours, const ZoneLimits& limits)
    : contours_(contours),
      limits_(limits),
      conflicts_(contours.size(), std::vector<bool>(contours.size())) {
  for (const Path& contour : contours) {
    const Box axes = bounds_of(axes_of(contour));
    Outline outline{.centre = bounds_of(contour.points).center(),
                    .axis = axes.center().normalized(),
                    .spread = 0,
                    .axes = axes};
    for (const Vec3& own : axes_of(contour))
      outline.spread = std::max(outline.spread, angle_between(own, outline.axis));
    const Box box = limits.galvo_box(outline.axis, contour.points);
    const Mat3 basis = limits.galvo_basis(outline.axis);
    for (int i = 0; i < 8; ++i)
      outline.corners.at(i) = basis * box.corner(static_cast<Box::CornerType>(i));
    outlines_.push_back(outline);
  }
  parallel_for(size(), [&](std::size_t i) {
    for (std::size_t j = 0; j < size(); ++j) {
      const Vec3 apart = (centre(i) - centre(j)).cross(axis(i) + axis(j)) / 2;
      conflicts_[i][j] =
          i != j && (apart.norm() > std::numbers::sqrt2 * limits.max_extent ||
                     !axes_agree(i, j, degrees(std::atan(apart.norm() / limits.pupil))));
    }
  });
}

bool Compatibility::axes_agree(std::size_t i, std::size_t j, double lean) const {
  const double apart = angle_between(axis(i), axis(j)) + lean;
  const double spread = outlines_[i].spread + outlines_[j].spread;
  if (apart + spread <= limits_.max_angle + 1e-9) return true;
  if (apart - spread > limits_.max_angle) return false;
  const double least = std::cos(radians(limits_.max_angle - lean));
  return lean <= limits_.max_angle &&
         std::ranges::all_of(axes_of(contours_[i]), [&](const Vec3& a) {
           return std::ranges::all_of(axes_of(contours_[j]),
                                      [&](const Vec3& b) { return a.dot(b) >= least; });
         });
}

Box Compatibility::axis_bounds(std::span<const std::size_t> group) const {
  Box axes;
  for (const std::size_t i : group) axes.extend(outlines_[i].axes);
  return axes;
}

bool Compatibility::fits_field(std::span<const std::size_t> group, std::size_t newcomer) const {
  Cloud corners(outlines_[newcomer].corners.begin(), outlines_[newcomer].corners.end());
  for (const std::size_t i : group)
    corners.insert(corners.end(), outlines_[i].corners.begin(), outlines_[i].corners.end());
  return limits_.fits_field(axis_bounds(group).extend(outlines_[newcomer].axes), corners);
}

bool Compatibility::admits(std::span<const std::size_t> group, std::size_t newcomer) const {
  return group.empty() ||
         (std::ranges::none_of(group, [&](std::size_t i) { return conflict(newcomer, i); }) &&
          fits_field(group, newcomer));
}

bool Compatibility::allows(std::span<const std::size_t> group) const {
  for (const std::size_t i : group) {
    if (std::ranges::any_of(group, [&](std::size_t j) { return conflict(i, j); })) return false;
  }
  return group.size() < 2 || fits_field(group.subspan(1), group.front());
}

}  // namespace kerf::trimming
