#include "trimming/zone_limits.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace kerf::trimming {
namespace {

/// A piece may fall short of the limits by one step of the path, which is at most this share.
constexpr double finest_step = 1.0 / 16;
constexpr double most_steps = 1e6;

/// How many points from `first` on have axes within the limit of one another.
std::size_t agreeing_points(const Path& path, std::size_t first, const ZoneLimits& limits) {
  if (path.axis) return path.points.size() - first;
  Cloud distinct;
  for (std::size_t i = first; i < path.axes.size(); ++i) {
    if (!distinct.empty() && distinct.back() == path.axes[i]) continue;
    if (!std::ranges::all_of(
            distinct, [&](const Vec3& axis) { return limits.within_angle(axis, path.axes[i]); })) {
      return i - first;
    }
    distinct.push_back(path.axes[i]);
  }
  return path.points.size() - first;
}

bool stretch_fits_field(const Path& path, std::size_t first, std::size_t count,
                        const ZoneLimits& limits) {
  const auto axes = path.axis ? axes_of(path) : axes_of(path).subspan(first, count);
  return limits.fits_field(bounds_of(axes), std::span(path.points).subspan(first, count));
}

/// The same line as an open path with short steps.
Path opened_finely(const Path& path, const ZoneLimits& limits) {
  const double longest = finest_step * limits.max_extent;
  const double widest_turn = finest_step * limits.max_angle;
  for (std::size_t i = 0; i < path.segment_count(); ++i) {
    const std::size_t j = path.next(i);
    if ((path.points[j] - path.points[i]).norm() > most_steps * longest ||
        angle_between(path.axis_at(i), path.axis_at(j)) > most_steps * widest_turn) {
      throw InputError("the limits are too small for path '{}'", path.id);
    }
  }
  Path fine = subdivided(path, longest, widest_turn);
  if (std::exchange(fine.closed, false)) {
    fine.points.push_back(path.points.front());
    if (!path.axis) fine.axes.push_back(path.axes.front());
  }
  return fine;
}

bool runs_clockwise(const Path& path) {
  double turning = 0;
  const Vec3 centre = centroid_of(path.points);
  for (std::size_t i = 0; i < path.points.size(); ++i) {
    turning +=
        (path.points[i] - centre).cross(path.points[path.next(i)] - centre).dot(path.axis_at(i));
  }
  return turning < 0;
}

}  // namespace

Vec3 ZoneLimits::zone_axis(const Box& axes) const {
  Vec3 middle = axes.center().normalized();
  if (aiming.miss(middle) == 0) return middle;
  const Vec3 nearest =
      aiming.chain().forward(aiming.attitude(aiming.polar(middle))).linear().col(2);
  return within_angle(middle, nearest) ? nearest : middle;
}

Mat3 ZoneLimits::galvo_basis(const Vec3& axis) const {
  if (aiming.miss(axis) > kinematics::aim_tolerance) return basis_around(axis);
  return aiming.chain().forward(aiming.solutions(axis, aiming.held()).front()).linear();
}

Box ZoneLimits::galvo_box(const Vec3& axis, std::span<const Vec3> points) const {
  const Mat3 to_galvo = galvo_basis(axis).transpose();
  Box box;
  for (const Vec3& point : points) box.extend(to_galvo * point);
  return box;
}

bool ZoneLimits::fits_field(const Box& axes, std::span<const Vec3> points) const {
  return galvo_box(zone_axis(axes), points).sizes().head<2>().maxCoeff() <= max_extent;
}

std::span<const Vec3> axes_of(const Path& path) {
  return path.axis ? std::span(&*path.axis, 1) : std::span(path.axes);
}

std::vector<Path> split_to_fit(const Path& path, const ZoneLimits& limits) {
  if (agreeing_points(path, 0, limits) == path.points.size() &&
      stretch_fits_field(path, 0, path.points.size(), limits)) {
    return {path};
  }
  Path fine = opened_finely(path, limits);
  if (path.closed && runs_clockwise(path)) {
    std::ranges::reverse(fine.points);
    std::ranges::reverse(fine.axes);
  }

  std::vector<Path> pieces;
  for (std::size_t first = 0; first + 1 < fine.points.size();) {
    std::size_t fits = 2;
    std::size_t too_many = agreeing_points(fine, first, limits) + 1;
    if (too_many <= fits)
      throw Rejection("the axis of path '{}' reverses at {}", path.id, to_text(fine.points[first]));
    while (too_many - fits > 1) {
      const std::size_t count = (fits + too_many) / 2;
      (stretch_fits_field(fine, first, count, limits) ? fits : too_many) = count;
    }
    const auto slice = [&](std::span<const Vec3> all) {
      return Cloud(&all[first], &all[first] + fits);
    };
    pieces.push_back({fmt::format("{}.{}", path.id, pieces.size() + 1), false, slice(fine.points),
                      path.axis, path.axis ? Cloud{} : slice(fine.axes), true, path.feed,
                      path.power, path.waste});
    first += fits - 1;
  }
  return pieces;
}

}  // namespace kerf::trimming
