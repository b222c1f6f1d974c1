#pragma once

#include <optional>

#include "documents/scribing/scribing.hpp"

/// The etch model, which is Kerf's own. An etch of depth d moves the edge k d under the mask, so it
/// leaves a quarter ellipse, k d by d, centred on the scribe. Sections have x from the finished
/// outline into the pocket, and y up from the surface.
namespace kerf::scribing {

struct Etch {
  double depth = 0;
  double factor = 1;
  double second_depth = 0;
};

/// A line on the wall of the first etch.
struct WallScribe {
  Vec2 at;
  double normal_tilt = 0;  ///< of the wall's normal there, from the surface's, degrees
};

/// The line from which the second etch creeps up the wall until `flange` of it is left. With no
/// flange asked for, it is a quarter of the depth, or more if the wall would be steeper than
/// `steepest` degrees. Throws a Rejection if the wall is too short.
WallScribe second_scribe(const Etch& etch, std::optional<double> flange, double steepest);

/// Both etches as fronts that spread through the metal from what the mask leaves bare, on a grid.
/// It uses none of the closed forms, and so checks them.
RibSection simulate_rib(const Etch& etch, const Vec2& scribe, double rib_width);

}  // namespace kerf::scribing
