#include "documents/machine/laser_limits.hpp"

#include "base/error.hpp"

namespace kerf {

Bounds frequencies_of(const LaserLimits& laser) {
  return between(laser.min_frequency.value_or(0), laser.max_frequency.value_or(infinity));
}

void check_laser(const LaserLimits& laser, double power, double frequency,
                 std::string_view remedy) {
  if (laser.max_power && power > *laser.max_power * (1 + 1e-9)) {
    throw Rejection(
        "it needs {:g} W, but the laser's limit is {:g} W; {}, or correct laser.max_power", power,
        *laser.max_power, remedy);
  }
  if (const Bounds rates = frequencies_of(laser); frequency > 0 && !rates.admit(frequency)) {
    throw Rejection("it needs a frequency of {:g} Hz, but the laser's must be {}", frequency,
                    rates.text());
  }
}

}  // namespace kerf
