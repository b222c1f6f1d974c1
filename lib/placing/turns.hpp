#pragma once

#include <vector>

#include "placing/slack.hpp"

/// The ways to turn a part that are worth trying, those easiest to clamp first.
namespace kerf::placing {

/// All 24, from no turn to the widest.
std::vector<Mat3> quarter_turns();

/// Other turns that leave the rotary joints within travel: by round angles, by the angles that line
/// the paths up with the machine, and by any whole degrees.
std::vector<Mat3> slanted_turns(const Slack& slack);

}  // namespace kerf::placing
