#pragma once

#include <vector>

#include "scribing/second_pass.hpp"

/// The direction of the beam along a line. It turns gradually, since the tip would have to wait,
/// and burn, while the table swung.
namespace kerf::scribing {

/// A line with the beam's axis for each normal, and the range of its incidence in degrees.
struct AimedLine {
  Outline outline;
  double oblique = 90;
  double squarest = 0;
  WallLine plan;  ///< second pass: the line seen from above, facing the way that the beam leans
};

/// The first pass: along the normal, except where that jumps at a crease. Throws a Rejection if
/// the beam would be more than `window` degrees from it there.
AimedLine aim_at_surface(Outline line, double window);

/// How the second pass meets the etched wall. Angles are in degrees from the surface's normal.
struct WallAim {
  double depth = 0;        ///< of the line below the surface, mm
  double normal_tilt = 0;  ///< of the wall's normal
  double tilt = 0;         ///< of the beam
  double window = 0;       ///< the most between those two
  double freedom = 1;      ///< the share used of the lead and lag that the window allows
};

/// The second pass, on the wall. The lean of the beam leads that of the wall into a corner, and
/// lags out of it. On a loop so small that it must turn quickly all the way round, it tilts less.
AimedLine aim_at_wall(const WallLine& line, const WallAim& aim);

}  // namespace kerf::scribing
