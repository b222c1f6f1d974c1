#pragma once

#include "cladding/boundary.hpp"
#include "documents/cladding/cladding.hpp"
#include "geometry/mesh.hpp"

namespace kerf::cladding {

struct FittedSurface {
  Mesh mesh;  ///< fine, on the B-spline surface, facing up, and only where there are points
  CloudFit fit;
};

/// Fits a B-spline surface over the plane of the points, or of those in the boundary, with knots
/// as close as the points justify but no closer than `finest`. Throws a Rejection if over a tenth
/// of the points are further from it than `tolerance`.
FittedSurface fit_cloud(Cloud points, const Boundary* boundary, double finest, double tolerance);

}  // namespace kerf::cladding
