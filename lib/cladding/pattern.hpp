#pragma once

#include <array>
#include <optional>

#include "cladding/rings.hpp"
#include "cladding/strip.hpp"

namespace kerf::cladding {

enum class Pattern { automatic, surface, planes, helix, middle, rings, spiral, contour };
constexpr auto names(Pattern /*pattern*/) {
  return std::array{"auto", "surface", "planes", "helix", "middle", "rings", "spiral", "contour"};
}

/// A pattern, with the shape that it needs.
struct Fit {
  Pattern pattern = Pattern::surface;
  std::optional<Strip> strip;
  std::optional<Revolution> revolution;
  bool is_band = false;  ///< a strip so even and wide that it takes several tracks side by side
};

struct Beads {
  double width;
  double widest;  ///< that feed and power can make one
  double spacing;
};

/// Whether parallel tracks would run along a region's edges or end squarely on them.
bool suits_parallel_tracks(const Mesh& region);

/// For a region in one piece. Throws an InputError if a pattern that is asked for does not fit it.
Fit fit_pattern(Pattern wanted, const Mesh& region, const NormalField& normal_at,
                const Beads& beads);

}  // namespace kerf::cladding
