#pragma once

#include <string>

#include "documents/machine/machine.hpp"
#include "documents/paths.hpp"

/// Where to clamp a part so that a machine reaches its paths.
namespace kerf::placing {

/// Throws the Rejection that planning would, if the machine cannot run the paths as they lie.
void check_reach(const Paths& paths, const Machine& machine);

/// A pose in which it can: as they lie, or shifted, or by quarter turns, or at a slant, in that
/// order. Throws a Rejection if none is found.
Pose find_pose(const Paths& paths, const Machine& machine);

/// "turn the part 90 degrees about X, so that its +Y points up, and put its origin at (0, 0, 40)".
std::string clamping_words(const Pose& workpiece_from_part);

}  // namespace kerf::placing
