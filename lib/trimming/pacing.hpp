#pragma once

#include <vector>

#include "documents/plan.hpp"

namespace kerf::trimming {

/// A mark as a lagging galvo can follow it: in several marks of one frame, from the fastest down.
/// Strokes are parted at their corners, and each is slowed until it keeps the galvo's tolerance in
/// its tightest bend. Power and pulse rate fall with the speed, so that the pulses keep their
/// energy and spacing; where the laser's rate can fall no further, the passes do. A dynamic focus
/// may miss its height by `defocus`.
std::vector<Mark> paced(Mark mark, const Machine& machine, double defocus);

}  // namespace kerf::trimming
