#include "registration/flash_sight.hpp"

#include <algorithm>

#include "geometry/point_search.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t fewest_for_a_wall = 30;  // points
constexpr double least_sight = 0.75;           // mm; how far along the wall a point vouches for it
constexpr double shortest_shadow = 1.5;        // mm; a fin in a shorter one runs on into the light
constexpr double smallest_to_split = 8;        // mm of perimeter

/// A scan that looks straight down a wall shows none of it, but shows its flash, and the face all
/// along the contour.
void add_seen_from_above(std::vector<bool>& seen, const Wall& wall, const Surveyed& round_about,
                         double reach) {
  Cloud faces;
  for (const MatchedPoint* point : round_about.support) {
    if (!face_alike(point->match.foot.normal, -wall.line().axis_at(0)))
      faces.push_back(point->match.foot.point);
  }
  const PointSearch search(faces);
  for (std::size_t i = 0; i < wall.size() && !faces.empty(); ++i) {
    const Vec3& station = wall.line().points[i];
    seen[i] = seen[i] || (faces[search.nearest(station)] - station).norm() < reach;
  }
}

/// The stations round which no point lies as deep as a fin could. In a narrow hole, shadows end the
/// wall that is seen at another depth on each side.
std::vector<bool> in_shadow(const Wall& wall, std::span<const WallPoint> points, double depth,
                            const DenseFit& fit) {
  std::vector<double> deepest(wall.size());
  for (const WallPoint& point : points) {
    // Points that stand off the wall may be all that one view shows of a fin.
    if (point.out < fit.cutoff[Feature::wall])
      deepest[point.station] = std::max(deepest[point.station], point.depth);
  }
  const double reach = std::max(least_sight / 2, 6 * fit.errors.pitch);
  std::vector<bool> dark(wall.size());
  for (std::size_t i = 0; i < wall.size(); ++i) {
    double shown = 0;
    for (const std::size_t near : wall.around(i, reach)) shown = std::max(shown, deepest[near]);
    if (shown >= depth) continue;
    // The wall may end above that depth.
    const Vec3 below = wall.at(i, 0, (shown + depth) / 2);
    const auto foot = fit.field.model().search().closest(wall.at(i, 0, depth), depth / 2);
    dark[i] = foot && (foot->point - below).dot(wall.line().axis_at(i)) < 0;
  }
  dark = wall.widened(dark, reach);
  for (const Wall::Run& run : wall.runs_of(dark)) {
    for (const std::size_t i : run.stations) dark[i] = run.length >= shortest_shadow;
  }
  return dark;
}

}  // namespace

std::vector<bool> stations_unseen(const Wall& wall, std::span<const WallPoint> points, double depth,
                                  const Surveyed& round_about, const DenseFit& fit) {
  std::vector<bool> seen(wall.size());
  std::size_t on_wall = 0;
  for (const WallPoint& point : points) {
    const bool is_deep = !point.by_edge;
    const bool is_off = point.out > fit.cutoff[Feature::face] + fit.errors.blur;
    if (is_deep || is_off) seen[point.station] = true;
    if (is_deep && std::abs(point.out) < 2 * fit.errors.point[Feature::wall]) ++on_wall;
  }
  const double reach = std::max(least_sight, 6 * fit.errors.pitch);
  seen = wall.widened(seen, reach);
  if (on_wall < fewest_for_a_wall) {
    add_seen_from_above(seen, wall, round_about,
                        std::max(reach, fit.field.model().patch_width() / 3));
  } else {
    const std::vector<bool> dark = in_shadow(wall, points, depth, fit);
    for (std::size_t i = 0; i < wall.size(); ++i) seen[i] = seen[i] && !dark[i];
  }
  // Flash in a small hole runs all round, and what is left untraced would hold the rest.
  if (wall.line().closed && wall.length() < smallest_to_split &&
      2 * std::ranges::count(seen, true) < std::ssize(seen))
    seen.assign(seen.size(), false);
  seen.flip();
  return seen;
}

}  // namespace kerf::registration
