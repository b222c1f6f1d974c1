#pragma once

#include <array>
#include <vector>

#include "geometry/hole_axes.hpp"
#include "geometry/silhouette.hpp"

namespace kerf {

/// A ring of the surface that one can see through, and behind which the wall falls away.
struct Throat {
  /// Its rim from the side to which each one's axis points. An open sheet has the same on both.
  std::array<ShadowLoop, 2> sides;
  bool fitted = false;  ///< as in HoleAxis
  bool one_sided = false;

  const Vec3& axis() const { return *sides[0].path.axis; }
  double area() const { return signed_area(sides[0].outline); }
  /// Whether it is seen exactly along its wall.
  bool upright() const { return std::min(sides[0].upright, sides[1].upright) > 0.9; }
};

/// The throats seen along each axis. One may be there several times, from several directions.
std::vector<Throat> find_throats(const Facets& facets, std::span<const HoleAxis> axes);

}  // namespace kerf
