#pragma once

#include <span>

#include "calibration/calibrate.hpp"

namespace kerf::calibration {

/// Single tracks, with a value for each in every list: W, mm/s, mg/s and mm.
struct BeadTrials {
  std::span<const double> powers, feeds, powders, widths, heights;
};

/// Fits a power law to the width and another to the height, in logarithms. A cause that was not
/// varied keeps its usual exponents. `density` is the metal's, in g/cm³. Throws a Rejection if a
/// track holds more metal than was fed.
Finding calibrate_bead(CladProcess& recipe, const BeadTrials& trials, double density);

}  // namespace kerf::calibration
