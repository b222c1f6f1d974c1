#pragma once

#include <optional>
#include <span>

#include "calibration/calibrate.hpp"

namespace kerf::calibration {

/// A straight groove that was cut in focus.
struct Groove {
  double power = 0;
  double speed = 0;
  double passes = 1;
  double depth = 0;
  std::optional<double> frequency;  ///< if it was not the process's
};

/// Fits the threshold and the depth of the removal law, for the process's beam. A pulse's share of
/// a groove's depth, to the power 2/3, is linear in the logarithm of the peak fluence.
Finding calibrate_ablation(Process& process, std::span<const Groove> grooves);

}  // namespace kerf::calibration
