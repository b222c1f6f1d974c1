#pragma once

#include <optional>

#include "cladding/level_curves.hpp"
#include "geometry/path.hpp"

/// Seats, cones, discs and caps: areas that turn about an axis, and that circles bound.
namespace kerf::cladding {

struct Revolution {
  Line axis;
  Cloud meridian;  ///< from the inner edge, or the axis, to the outer

  double length() const { return length_of({.points = meridian}); }
};

/// None if the region leaves such a surface by more than `tolerance`.
std::optional<Revolution> revolution_of(const Mesh& region, double tolerance);

/// Rings `spacing` apart along the meridian.
std::vector<Course> rings_on(const Revolution& surface, double spacing);
/// The same rings as one course, which starts `turn` radians round from the meridian, and there
/// steps from each to the next within a few spacings.
Course spiral_on(const Revolution& surface, double spacing, double turn);

}  // namespace kerf::cladding
