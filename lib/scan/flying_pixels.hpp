#pragma once

#include "geometry/vec.hpp"

namespace kerf::scan {

/// Removes the pixels that hang between the two sides of a jump in depth, from whatever range
/// images the cloud holds row by row. The other points keep their order. Returns how many went.
std::size_t remove_flying_pixels(Cloud& cloud);

}  // namespace kerf::scan
