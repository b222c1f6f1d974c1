// The outline is divided into two sides at the places where it folds back on itself. The middle is
// the line that is as far from one as from the other, continued to the ends.
#include "cladding/strip.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>
#include <utility>

#include "cladding/level_curves.hpp"
#include "geometry/point_search.hpp"

namespace kerf::cladding {
namespace {

constexpr double least_length = 3;  // times the greatest width
/// Within this many widths of an end, the middle between the sides bends toward a corner.
constexpr double end_zone = 1.2;

Cloud ring_of(Cloud outline, double step) {
  outline.push_back(outline.front());
  Cloud even = resampled(outline, step);
  even.pop_back();
  return even;
}

/// `reach` is in points, to either side of a fold.
std::array<Cloud, 2> sides_of(const Cloud& ring, std::size_t reach) {
  const std::size_t count = ring.size();
  const auto fold_from = [&](std::size_t first, std::size_t last) {
    return std::ranges::min(std::views::iota(first, last), {}, [&](std::size_t i) {
      return (ring[(i + reach) % count] - ring[(i + count - reach) % count]).norm();
    });
  };
  const std::size_t one = fold_from(0, count);
  const std::size_t other = fold_from(one + count / 4, one + 3 * count / 4);
  std::array<Cloud, 2> sides;
  for (std::size_t i = one; i <= one + count; ++i) {
    if (i <= other) sides[0].push_back(ring[i % count]);
    if (i >= other) sides[1].push_back(ring[i % count]);
  }
  return sides;
}

/// With the width at each point.
std::pair<Cloud, std::vector<double>> middle_between(const std::array<Cloud, 2>& sides) {
  constexpr int rounds = 4;
  const std::array searches{PointSearch(sides[0]), PointSearch(sides[1])};
  Cloud middle = sides[0];
  std::vector<double> widths(middle.size());
  for (std::size_t i = 0; i < middle.size(); ++i) {
    for (int round = 0; round < rounds; ++round) {
      const Vec3& a = sides[0][searches[0].nearest(middle[i])];
      const Vec3& b = sides[1][searches[1].nearest(middle[i])];
      middle[i] = (a + b) / 2;
      widths[i] = (a - b).norm();
    }
  }
  return {middle, widths};
}

/// A running mean over `reach` points to either side, or as many as there are.
Cloud smoothed(const Cloud& points, std::size_t reach, bool closed) {
  const std::size_t count = points.size();
  Cloud smooth(count, Vec3::Zero());
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t half = std::min(reach, closed ? count / 8 : std::min(i, count - 1 - i));
    for (std::size_t k = 0; k <= 2 * half; ++k) smooth[i] += points[(i + count + k - half) % count];
    smooth[i] /= static_cast<double>(2 * half + 1);
  }
  return smooth;
}

Cloud without_ends(const Cloud& middle, std::span<const double> widths) {
  std::size_t first = 0;
  std::size_t last = middle.size() - 1;
  for (std::size_t i = 0; 2 * i < middle.size(); ++i) {
    const std::size_t k = middle.size() - 1 - i;
    if ((middle[i] - middle.front()).norm() < end_zone * widths[i]) first = i;
    if ((middle[k] - middle.back()).norm() < end_zone * widths[k]) last = k;
  }
  return {middle.begin() + static_cast<std::ptrdiff_t>(first),
          middle.begin() + static_cast<std::ptrdiff_t>(last) + 1};
}

/// The outlines, to be crossed by lines.
class Edges {
 public:
  Edges(std::span<const Cloud> rings, double reach) : reach_(reach) {
    for (const Cloud& ring : rings) {
      starts_.insert(starts_.end(), ring.begin(), ring.end());
      ends_.insert(ends_.end(), ring.begin() + 1, ring.end());
      ends_.push_back(ring.front());
    }
    search_.emplace(starts_);
  }

  const Cloud& points() const { return starts_; }

  /// How far it is to the outline against the unit vector `way` and along it. `square` lies in the
  /// surface at right angles to it.
  Vec2 room(const Vec3& point, const Vec3& way, const Vec3& square) const {
    Vec2 room(infinity, infinity);
    for (const std::uint32_t i : search_->within(point, reach_)) {
      const double from = square.dot(starts_[i] - point);
      const double to = square.dot(ends_[i] - point);
      // An edge that the line only grazes is the strip's end, and not its side.
      if ((from > 0) == (to > 0) || std::abs(to - from) < 0.2 * (ends_[i] - starts_[i]).norm())
        continue;
      const double along = way.dot((to * starts_[i] - from * ends_[i]) / (to - from) - point);
      double& side = room[along > 0 ? 1 : 0];
      side = std::min(side, std::abs(along));
    }
    return room;
  }

