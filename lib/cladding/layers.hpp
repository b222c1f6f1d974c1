#pragma once

#include <set>

#include "cladding/area.hpp"
#include "cladding/coating.hpp"

namespace kerf::cladding {

/// What is laid, and what that is predicted to leave.
struct Layers {
  std::vector<std::vector<Path>> tracks;  ///< by layer
  std::vector<Probe> probes;
  Deposit::Spacing spacing;
  std::set<Pattern> patterns;
  int areas = 0;
  /// Places along tracks whose bead is not the recipe's, and its share of that one's width there.
  Cloud sized_at;
  std::vector<double> sizes;
};

/// The sizes that follow from a recipe, in mm.
struct Dimensions {
  Bead bead;
  Vec2 width_range;  ///< as shares
  double spacing;
  double rise;  ///< the mean thickness of a layer
  double longest_edge;
  double tolerance;
};

/// Leans the nozzle as asked, and leaves out the points that the tolerance does not need.
void finish_track(Path& track, const CladOptions& options, const Dimensions& sizes, bool reversed);

/// Lays `count` layers on each area, with parallel tracks turned by `turn` degrees. With `wear`
/// they only fill that.
Layers lay_layers(std::span<Area> areas, const Dimensions& sizes, const CladOptions& options,
                  const Wear* wear, int count, double turn);

}  // namespace kerf::cladding
