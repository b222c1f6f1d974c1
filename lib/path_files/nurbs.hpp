#pragma once

#include <vector>

#include "geometry/vec.hpp"

namespace kerf::path_files {

struct Nurbs {
  double degree = 3;  ///< as the file gives it, unchecked
  std::vector<double> knots;
  Cloud control;
  std::vector<double> weights;  ///< empty if all are 1
};

/// Chords within `tolerance`, from end to end. Throws an InputError if the counts do not agree.
Cloud polyline_of(Nurbs nurbs, double tolerance);

}  // namespace kerf::path_files
