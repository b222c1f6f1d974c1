#pragma once

#include <span>

#include "documents/rotor/ablation.hpp"
#include "geometry/dense.hpp"

namespace kerf::rotor {

inline constexpr int input_count = 5;
using Inputs = Eigen::Matrix<double, input_count, 1>;

/// Width, length, spacing, frequency and layers.
inline Inputs inputs_of(const PocketCut& cut) {
  return {cut.width, cut.length, cut.spacing, cut.frequency, static_cast<double>(cut.layers)};
}

struct Estimate {
  double depth = 0;
  double uncertainty = 0;  ///< one standard deviation for a new pocket, mm
};

}  // namespace kerf::rotor