 private:
  double reach_;
  Cloud starts_, ends_;
  std::optional<PointSearch> search_;
};

void extend_to_edge(Cloud& line, const Edges& edges, const NormalField& normal_at,
                    std::size_t base) {
  base = std::min(base, (line.size() - 1) / 2);
  if (base == 0) return;
  const auto back = [&](std::size_t chords) { return line[line.size() - 1 - chords * base]; };
  const Vec3 end = back(0);
  const auto room_along = [&](const Vec3& way) {
    return edges.room(end, way, normal_at(end).cross(way))[1];
  };
  // It keeps the bend of its last two chords.
  const Vec3 last = (end - back(1)).normalized();
  const Vec3 turn = last - (back(1) - back(2)).normalized();
  const double share = std::min(room_along(last) / (end - back(1)).norm(), 1.0);
  const auto way = [&](double part) { return (last + (1 + part * share) / 2 * turn).normalized(); };
  const double room = room_along(way(1));
  if (!std::isfinite(room)) return;
  // An arc, so that the last stations lie square to the end.
  constexpr double pieces = 8;
  for (int i = 1; i <= pieces; ++i) line.emplace_back(end + room * i / pieces * way(i / pieces));
}

/// Whether no part of the outline lies off in a branch.
bool covers(const Strip& strip, const Cloud& outline, double slack) {
  const PointSearch search(strip.points);
  const auto reach = static_cast<std::size_t>(strip.widest() / strip.step);
  return std::ranges::all_of(outline, [&](const Vec3& point) {
    const std::size_t i = search.nearest(point);
    return (strip.points[i] - point).norm() < 0.75 * widest_near(strip, i, reach) + slack;
  });
}

}  // namespace

std::optional<Strip> strip_of(std::span<const Cloud> outlines, const NormalField& normal_at,
                              double step, double widest) {
  if (outlines.empty() || outlines.size() > 2) return std::nullopt;
  std::vector<Cloud> rings(outlines.size());
  std::ranges::transform(outlines, rings.begin(),
                         [&](const Cloud& outline) { return ring_of(outline, step / 2); });
  constexpr std::size_t fewest = 32;
  if (std::ranges::min(rings, {}, &Cloud::size).size() < fewest) return std::nullopt;
  Strip strip{.closed = rings.size() == 2};
  const auto fold = std::min(rings[0].size() / 8, static_cast<std::size_t>(3 * widest / step));
  auto [middle, widths] =
      middle_between(strip.closed ? std::array{rings[0], rings[1]} : sides_of(rings[0], fold));
  const double most = std::ranges::max(widths);
  if (most > widest) return std::nullopt;

  const Edges edges(rings, 2 * end_zone * most + 4 * step);
  const auto reach = static_cast<std::size_t>(std::max(most / step, 4.0));
  middle = smoothed(strip.closed ? middle : without_ends(middle, widths), reach, strip.closed);
  if (middle.size() < 2) return std::nullopt;
  if (strip.closed) middle.push_back(middle.front());
  for (int end = 0; end < 2 && !strip.closed; ++end) {
    extend_to_edge(middle, edges, normal_at, 2 * reach);
    std::ranges::reverse(middle);
  }
  strip.points = resampled(middle, step);
  const std::size_t last = strip.points.size() - 1;
  strip.step = length_of({.points = strip.points}) / static_cast<double>(last);
  if (last < 4 || strip.length() < least_length * most) return std::nullopt;

  Cloud centred = strip.points;
  for (std::size_t i = 0; i <= last; ++i) {
    const Vec3 along =
        (strip.points[std::min(i + 2, last)] - strip.points[i - std::min<std::size_t>(i, 2)])
            .normalized();
    const Vec3 normal = normal_at(strip.points[i]);
    const Vec3 left = normal.cross(along).normalized();
    // The last stations lie on the outline itself.
    const Vec3 inward = strip.points[std::clamp<std::size_t>(i, 1, last - 1)];
    Vec2 room = edges.room(inward, left, along);
    if (room.sum() > 1.5 * most) {
      room.setConstant(std::isfinite(room.minCoeff()) ? std::min(room.minCoeff(), most / 2)
                                                      : most / 2);
    }
    centred[i] += (room[1] - room[0]) / 2 * left;
    strip.normals.push_back(normal);
    strip.lefts.push_back(left);
    strip.widths.push_back(room.sum());
  }
  strip.points = smoothed(centred, 2, false);
  if (strip.closed) strip.points.back() = strip.points.front();
  return covers(strip, edges.points(), 4 * step) ? std::optional(strip) : std::nullopt;
}

double widest_near(const Strip& strip, std::size_t station, std::size_t reach) {
  const auto onward = std::span(strip.widths).subspan(station - std::min(station, reach));
  return std::ranges::max(onward.first(std::min(onward.size(), 2 * reach + 1)));
}

Path lane_on(const Strip& strip, std::span<const double> sides, std::size_t first,
             std::size_t last) {
  Path track;
  for (std::size_t i = first; i <= last; ++i) {
    track.points.emplace_back(strip.points[i] + sides[i] * strip.lefts[i]);
    track.axes.push_back(strip.normals[i]);
  }
  return subdivided(track, 1.2 * strip.step);
}

Path woven(const Strip& strip, const Bead& bead, double onset, bool mirrored) {
  constexpr double inset = 0.1;  // widths of the bead
  // A bead every width on each edge would leave scallops bare between them.
  const double spacing = std::min(bead.critical_spacing(), 0.6 * bead.width);
  double crossings = std::max(1.0, std::round(strip.length() / spacing));
  if (strip.closed) crossings += std::fmod(crossings, 2);
  std::vector<double> sides(strip.widths.size());
  const std::size_t last = sides.size() - 1;
  for (std::size_t i = 0; i <= last; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(last);
    // The first and the last crossing lie a quarter of a spacing from the ends.
    const double passed = strip.closed ? share * crossings + 0.5 : share * (crossings - 0.5) + 0.75;
    if (strip.widths[i] <= onset) continue;
    sides[i] = ((std::fmod(passed, 2) < 1) == mirrored ? -1 : 1) *
               (strip.widths[i] / 2 - inset * bead.width);
  }
  return lane_on(strip, sides, 0, last);
}

}  // namespace kerf::cladding
