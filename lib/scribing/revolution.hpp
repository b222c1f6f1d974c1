#pragma once

#include <optional>

#include "geometry/surface.hpp"

namespace kerf::scribing {

/// The axis of a surface of revolution.
struct Spindle {
  /// z is the axis, with its origin nearest the model's; x is where patterns start.
  Pose model_from_wall = Pose::Identity();

  /// The angle about the axis in radians, z, and the distance from the axis.
  Vec3 polar(const Vec3& point) const;
  Vec3 outward(double angle) const;
  /// `place` is the distance from the axis, and z.
  Vec3 point_at(double angle, const Vec2& place) const;
  Vec3 direction() const { return model_from_wall.linear().col(2); }
  /// The turn about the axis.
  Pose turned(double angle) const;
};

/// The axis that the most normals meet. A bare piece of a sphere gets the one through its middle.
Spindle find_spindle(const Surface& surface);

/// A cylinder or cone.
struct Cone : Spindle {
  double radius = 0;  ///< at z = 0
  double slope = 0;   ///< of radius over z
};

/// The largest one, if it makes up much of the part. Bosses and flanges do not disturb it. It is
/// fitted to the vertices, so it is exact on a coarse mesh too.
std::optional<Cone> find_cone(const Mesh& mesh);

}  // namespace kerf::scribing
