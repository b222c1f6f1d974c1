#pragma once

#include <cstdint>
#include <vector>

#include "geometry/mesh.hpp"
#include "geometry/path.hpp"

namespace kerf::synthetic {

struct SampleCore {
  Mesh mesh;
  std::vector<Path> contours;  ///< the rims on the convex face
};

/// A twisted aerofoil about 100 mm long, with 40 holes and 20 slots through it in nearly even
/// rows. Each seed gives other proportions and another pattern.
SampleCore sample_core(std::uint64_t seed);

}  // namespace kerf::synthetic
