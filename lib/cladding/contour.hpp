#pragma once

#include "cladding/level_curves.hpp"

namespace kerf::cladding {

/// Tracks that follow the edges of a region, and what they leave to be filled.
struct Contours {
  std::vector<Course> courses;
  Sheet inside;
};

/// The region's values are those of the fill, and `inside` keeps them.
Contours contours_of(Sheet region, double spacing);

}  // namespace kerf::cladding
