#pragma once

#include <cstdint>
#include <span>

#include "geometry/mesh.hpp"
#include "geometry/path.hpp"

namespace kerf::synthetic {

/// A welded mesh as it comes from a worn die that opens along `facing`: with flash round its outer
/// parting line, bumps of 0.05 to 0.2 mm away from the rims, and a third of the rims chipped by
/// 0.3 mm.
Mesh damaged(const Mesh& mesh, std::span<const Path> rims, const Vec3& facing, std::uint64_t seed);

}  // namespace kerf::synthetic
