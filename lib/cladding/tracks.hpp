#pragma once

#include <functional>
#include <optional>

#include "cladding/level_curves.hpp"
#include "geometry/path.hpp"
#include "geometry/surface.hpp"

namespace kerf::cladding {

/// A number for each point of the part's surface.
using SurfaceFunction = std::function<double(const Vec3&)>;

/// What the tracks of one layer lie on.
struct Ground {
  const Surface& surface;
  double side;             ///< 1, or -1 for the back of the surface
  SurfaceFunction height;  ///< above it
};

/// How the nozzle is held, in degrees.
struct Attitude {
  double lead = 0;                 ///< forward, along the travel
  double tilt = 0;                 ///< sideways, toward the tracks still to come
  std::optional<double> max_lean;  ///< from `up`
  Vec3 up = Vec3::UnitZ();         ///< the vertical, as the part is clamped
};

/// Puts the courses in running order, to and fro unless `one_way`. Each layer starts at the other
/// end from the last, or elsewhere on a ring. Returns which courses were reversed.
std::vector<bool> put_in_order(std::vector<Course>& courses, bool one_way, int layer);

/// The share of a turn at which a layer's rings start, so that no two starts pile up.
double stagger_of(int layer);

/// A course on the ground, with its corners rounded and the normals as axes. Its points are about
/// `step` apart, or closer where a chord would be more than a quarter of `tolerance` off. It is in
/// pieces if it crosses a crease.
std::vector<Path> laid(const Course& course, const Ground& ground, double step, double tolerance);

/// Turns the axes of a track from the normals. A reversed track has later tracks on its right.
void hold_nozzle(Path& track, const Attitude& attitude, bool reversed);

/// As few points as keep the chords within `tolerance` of the ground, and the axes near theirs.
Path thinned(const Path& track, double tolerance);

}  // namespace kerf::cladding
