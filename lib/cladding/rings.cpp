#include "cladding/rings.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/point_search.hpp"

namespace kerf::cladding {
namespace {

constexpr double step_length = 7;  // spacings; a spiral's step then narrows them by 2 %

/// By linear least squares on x² + y² = 2 a x + 2 b y + c.
Line axis_through(const Mesh& region, const Indices& loop) {
  const PlaneFit plane = fit_plane(region.vertices, loop);
  const Mat3 basis = basis_around(plane.normal);
  Mat3 normal = Mat3::Zero();
  Vec3 right = Vec3::Zero();
  for (const std::uint32_t i : loop) {
    const Vec2 p = (basis.transpose() * (region.vertices[i] - plane.centre)).head<2>();
    const Vec3 row(2 * p.x(), 2 * p.y(), 1);
    normal += row * row.transpose();
    right += row * p.squaredNorm();
  }
  return {plane.centre + basis.leftCols<2>() * (normal.inverse() * right).head<2>(), plane.normal};
}

/// Where the edges cross the half plane through the axis and `outward`.
Cloud crossings_of(const Mesh& region, const Line& axis, const Vec3& outward) {
  const Vec3 across = axis.direction().cross(outward);
  Cloud crossings;
  for (std::size_t edge = 0; edge < 3 * region.triangles.size(); ++edge) {
    const Vec3& a = region.corner(edge / 3, edge % 3);
    const Vec3& b = region.corner(edge / 3, (edge + 1) % 3);
    const double from = across.dot(a - axis.origin());
    const double to = across.dot(b - axis.origin());
    if ((from > 0) == (to > 0)) continue;
    const Vec3 point = (to * a - from * b) / (to - from);
    if (outward.dot(point - axis.origin()) >= 0) crossings.push_back(point);
  }
  return crossings;
}

/// Points of a curve in order, from the one nearest to `start`.
Cloud chained_from(Vec3 start, Cloud points) {
  for (auto next = points.begin(); next != points.end(); start = *next++) {
    std::iter_swap(next, std::ranges::min_element(next, points.end(), {}, [&](const Vec3& point) {
                     return (point - start).squaredNorm();
                   }));
  }
  return points;
}

/// Places on the surface, by ring and angle.
class Rings {
 public:
  Rings(const Revolution& surface, double spacing)
      : axis_(surface.axis),
        spacing_(spacing),
        length_(surface.length()),
        meridian_(resampled(surface.meridian, spacing / 8)),
        count_(std::max(1, static_cast<int>(std::ceil(length_ / spacing - 1e-6)))) {}

  int count() const { return count_; }
  double radius(double ring) const { return axis_.distance(at(ring, 0)); }
  /// A step of angle that is a quarter of a spacing long, and never coarse.
  double stride(double ring) const { return std::min(spacing_ / 4 / radius(ring), 0.1); }

  Vec3 at(double ring, double angle) const {
    double along = length_ / 2 + (ring - (count_ - 1) / 2.0) * spacing_;
    // The innermost ring of a disc keeps some size.
    along = std::max(along, spacing_ / 4 - axis_.distance(meridian_.front()));
    const auto steps = static_cast<double>(meridian_.size() - 1);
    const double place = std::clamp(along / length_ * steps, 0.0, steps - 1e-9);
    const auto i = static_cast<std::size_t>(place);
    const Vec3 point =
        meridian_[i] + (place - std::floor(place)) * (meridian_[i + 1] - meridian_[i]);
    return axis_.origin() + rotation_by(angle * axis_.direction()) * (point - axis_.origin());
  }

  /// Adds the way from one ring and angle to another, without its start.
  void add_way(Cloud& points, const Vec2& from, const Vec2& to) const {
    const int steps = 1 + static_cast<int>((to[1] - from[1]) / stride(to[0]));
    for (int i = 1; i <= steps; ++i) {
      const double t = 1.0 * i / steps;
      points.push_back(
          at(std::lerp(from[0], to[0], t * t * (3 - 2 * t)), std::lerp(from[1], to[1], t)));
    }
  }

