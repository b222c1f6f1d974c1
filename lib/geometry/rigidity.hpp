#pragma once

#include "geometry/vec.hpp"

/// Poses as scanners' software saves them, after thousands of products in single precision.
namespace kerf {

/// The largest fraction by which a matrix lengthens or shortens anything. It is infinite for a
/// mirror image, or if the last row is not 0 0 0 1.
double stretch_of(const Eigen::Matrix4d& matrix);

/// More than this is a change of scale that was meant.
inline constexpr double most_stretch = 0.01;

inline bool is_nearly_rigid(const Eigen::Matrix4d& matrix) {
  return stretch_of(matrix) <= most_stretch;
}

/// A nearly rigid matrix with the nearest rotation in place of its own.
Pose nearest_rigid(const Eigen::Matrix4d& matrix);

}  // namespace kerf
