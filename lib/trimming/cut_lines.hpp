#pragma once

#include <vector>

#include "geometry/path.hpp"
#include "geometry/polygon.hpp"

/// What the beam draws for one contour. Everything here is in a zone's frame: x and y are the
/// galvo's, and z is height toward the head.
namespace kerf::trimming {

/// The contour's image in the galvo's plane.
Polygon outline_of(const Path& contour);

/// The contour moved `distance` into the waste, at the heights that it had. A narrow waist may part
/// it into several. Throws a Rejection if nothing is left.
std::vector<Path> offset_into_waste(const Path& contour, double distance, WasteSide waste);

/// The same for a piece of a split contour, so that it meets the pieces before and after it. At an
/// end of the contour that one has no points.
std::vector<Path> offset_piece(const Path& before, const Path& piece, const Path& after,
                               double distance, WasteSide waste);

/// Loops `pitch` apart that clear a closed contour, inside the one that is offset by `distance`.
std::vector<Path> ring_fill(const Path& contour, double distance, double pitch);

/// Spirals that clear the inside of a closed contour, with turns no more than `pitch` apart.
std::vector<Path> spiral_fill(const Path& contour, double pitch);

}  // namespace kerf::trimming
