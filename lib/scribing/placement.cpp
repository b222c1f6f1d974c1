#include "scribing/placement.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/periodic.hpp"

namespace kerf::scribing {
namespace {

constexpr double on_surface = 0.3;  // mm; room for a coarse mesh's facets
constexpr double off_wall = 0.005;  // of the radius, likewise
constexpr double short_edge = 2;    // mm; the nearest point of the surface is the right one

bool all_points(std::span<const Path> pattern, const auto& holds) {
  return std::ranges::all_of(pattern, [&](const Path& path) {
    for (std::size_t i = 0; i < path.points.size(); ++i) {
      if (!holds(path.points[i], path.axis_at(i))) return false;
    }
    return true;
  });
}

Vec3 shift_of(const PlacementOptions& options) {
  return {options.shift.x(), options.shift.y(), 0};
}

/// Places one copy of one path.
class Placer {
 public:
  Placer(const Skin& skin, Placement method, double turn)
      : skin_(skin),
        method_(method),
        turn_(turn),
        span_(2 * bounds_of(skin.surface().mesh().vertices).diagonal().norm()) {}

  Outline place(const Path& path) const {
    Outline outline{path.id, path.closed, {on_edge(path, 0, 0)}};
    for (std::size_t i = 0; i < path.segment_count(); ++i) {
      add_curve(outline.spots, [&](double t) { return on_edge(path, i, t); });
    }
    if (path.closed) outline.spots.pop_back();
    if (outline.spots.size() < (path.closed ? 3 : 2))
      throw InputError("it has no extent; remove it");
    return outline;
  }

 private:
  Spot on_edge(const Path& path, std::size_t edge, double t) const {
    const Vec3& a = path.points[edge];
    const Vec3& b = path.points[path.next(edge)];
    const Vec3 point = a + t * (b - a);
    const Vec3 axis =
        ((1 - t) * path.axis_at(edge) + t * path.axis_at(path.next(edge))).normalized();
    if (method_ == Placement::wrap) return wrapped(point.head<2>());
    if (method_ == Placement::project) return projected(point, axis);
    return (b - a).norm() < short_edge || t == 0 || t == 1 ? kept(point, axis)
                                                           : between(a, b, t, axis);
  }

  Spot on_wall(double angle, double z) const {
    const Wall& wall = *skin_.wall();
    const Vec3 point = wall.point_at(angle, z);
    const auto spot =
        skin_.under(point, wall.outward(angle), off_wall * (wall.radius + wall.slope * z));
    if (spot) return *spot;
    const double slant = std::hypot(1, wall.slope);
    throw Rejection(
        "at {} it misses the casing's wall, which runs from y = {:.1f} to {:.1f} of a flat "
        "pattern; move it with --shift",
        to_text(point), slant * wall.low, slant * wall.high);
  }

  Spot wrapped(const Vec2& flat) const {
    const Vec2 rolled = skin_.wall()->rolled_up(flat);
    return on_wall(rolled[0] + turn_, rolled[1]);
  }

  /// From the pattern's side of the part, or from beyond the part if the pattern is inside or
  /// behind.
  Spot projected(const Vec3& point, const Vec3& axis) const {
    const Surface& surface = skin_.surface();
    auto hit = surface.cast(point + on_surface * axis, -axis);
    if (!hit || hit->normal.dot(axis) < 0) {
      hit =
          surface.cast(point + (span_ + (point - surface.mesh().vertices[0]).norm()) * axis, -axis);
    }
    if (!hit)
      throw Rejection("the beam through {} misses the surface; move it with --shift",
                      to_text(point));
    return {hit->point, hit->normal.dot(axis) < 0 ? -hit->normal : hit->normal};
  }

  Spot kept(const Vec3& point, const Vec3& axis) const {
    const SurfacePoint foot = skin_.surface().closest(point);
    if (foot.distance > on_surface) {
      throw Rejection("{} is {:.3f} mm from the surface; use --place project", to_text(point),
                      foot.distance);
    }
    // A bare sheet has no inside, so the path's axis says which side is masked.
    const bool flip = foot.normal.dot(axis) < -0.5 &&
                      !skin_.surface().cast(foot.point - 0.01 * foot.normal, -foot.normal);
    return {foot.point, flip ? -foot.normal : foot.normal};
  }

