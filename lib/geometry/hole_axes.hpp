#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/facets.hpp"

namespace kerf {

/// A direction in which it is worth looking for an opening beside some triangles.
struct HoleAxis {
  Vec3 direction;
  FacetSet near;        ///< empty for the whole part
  bool fitted = false;  ///< whether it is the axis of a curved wall or a whole rim, not a guess
};

/// The axes of hollow walls and of sharp rims, then the lines of inner corners, then the part's
/// own main directions.
std::vector<HoleAxis> likely_hole_axes(const Facets& facets);

/// The regions within which the surface is flat or hollow throughout.
std::vector<FacetSet> hollow_regions(const Facets& facets);

}  // namespace kerf
