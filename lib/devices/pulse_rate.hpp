#pragma once

#include "devices/driver.hpp"
#include "documents/machine/laser_profile.hpp"

namespace kerf::devices {

/// How a laser makes a pulse rate: its amplifier's rate, of which every `divisor`-th pulse is let
/// out.
struct PulseRate {
  double amplifier = 0;  ///< Hz
  int burst = 1;
  int divisor = 1;

  bool operator==(const PulseRate&) const = default;
};

/// Of the profile's rates that give the power, the first that is nearest to the frequency; or the
/// frequency itself if the profile lists none. Throws a Rejection if the laser cannot do both.
PulseRate pulse_rate_for(const LaserProfile& profile, double frequency, double power);

}  // namespace kerf::devices