  /// The chord between two points far apart runs under the surface, perhaps nearer to its back.
  Spot between(const Vec3& a, const Vec3& b, double t, const Vec3& axis) const {
    const Spot from = kept(a, axis);
    const Spot to = kept(b, axis);
    const Vec3 up = ((1 - t) * from.normal + t * to.normal).normalized();
    const Vec3 point = a + t * (b - a);
    if (const auto& wall = skin_.wall()) {
      const Vec3 start = wall->polar(a);
      const Vec3 end = wall->polar(b);
      const auto lies_on = [&](const Vec3& polar, const Spot& spot) {
        return std::abs(polar[2] - wall->radius - wall->slope * polar[1]) <
                   1e-4 * polar[2] + 0.01 &&
               spot.normal.dot(wall->outward(polar[0])) > 0.3;
      };
      if (lies_on(wall->polar(a), from) && lies_on(wall->polar(b), to)) {
        return on_wall(std::lerp(start[0], nearest_to(start[0], end[0], 2 * pi), t),
                       std::lerp(start[1], end[1], t));
      }
    }
    const double height = on_surface + (b - a).norm() * (to.normal - from.normal).norm() / 2;
    const auto hit = skin_.surface().cast(point + height * up, -up);
    if (!hit || hit->distance > 2 * height || std::abs(hit->normal.dot(up)) < 0.3)
      return kept(point, axis);
    return {hit->point, hit->normal.dot(up) < 0 ? -hit->normal : hit->normal};
  }

  const Skin& skin_;
  Placement method_;
  double turn_;
  double span_;
};

}  // namespace

Placement choose_placement(std::span<const Path> pattern, const Skin& skin,
                           const PlacementOptions& options) {
  if (options.method != Placement::automatic) return options.method;
  const Surface& surface = skin.surface();
  const Vec3 shift = shift_of(options);
  const bool drawing = all_points(pattern, [](const Vec3& point, const Vec3& axis) {
    return std::abs(point.z()) < 1e-6 && std::abs(axis.z()) > 0.999999;
  });
  if (all_points(pattern, [&](const Vec3& point, const Vec3& axis) {
        // A drawing that happens to lie on a part's underside is meant for its top.
        const SurfacePoint foot = surface.closest(point + shift);
        return foot.distance < on_surface && (!drawing || foot.normal.dot(axis) > -0.5);
      })) {
    return Placement::surface;
  }
  if (!drawing || !skin.wall()) return Placement::project;
  const bool projects =
      !skin.wall()->goes_round && all_points(pattern, [&](const Vec3& point, const Vec3& axis) {
        return surface.cast(point + shift, axis) || surface.cast(point + shift, -axis);
      });
  return projects ? Placement::project : Placement::wrap;
}

std::vector<Outline> place_pattern(std::span<const Path> pattern, const Skin& skin,
                                   Placement method, const PlacementOptions& options) {
  if (!skin.wall() && (method == Placement::wrap || options.repeat > 1)) {
    throw Rejection("{} needs a casing, but no cylinder or cone makes up much of the surface",
                    method == Placement::wrap ? "--place wrap" : "--repeat");
  }
  std::vector<Placer> placers;
  std::vector<Pose> moves;
  for (int copy = 0; copy < options.repeat; ++copy) {
    const double turn = 2 * pi * copy / options.repeat;
    placers.emplace_back(skin, method, turn);
    Pose& move = moves.emplace_back(Eigen::Translation3d(shift_of(options)));
    if (copy == 0 || method == Placement::wrap) continue;
    const Pose& frame = skin.wall()->model_from_wall;
    move = frame * Eigen::AngleAxisd(turn, Vec3::UnitZ()) * frame.inverse() * move;
  }

  std::vector<Outline> outlines(placers.size() * pattern.size());
  parallel_for(outlines.size(), [&](std::size_t i) {
    const std::size_t copy = i / pattern.size();
    Path path = transformed(moves[copy], pattern[i % pattern.size()]);
    if (options.repeat > 1) path.id += fmt::format("-{}", copy + 1);
    outlines[i] =
        in_context(fmt::format("path '{}'", path.id), [&] { return placers[copy].place(path); });
  });
  return outlines;
}

}  // namespace kerf::scribing
