#pragma once

#include <span>
#include <string>

#include "documents/cladding/cladding.hpp"
#include "geometry/mesh.hpp"
#include "geometry/path.hpp"

namespace kerf::cladding {

/// Throws a Rejection with the first place at which the nozzle would touch the part.
void check_clearance(std::span<const Path> paths, const Mesh& part, const CladProcess& recipe);

/// CSV as Table 2 of Chen et al. 2016: the nozzle's tip, and its axis as a unit vector.
std::string nozzle_table(std::span<const Path> paths, double standoff);

}  // namespace kerf::cladding
