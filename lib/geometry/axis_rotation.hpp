#pragma once

#include <cmath>

#include "geometry/vec.hpp"

/// Rotations about X, Y and Z, by angles in radians.
namespace kerf {

inline Mat3 about_axis(int axis, double angle) {
  const int u = (axis + 1) % 3;
  const int v = (axis + 2) % 3;
  Mat3 rotation = Mat3::Identity();
  rotation(u, u) = rotation(v, v) = std::cos(angle);
  rotation(v, u) = std::sin(angle);
  rotation(u, v) = -rotation(v, u);
  return rotation;
}

inline Mat3 about_x(double angle) {
  return about_axis(0, angle);
}
inline Mat3 about_y(double angle) {
  return about_axis(1, angle);
}
inline Mat3 about_z(double angle) {
  return about_axis(2, angle);
}

}  // namespace kerf
