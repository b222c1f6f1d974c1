#pragma once

#include <span>
#include <vector>

#include "geometry/vec.hpp"

/// Finding the range images in a cloud that lists its pixels row by row, in any frame. Noise lies
/// along a pixel's ray, and so does the second difference of three pixels in a row.
namespace kerf::scan {

/// A run of points that were seen along rays through one centre, or along parallel rays.
struct PixelGrid {
  std::span<const Vec3> points;
  Vec3 middle;
  /// The centre less the middle, in homogeneous coordinates. Which way the camera lies is unknown.
  Eigen::Vector4d centre;
  double noise;  ///< the standard deviation of depth

  Vec3 ray_at(const Vec3& point) const {
    return (centre.head<3>() - centre.w() * (point - middle)).normalized();
  }
};

/// In order. A view may come in several pieces, and points near a change of view are in none.
std::vector<PixelGrid> pixel_grids_in(std::span<const Vec3> cloud);

}  // namespace kerf::scan
