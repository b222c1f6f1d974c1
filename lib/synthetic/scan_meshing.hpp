#pragma once

#include <span>

#include "geometry/mesh.hpp"
#include "synthetic/range_sensor.hpp"

namespace kerf::synthetic {

/// One surface through all views, as metrology software makes it: the views are averaged over
/// cubes of side `cell`, which rounds edges, and the mesh is decimated to about `triangles`.
Mesh meshed(std::span<const RangeImage> views, double cell, std::size_t triangles);

}  // namespace kerf::synthetic
