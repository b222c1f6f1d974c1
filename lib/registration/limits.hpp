#pragma once

#include <algorithm>

/// The figures that more than one stage of registration rests on.
namespace kerf::registration {

/// How much larger or smaller than its model a part may be, as a fraction of length.
inline constexpr double most_scale_error = 0.04;
/// How far a part may bend beyond that, as a fraction of its size; and how much more it may
/// shrink one way than another.
inline constexpr double most_warp = 0.02;

/// Standard deviations beyond which a point is an outlier: Tukey's, for 95 % efficiency.
inline constexpr double outlier_deviations = 4.685;
/// From the standard deviation in the worst direction to a 95 % bound on a distance. It lies
/// between 2.45 for an error that is alike in two directions, and 2.80 for one alike in all three.
inline constexpr double coverage_factor = 2.65;

/// How far a wall or face may stand from where the smooth warp puts it, and still be taken for
/// itself: a worn pin, a glaze, a mesher's rounding. It is a quarter of a millimetre, unless the
/// part is very large or very small, or the scan is noisy.
inline double capture_range(double model_size, double noise) {
  return std::max(std::clamp(0.25, model_size / 1000, model_size / 100),
                  2 * outlier_deviations * noise);
}

}  // namespace kerf::registration
