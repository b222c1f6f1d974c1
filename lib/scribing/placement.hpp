#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "geometry/path.hpp"
#include "scribing/skin.hpp"

namespace kerf::scribing {

enum class Placement { automatic, wrap, project, surface, lay };
constexpr auto names(Placement /*placement*/) {
  return std::array{"auto", "wrap", "project", "surface", "lay"};
}

inline constexpr double usual_stretch = 0.05;

struct PlacementOptions {
  Placement method = Placement::automatic;
  Vec2 shift = Vec2::Zero();           ///< added to the pattern's x and y
  int repeat = 1;                      ///< copies, evenly round the casing
  std::optional<double> most_stretch;  ///< default: `usual_stretch`, and none for a projection
  std::optional<double> land;          ///< trim pockets to stay this far from bosses and flanges
  bool etch_bosses = false;            ///< a boss that stands wholly in a pocket is meant to
};

struct PlacedPattern {
  Placement method = Placement::surface;
  std::vector<Outline> outlines;
  std::optional<double> stretch;  ///< the most by which a drawn length changed, as a fraction
  std::vector<std::string> trimmed;
  std::vector<std::string> warnings;
};

/// The pattern's paths on the surface. Unless a method is asked for, one that lies on the surface
/// stays there. A drawing in the plane z = 0 is laid where it falls on a panel, a dome or a
/// free-form face, and otherwise wrapped. Anything else is projected along its axes. Throws a
/// Rejection that names the path and place if one leaves the surface, stretches too much, or meets
/// a boss or flange.
PlacedPattern place_pattern(std::span<const Path> pattern, const Skin& skin,
                            const PlacementOptions& options);

}  // namespace kerf::scribing
