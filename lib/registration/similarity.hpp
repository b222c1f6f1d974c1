#pragma once

#include "geometry/vec.hpp"

namespace kerf::registration {

/// A rigid motion and a uniform scale, which takes up most of a fired part's shrinkage.
struct Similarity {
  Mat3 rotation = Mat3::Identity();
  Vec3 translation = Vec3::Zero();
  double scale = 1;

  static Similarity of(const Pose& pose) { return {pose.linear(), pose.translation()}; }
  Vec3 operator*(const Vec3& point) const { return scale * (rotation * point) + translation; }
  Similarity operator*(const Similarity& first) const {
    return {rotation * first.rotation, *this * first.translation, scale * first.scale};
  }
  Similarity inverse() const {
    return {rotation.transpose(), -rotation.transpose() * translation / scale, 1 / scale};
  }
};

/// A small similarity about a pivot: rotation vector, translation, and relative growth. Rotation
/// and growth are multiplied by a lever, so that all seven are lengths.
using SmallMotion = Eigen::Matrix<double, 7, 1>;

/// One Gauss-Newton step of point-to-plane ICP.
class IcpStep {
 public:
  IcpStep(const Vec3& pivot, double lever) : pivot_(pivot), lever_(lever) {}

  /// A moved point that lies `residual` above the plane with this normal.
  void add(const Vec3& point, const Vec3& normal, double residual, double weight) {
    const Vec3 arm = (point - pivot_) / lever_;
    SmallMotion row;
    row << arm.cross(normal), normal, arm.dot(normal);
    information_.noalias() += (weight * row) * row.transpose();
    gradient_ += weight * residual * row;
  }

  /// Directions that the points do not fix are left as they are.
  SmallMotion solve(bool with_scale) const;
  /// `transform` followed by `motion`, taken as a screw so that large motions stay true.
  Similarity applied(const SmallMotion& motion, const Similarity& transform) const;
  /// Rigid motions that move `points` by one, RMS, from the one that the planes resist least.
  std::vector<SmallMotion> weak_motions(std::span<const Vec3> points) const;

 private:
  Vec3 pivot_;
  double lever_;
  Eigen::Matrix<double, 7, 7> information_ = Eigen::Matrix<double, 7, 7>::Zero();
  SmallMotion gradient_ = SmallMotion::Zero();
};

/// Tukey's biweight: 1 at no residual, falling to 0 at `cutoff`.
inline double robust_weight(double residual, double cutoff) {
  return std::abs(residual) < cutoff ? square(1 - square(residual / cutoff)) : 0;
}

}  // namespace kerf::registration
