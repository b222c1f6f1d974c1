#pragma once

#include <array>
#include <optional>

#include "documents/machine/machine.hpp"
#include "documents/trimming/zones.hpp"

namespace kerf::trimming {

enum class ZoneMethod { colouring, k_means };
constexpr auto names(ZoneMethod /*method*/) {
  return std::array{"colouring", "k-means"};
}

inline constexpr double usual_max_angle = 5;  // degrees

struct ZoneOptions {
  /// Default: `usual_max_angle`, or after an inspection what its flash allows.
  std::optional<double> max_angle;
  std::optional<double> max_extent;  ///< never more than the galvo field
  ZoneMethod method = ZoneMethod::colouring;
  bool quickest = false;  ///< rather than the fewest zones
};

/// Splits the contours that need it, groups them, gives each zone an axis from which it is
/// clear, and orders and places the zones for the least time.
Zones group_into_zones(const Paths& paths, const Machine& machine, const ZoneOptions& options);

}  // namespace kerf::trimming
