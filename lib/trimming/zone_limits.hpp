#pragma once

#include <span>
#include <vector>

#include "geometry/path.hpp"
#include "kinematics/aiming.hpp"

namespace kerf::trimming {

/// What one zone may hold.
struct ZoneLimits {
  kinematics::Aiming aiming;
  double max_angle;   ///< between any two axes, degrees
  double max_extent;  ///< the side of a square in the galvo's frame
  /// From the focus to where the rays fan out. Their lean across a zone counts against the angle.
  double pupil = infinity;

  /// The beam direction for axes that lie in this box: its middle, or all that the machine has.
  Vec3 zone_axis(const Box& axes) const;
  /// The galvo's x and y and the axis, in columns. The other rotary solution is half a turn away,
  /// which a square field does not notice.
  Mat3 galvo_basis(const Vec3& axis) const;
  /// The box round some points in that basis.
  Box galvo_box(const Vec3& axis, std::span<const Vec3> points) const;
  bool fits_field(const Box& axes, std::span<const Vec3> points) const;
  bool within_angle(const Vec3& a, const Vec3& b) const {
    return a.dot(b) >= std::cos(radians(max_angle));
  }
};

/// The path's one axis, or its many.
std::span<const Vec3> axes_of(const Path& path);

/// The path itself if it fits a zone; else as few pieces as it can, named ID.1, ID.2 ..., which
/// meet end to end. Pieces of a loop run anticlockwise, so that its inside is on their left.
std::vector<Path> split_to_fit(const Path& path, const ZoneLimits& limits);

}  // namespace kerf::trimming
