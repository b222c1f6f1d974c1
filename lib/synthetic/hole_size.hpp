#pragma once

#include <span>

#include "geometry/mesh.hpp"
#include "geometry/path.hpp"

namespace kerf::synthetic {

/// A welded mesh in which the wall below each closed rim has moved `undersize` mm into its opening,
/// as a worn pin leaves it; or back, if that is negative. The faces round the wall keep their
/// place.
Mesh with_undersize_holes(Mesh mesh, std::span<const Path> rims, double undersize);

}  // namespace kerf::synthetic
