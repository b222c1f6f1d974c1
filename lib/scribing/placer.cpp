#include "scribing/placer.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "base/error.hpp"
#include "base/periodic.hpp"
#include "scribing/bosses.hpp"

namespace kerf::scribing {
namespace {

constexpr double short_edge = 2;  // mm; the nearest point of the surface is the right one
constexpr double least_ray_facing =
    0.3;                     // the cosine between a ray and a face that it does not graze
constexpr double gauge = 3;  // mm; stretch is measured over about this length

/// Follows each edge with `on_edge(edge, t)`, in pieces no longer than `longest`.
PlacedPath follow(const Path& path, double longest,
                  const std::function<Spot(std::size_t, double)>& on_edge) {
  PlacedPath placed{{path.id, path.closed, {on_edge(0, 0)}}};
  std::vector<Spot>& spots = placed.outline.spots;
  const double least = std::min(gauge / 2, length_of(path) / 2);
  double drawn = 0;
  std::size_t measured = 0;
  for (std::size_t i = 0; i < path.segment_count(); ++i) {
    const double length = (path.points[path.next(i)] - path.points[i]).norm();
    const int pieces = 1 + static_cast<int>(length / longest);
    for (int k = 0; k < pieces; ++k) {
      add_curve(spots, [&](double t) { return on_edge(i, (k + t) / pieces); });
      drawn += length / pieces;
      if (drawn <= least) continue;
      double laid = 0;
      for (; measured + 1 < spots.size(); ++measured)
        laid += (spots[measured + 1].point - spots[measured].point).norm();
      const double stretch = std::abs(laid / std::exchange(drawn, 0) - 1);
      if (stretch <= placed.stretch) continue;
      placed.stretch = stretch;
      placed.stretched_at = spots.back().point;
    }
  }
  if (path.closed) spots.pop_back();
  if (spots.size() < (path.closed ? 3 : 2)) throw InputError("it has no extent; remove it");
  return placed;
}

Vec3 point_on(const Path& path, std::size_t edge, double t) {
  return path.points[edge] + t * (path.points[path.next(edge)] - path.points[edge]);
}

Vec3 axis_on(const Path& path, std::size_t edge, double t) {
  return ((1 - t) * path.axis_at(edge) + t * path.axis_at(path.next(edge))).normalized();
}

/// Where the normal of a sheet meets the surface, from `reach` above it to as far below.
std::optional<Spot> met_by(const Skin& skin, const Spot& base, double reach) {
  const auto hit = skin.surface().cast(base.point + reach * base.normal, -base.normal);
  if (!hit || hit->distance > 2 * reach ||
      std::abs(hit->normal.dot(base.normal)) < least_ray_facing)
    return std::nullopt;
  return Spot{hit->point, hit->normal.dot(base.normal) < 0 ? -hit->normal : hit->normal};
}

/// For an outline that is drawn along the very edge of a face, or the foot of a flange.
std::optional<Spot> met_beside(const Skin& skin, const Spot& base, double slack) {
  constexpr double aside = 0.015;  // mm
  const Mat3 basis = basis_around(base.normal);
  for (int k = 0; k < 8; ++k) {
    const Vec3 step = aside * basis * Vec3(std::cos(pi * k / 4), std::sin(pi * k / 4), 0);
    const Spot beside{base.point + step, base.normal};
    if (standing_on(skin, beside, slack)) continue;
    if (const auto spot = met_by(skin, beside, on_surface + 2 * slack))
      return Spot{spot->point - step, spot->normal};
  }
  return std::nullopt;
}

/// The spot of the surface that lies over or under one of a sheet.
Spot settled(const Skin& skin, const Spot& base, double slack, std::string_view span) {
  const double reach = on_surface + 2 * slack;
  const std::optional<Spot> spot = met_by(skin, base, reach);
  if (spot && (spot->point - base.point).dot(base.normal) <= slack) return *spot;
  const std::optional<std::string> what = standing_on(skin, base, slack);
  if (spot && !what) return *spot;
  if (const auto edge = met_beside(skin, base, slack)) return *edge;
  if (what) {
    throw Rejection(
        "at {} it crosses {}; move the pattern with --shift, or give --land MM to trim a drawn "
        "pocket round it",
        to_text(base.point), *what);
  }
  const std::string_view wall = skin.is_chosen() ? "chosen wall" : "part's wall";
  if (skin.wall()) {
    const Vec3 polar = skin.wall()->polar(base.point);
    if (std::ranges::any_of(skin.wall()->bands, [&](const Meridian& band) {
          return band.distance_to({polar[2], polar[1]}) < 0.01 + slack;
        })) {
      throw Rejection(
          "at {} it runs into an opening in the {}, or off its side; move it with --shift",
          to_text(base.point), wall);
    }
  }
  throw Rejection("at {} it misses the {}{}; move it with --shift", to_text(base.point), wall,
                  span);
}

/// From the pattern's side of the part, or from beyond the part if the pattern is inside or
/// behind.
Spot cast_on(const Surface& surface, const Vec3& point, const Vec3& axis, double span) {
  auto hit = surface.cast(point + on_surface * axis, -axis);
  if (!hit || hit->normal.dot(axis) < 0) {
    hit = surface.cast(point + (span + (point - surface.mesh().vertices[0]).norm()) * axis, -axis);
  }
  if (!hit)
    throw Rejection("the beam through {} misses the surface; move it with --shift", to_text(point));
  return {hit->point, hit->normal.dot(axis) < 0 ? -hit->normal : hit->normal};
}

Spot kept(const Skin& skin, const Vec3& point, const Vec3& axis) {
  const SurfacePoint foot = skin.surface().closest(point);
  if (foot.distance > on_surface) {
    throw Rejection("{} is {:.3f} mm from the surface; use --place project", to_text(point),
                    foot.distance);
  }
  // A bare sheet has no inside, so the path's axis says which side is masked.
  const bool flip = foot.normal.dot(axis) < -0.5 &&
                    !skin.whole().cast(foot.point - 0.01 * foot.normal, -foot.normal);
  return {foot.point, flip ? -foot.normal : foot.normal};
}

/// The chord between two points far apart runs under the surface, perhaps nearer to its back.
Spot between(const Skin& skin, const Vec3& a, const Vec3& b, double t, const Vec3& axis) {
  const Spot from = kept(skin, a, axis);
  const Spot to = kept(skin, b, axis);
  if (const auto& wall = skin.wall()) {
    const Vec3 start = wall->polar(a);
    const Vec3 end = wall->polar(b);
    const Vec2 first(start[2], start[1]);
    const Vec2 last(end[2], end[1]);
    const bool outside = wall->side * from.normal.dot(wall->outward(start[0])) > 0.3 &&
                         wall->side * to.normal.dot(wall->outward(end[0])) > 0.3;
    const auto holds = [&](const Vec2& place) {
      return std::ranges::any_of(wall->bands, [&](const Meridian& band) {
        return band.distance_to(place) < 1e-4 * place.x() + 0.01 + wall->slack;
      });
    };
    // On a cylinder or cone the edge winds evenly, however far it goes round.
    if (outside && (wall->cone || wall->is_straight()) && holds(first) && holds(last) &&
        holds((first + last) / 2)) {
      const double angle = std::lerp(start[0], nearest_to(start[0], end[0], 2 * pi), t);
      const Vec3 up = wall->turned(angle - start[0]).linear() * from.normal;
      return settled(skin, {wall->point_at(angle, first + t * (last - first)), up}, wall->slack,
                     "");
    }
  }
  const Vec3 up = ((1 - t) * from.normal + t * to.normal).normalized();
  const Vec3 point = a + t * (b - a);
  const double height = on_surface + (b - a).norm() * (to.normal - from.normal).norm() / 2;
  const auto hit = skin.surface().cast(point + height * up, -up);
  if (!hit || hit->distance > 2 * height || std::abs(hit->normal.dot(up)) < least_ray_facing) {
    if (const auto what = standing_on(skin, {point, up}, height))
      throw Rejection("at {} it crosses {}; draw it round that", to_text(point), *what);
    return kept(skin, point, axis);
  }
  return {hit->point, hit->normal.dot(up) < 0 ? -hit->normal : hit->normal};
}

}  // namespace

PlacedPath kept_on_surface(const Path& path, const Skin& skin) {
  return {follow(path, infinity, [&](std::size_t edge, double t) {
            const Vec3& a = path.points[edge];
            const Vec3& b = path.points[path.next(edge)];
            const Vec3 axis = axis_on(path, edge, t);
            return (b - a).norm() < short_edge || t == 0 || t == 1
                       ? kept(skin, point_on(path, edge, t), axis)
                       : between(skin, a, b, t, axis);
          }).outline};
}

PlacedPath projected(const Path& path, const Skin& skin) {
  const double span = 2 * skin.size();
  return follow(path, gauge, [&](std::size_t edge, double t) {
    return cast_on(skin.surface(), point_on(path, edge, t), axis_on(path, edge, t), span);
  });
}

PlacedPath drawn_on(const Sheet& sheet, const Path& path, const Skin& skin) {
  return follow(path, gauge, [&](std::size_t edge, double t) {
    return settled(skin, sheet.at(point_on(path, edge, t).head<2>()), sheet.slack, sheet.span);
  });
}

}  // namespace kerf::scribing
