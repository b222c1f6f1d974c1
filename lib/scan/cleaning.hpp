#pragma once

#include <optional>
#include <string>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf::scan {

struct CleaningOptions {
  std::optional<Box> crop;
  std::optional<double> plane;  ///< removes what is this near the largest plane, mm
  bool keep_outliers = false;
  std::optional<double> outlier_radius;  ///< from the cloud's density if not given
  std::optional<double> spacing;         ///< keeps one point in each cube of this side

  /// Whether more is asked for than is done by default.
  bool asks_for_any() const { return crop || plane || outlier_radius || spacing; }
};

/// Crops, removes the table and the outliers, and thins, in that order. The points that remain
/// are unchanged and in order. Returns what was done, and throws if nothing remains.
std::vector<std::string> clean(Cloud& cloud, const CleaningOptions& options);

}  // namespace kerf::scan
