#pragma once

#include <optional>
#include <vector>

#include "geometry/surface.hpp"

namespace kerf::cad {

/// Finds the line along which a smooth surface turns away from a direction.
class Horizon {
 public:
  /// The points that it is given are within `sag` of that line, seen along `direction`.
  Horizon(const Surface& surface, Vec3 direction, double sag);

  /// The point of the line above or below `point`; `point` itself if there is none.
  Vec3 nearest(const Vec3& point) const;
  /// Adds points between two of the line, until its chords are within `tolerance`.
  void add_between(const Vec3& from, const Vec3& to, double tolerance, Cloud& points) const;

 private:
  const Surface& surface_;
  Vec3 direction_;
  double sag_;
  double reach_;
};

}  // namespace kerf::cad
