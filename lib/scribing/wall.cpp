#include "scribing/wall.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

namespace kerf::scribing {
namespace {

constexpr std::size_t facets_used = 600;
constexpr double least_share = 0.1;   // of the area
constexpr double least_arc = 20;      // degrees; less is as good as flat
constexpr double widest_gap = 30;     // degrees, between the facets of a wall that is closed
constexpr double on_wall = 0.003;     // of the radius
constexpr double least_facing = 0.1;  // the cosine between a wall's normal and the radius
constexpr double dome_ratio = 0.8;    // of the radii that it spans over its height

/// The first angle and the sweep of the arc that holds the points.
std::pair<double, double> arc_of(std::span<const Vec3> polars) {
  std::vector<double> angles(polars.size());
  std::ranges::transform(polars, angles.begin(), [](const Vec3& polar) { return polar[0]; });
  std::ranges::sort(angles);
  double first = angles.front();
  double gap = 2 * pi + angles.front() - angles.back();
  for (std::size_t i = 1; i < angles.size(); ++i) {
    if (angles[i] - angles[i - 1] <= gap) continue;
    gap = angles[i] - angles[i - 1];
    first = angles[i];
  }
  return degrees(gap) < widest_gap ? std::pair(0.0, 2 * pi) : std::pair(first, 2 * pi - gap);
}

std::optional<Wall> wall_about(const Spindle& spindle, const Surface& faces, const Surface& whole) {
  const Mesh& mesh = faces.mesh();
  std::array<Cloud, 2> facing;  // the polar coordinates of facets that look out, and in
  std::size_t backed = 0;
  for (const std::uint32_t i : triangles_by_area(mesh, facets_used)) {
    const Vec3 polar = spindle.polar(mesh.centre(i));
    const Vec3 outward = spindle.outward(polar[0]);
    const double cosine = mesh.normal(i).dot(outward);
    if (std::abs(cosine) < least_facing) continue;
    facing.at(cosine < 0).push_back(polar);
    if (cosine < 0 && whole.cast(mesh.centre(i) + 0.1 * outward, outward)) ++backed;
  }
  const auto enough = [](std::size_t count) {
    return static_cast<double>(count) > least_share * facets_used;
  };
  const bool chosen = &faces != &whole;
  const bool inward = chosen ? facing[1].size() > 2 * facing[0].size() : !enough(facing[0].size());
  Cloud polars = facing.at(inward);
  if (!enough(polars.size())) return std::nullopt;

  // A bare sheet may be wound either way.
  Wall wall{spindle, inward && chosen && 2 * backed > polars.size() ? -1.0 : 1.0};
  const auto [first, sweep] = arc_of(polars);
  auto [bands, slack] = trace_profile(faces, {spindle, wall.side, first, sweep, !chosen});
  wall.bands = std::move(bands);
  wall.slack = slack;

  const std::size_t candidates = polars.size();
  std::erase_if(polars, [&](const Vec3& polar) {
    return std::ranges::none_of(wall.bands, [&](const Meridian& band) {
      return band.distance_to({polar[2], polar[1]}) < on_wall * polar[2];
    });
  });
  if (!enough(polars.size()) || 4 * polars.size() < candidates) return std::nullopt;
  const double arc = degrees(arc_of(polars).second);
  wall.goes_round = arc > 185;
  return arc < least_arc ? std::nullopt : std::optional(std::move(wall));
}

}  // namespace

Eigen::AlignedBox2d Wall::extent() const {
  Eigen::AlignedBox2d box;
  for (const Meridian& band : bands) {
    for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0})
      box.extend(band.at(std::lerp(band.low(), band.high(), share)));
  }
  return box;
}

bool Wall::is_straight() const {
  return std::ranges::all_of(bands, &Meridian::is_straight);
}

bool Wall::is_dome() const {
  const Meridian& longest =
      *std::ranges::max_element(bands, {}, [](const Meridian& m) { return m.high() - m.low(); });
  const Vec2 span = (longest.at(longest.high()) - longest.at(longest.low())).cwiseAbs();
  return !cone && span.x() > dome_ratio * span.y();
}

std::optional<Wall> find_wall(const Surface& faces, const Surface& whole) {
  if (const std::optional<Cone> cone = find_cone(faces.mesh())) {
    if (std::optional<Wall> wall = wall_about(*cone, faces, whole)) {
      wall->cone.emplace(std::vector<Vec2>{{cone->radius, 0}, {cone->radius + cone->slope, 1}}, 1);
      return wall;
    }
  }
  // The whole part settles the axis of a face that is a piece of a sphere.
  std::optional<Wall> wall = wall_about(find_spindle(whole), faces, whole);
  if (wall || &faces == &whole) return wall;
  return wall_about(find_spindle(faces), faces, whole);
}

std::optional<Spindle> axis_of_round_part(const Surface& whole) {
  if (const std::optional<Wall> wall = find_wall(whole, whole)) return *wall;
  const Spindle spindle = find_spindle(whole);
  const Mesh& mesh = whole.mesh();
  std::size_t sloping = 0;
  std::size_t round = 0;
  for (const std::uint32_t i : triangles_by_area(mesh, 10 * facets_used)) {
    const Vec3 level = mesh.normal(i).cross(spindle.direction());
    if (level.norm() < least_facing) continue;
    ++sloping;
    const Vec3 outward = spindle.outward(spindle.polar(mesh.centre(i))[0]);
    if (std::abs(level.normalized().dot(outward)) < least_facing) ++round;
  }
  return 2 * round > sloping ? std::optional(spindle) : std::nullopt;
}

}  // namespace kerf::scribing
