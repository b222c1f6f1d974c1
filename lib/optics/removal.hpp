#pragma once

#include <vector>

#include "base/beam.hpp"
#include "geometry/vec.hpp"

/// Ablation by the logarithmic law: a pulse of fluence F removes δ ln(F / threshold). Lengths are
/// in mm and fluences in J/cm².
namespace kerf::optics {

/// ln(F / threshold) at `radius` from the axis. It is negative where nothing is removed.
double log_overdrive(const Beam& beam, double threshold, double defocus, double radius = 0);
/// Within which a pulse removes anything.
double ablated_radius(const Beam& beam, double threshold, double defocus);
/// In the middle of a straight groove after one pass of overlapping pulses, in units of δ.
double groove_depth(const Beam& beam, double threshold, double defocus, double speed);

/// Where the beam was for a moment.
struct Spot {
  Vec2 point;         ///< where it crosses the head's focal plane
  double height = 0;  ///< of its focus
  double seconds = 0;
};

/// All that a beam did while the axes stood still.
struct Exposure {
  Pose workpiece_from_head = Pose::Identity();
  Beam beam;
  int passes = 1;
  std::vector<std::vector<Spot>> tracks;  ///< of one pass, one for each stroke
};

}  // namespace kerf::optics