 private:
  Line axis_;
  double spacing_;
  double length_;
  Cloud meridian_;
  int count_;
};

}  // namespace

std::optional<Revolution> revolution_of(const Mesh& region, double tolerance) {
  std::vector<Indices> loops = boundary_loops(region);
  if (loops.empty() || loops.size() > 2) return std::nullopt;
  Line axis = axis_through(region, loops[0]);
  const auto radius_of = [&](const Indices& loop) {
    return axis.distance(region.vertices[loop[0]]);
  };
  if (radius_of(loops.back()) > radius_of(loops[0])) std::swap(loops[0], loops[1]);
  axis = axis_through(region, loops[0]);
  if (axis.direction().dot(mean_normal(region)) < 0) axis.direction() *= -1;
  const auto profile_of = [&](const Vec3& point) {
    return Vec3(axis.distance(point), axis.direction().dot(point - axis.origin()), 0);
  };
  for (const Indices& loop : loops) {
    const Vec3 first = profile_of(region.vertices[loop[0]]);
    const auto is_on_circle = [&](std::uint32_t i) {
      return (profile_of(region.vertices[i]) - first).norm() < tolerance;
    };
    if (!std::ranges::all_of(loop, is_on_circle)) return std::nullopt;
  }

  // Not along X or Y, where a model has its seams.
  const Vec3 outward = basis_around(axis.direction()) * Vec3(std::cos(1), std::sin(1), 0);
  const Vec3 rim = profile_of(region.vertices[loops[0][0]]);
  Cloud meridian =
      chained_from(axis.pointAt(rim[1]) + rim[0] * outward, crossings_of(region, axis, outward));
  if (meridian.size() < 2) return std::nullopt;
  if (loops.size() == 1) meridian.push_back(axis.projection(meridian.back()));
  std::ranges::reverse(meridian);

  Cloud profile = resampled(meridian, tolerance / 2);
  std::ranges::transform(profile, profile.begin(), profile_of);
  const PointSearch search(profile);
  const auto is_on_profile = [&](const Vec3& vertex) {
    return (profile[search.nearest(profile_of(vertex))] - profile_of(vertex)).norm() < tolerance;
  };
  if (!std::ranges::all_of(region.vertices, is_on_profile)) return std::nullopt;
  return Revolution{axis, std::move(meridian)};
}

std::vector<Course> rings_on(const Revolution& surface, double spacing) {
  const Rings rings(surface, spacing);
  std::vector<Course> courses(rings.count());
  for (int ring = 0; ring < rings.count(); ++ring) {
    Cloud points{rings.at(ring, 0)};
    rings.add_way(points, {ring, 0}, {ring, 2 * pi});
    points.back() = points.front();
    // Clockwise, so that the rings still to come lie on the left.
    std::ranges::reverse(points);
    courses[ring] = {std::move(points), static_cast<double>(ring)};
  }
  return courses;
}

Course spiral_on(const Revolution& surface, double spacing, double turn) {
  const Rings rings(surface, spacing);
  const auto half_step = [&](int ring) {
    return std::min(step_length * spacing / rings.radius(ring + 0.5), pi) / 2;
  };
  Cloud points{rings.at(0, turn)};
  Vec2 here(0, turn);
  const auto go_to = [&](const Vec2& there) {
    rings.add_way(points, std::exchange(here, there), there);
  };
  for (int ring = 0; ring + 1 < rings.count(); ++ring) {
    const double seam = turn + 2 * pi * (ring + 1);
    go_to({ring, seam - half_step(ring)});
    go_to({ring + 1, seam + half_step(ring)});
  }
  go_to({rings.count() - 1, turn + 2 * pi * rings.count()});
  return {std::move(points)};
}

}  // namespace kerf::cladding
