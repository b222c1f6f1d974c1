#pragma once

#include <span>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf {

/// An order for jobs that each run from a start to an end, beginning with the first: always on to
/// the nearest start, unless the order given travels no further.
std::vector<std::size_t> short_order(std::span<const Vec3> starts, std::span<const Vec3> ends);

}  // namespace kerf
