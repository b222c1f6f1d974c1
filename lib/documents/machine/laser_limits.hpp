#pragma once

#include "documents/machine/machine.hpp"

namespace kerf {

/// The pulse rates that a laser can give, Hz.
Bounds frequencies_of(const LaserLimits& laser);

/// Throws a Rejection if the laser cannot give this power or pulse rate. A rate of 0 is any. The
/// `remedy` says how to get the power down.
void check_laser(const LaserLimits& laser, double power, double frequency, std::string_view remedy);

}  // namespace kerf
