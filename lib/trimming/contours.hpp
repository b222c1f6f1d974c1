#pragma once

#include <optional>
#include <vector>

#include "documents/trimming/zones.hpp"

namespace kerf::trimming {

/// A contour as it was before `zone` split it, and its place among the others.
struct Contour {
  Path whole;
  std::vector<const Path*> pieces;  ///< in order; the path itself if it was not split
  Vec3 axis = Vec3::UnitZ();        ///< the mean of its axes; short if they spread widely
  WasteSide waste = WasteSide::inside;
  /// Contours of a lower round are cut first, so that a part is not cut loose before its holes.
  int round = 0;
  std::optional<std::size_t> parent;  ///< the smallest contour round it
  bool waste_is_clear = true;
};

/// One contour lies in another if it does as the beam sees it, and is within `reach` of its
/// height. The waste is on the side that `given` says, else on that which the path says, else
/// inside; within an outline whose waste is known, the sides alternate.
std::vector<Contour> contours_of(const Zones& zones, std::optional<WasteSide> given, double reach);

}  // namespace kerf::trimming
