#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf {

/// For an open contour, seen from the head, inside means left and outside means right.
enum class WasteSide { inside, outside };
constexpr auto names(WasteSide /*side*/) {
  return std::array{"inside", "outside"};
}

/// A polyline where the beam meets the part. An axis is a unit vector toward the laser head.
struct Path {
  std::string id;
  bool closed = false;  ///< if so, the first point is not repeated
  std::vector<Vec3> points;
  std::optional<Vec3> axis;        ///< for the whole path, or
  std::vector<Vec3> axes;          ///< one for each point
  bool beam = true;                ///< false for travel
  std::optional<double> feed;      ///< mm/s, where the source prescribes one
  std::optional<double> power;     ///< W, likewise
  std::optional<WasteSide> waste;  ///< where the source knows it
  /// Where feed and power vary: their values from each point on. Only `transformed` keeps them.
  std::vector<double> feeds, powers;

  const Vec3& axis_at(std::size_t index) const { return axis ? *axis : axes[index]; }
  std::size_t segment_count() const { return closed ? points.size() : points.size() - 1; }
  /// The index at which the segment that starts at `index` ends.
  std::size_t next(std::size_t index) const { return (index + 1) % points.size(); }
};

double length_of(const Path& path);
Vec3 closest_on_path(const Path& path, const Vec3& point);
Path transformed(const Pose& pose, Path path);

/// The paths, with each whose feed or power varies in pieces that have one of each, and its id.
std::vector<Path> by_setting(std::vector<Path> paths);
/// The same line, with points added so that no step is longer than `longest` or turns the axis by
/// more than `widest_turn` degrees.
Path subdivided(const Path& path, double longest, double widest_turn = infinity);

/// How far a path may change when points are left out: mm, and degrees.
struct Thinning {
  double distance = 0;
  double angle = infinity;
  double widest_turn = infinity;  ///< of the axis, from one point that is kept to the next
};
/// Without the points that lie on the way between those that are kept.
Path thinned(const Path& path, const Thinning& limits);

}  // namespace kerf
