#pragma once

#include <span>

#include "documents/trimming/registration.hpp"
#include "geometry/surface.hpp"

namespace kerf::cladding {

/// Only the ends of a blade fix its length in a scan, so a field takes a tip that is ground off for
/// a blade that has shrunk. Metal does not: this gives the field the model's length from the
/// surfaces below that face as the tip does, such as a platform. `scan` is straightened by the
/// field as it was. Throws a Rejection if it shows none.
Bending with_true_length(const Bending& field, const Mesh& tip, const Mesh& part,
                         std::span<const Vec3> scan);

}  // namespace kerf::cladding
