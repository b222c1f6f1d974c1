#pragma once

#include <Eigen/Dense>
#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "base/random.hpp"
#include "base/units.hpp"

namespace kerf {

using Vec2 = Eigen::Vector2d;
using Vec3 = Eigen::Vector3d;
using Mat3 = Eigen::Matrix3d;
using Box = Eigen::AlignedBox3d;
/// A rigid transform, named by its frames: `scan_from_model * point_in_model`.
using Pose = Eigen::Isometry3d;
using Cloud = std::vector<Vec3>;

/// Degrees, accurate for small angles too. The vectors need not be of unit length.
double angle_between(const Vec3& a, const Vec3& b);

/// Positive if `b` lies anticlockwise from `a`.
inline double cross(const Vec2& a, const Vec2& b) {
  return a.x() * b.y() - a.y() * b.x();
}

Box bounds_of(std::span<const Vec3> points);
Vec3 centroid_of(std::span<const Vec3> points);

/// A right-handed basis, in columns, whose third vector is the unit vector `z`.
Mat3 basis_around(const Vec3& z);
/// The rotation about `turn` by its length in radians.
Mat3 rotation_by(const Vec3& turn);
/// A direction turned `share` of the way to another, along a great circle. Between opposite
/// directions it goes over the top.
Vec3 turned_toward(const Vec3& from, const Vec3& to, double share);
/// A direction or its opposite, whichever has its largest component positive.
Vec3 mostly_positive(const Vec3& direction);

/// Whether a matrix is a rotation and a translation, to the digits that people type.
bool is_rigid(const Eigen::Matrix4d& matrix);
/// Such a matrix with its rounding removed.
Pose made_rigid(const Eigen::Matrix4d& matrix);

/// How far along the segment from `a` to `b`, from 0 to 1, its nearest point to `point` lies.
template <class Point>
double share_along(const Point& point, const Point& a, const Point& b) {
  const Point along = b - a;
  const double squared_length = along.squaredNorm();
  return squared_length > 0 ? std::clamp((point - a).dot(along) / squared_length, 0.0, 1.0) : 0;
}
Vec3 closest_on_segment(const Vec3& point, const Vec3& a, const Vec3& b);
/// The rigid transform that takes `from` nearest to `to`, point by point, by least squares.
Pose best_rigid_fit(std::span<const Vec3> from, std::span<const Vec3> to);

/// Three standard normal deviates; normalised, a uniformly random direction.
Vec3 random_vector(Random& random);
/// Any orientation, and a translation of up to `reach` along each axis.
Pose random_pose(Random& random, double reach);

/// Equal points have equal hashes.
std::uint64_t hash_of(const Vec3& point);

/// "(1.000, 2.000, 3.000)", for messages.
std::string to_text(const Vec3& point);

}  // namespace kerf
