#pragma once

#include <cmath>

/// Values that repeat: angles, and places on a closed line.
namespace kerf {

/// `value` plus whole periods, from 0 up to the period.
inline double wrapped(double value, double period) {
  return value - period * std::floor(value / period);
}

/// `value` plus whole periods, as near to `near` as can be.
inline double nearest_to(double near, double value, double period) {
  return value + period * std::nearbyint((near - value) / period);
}

}  // namespace kerf
