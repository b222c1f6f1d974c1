#include "geometry/vec.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

namespace kerf {

double angle_between(const Vec3& a, const Vec3& b) {
  return degrees(std::atan2(a.cross(b).norm(), a.dot(b)));
}

Box bounds_of(std::span<const Vec3> points) {
  Box box;
  for (const Vec3& point : points) box.extend(point);
  return box;
}

Vec3 centroid_of(std::span<const Vec3> points) {
  Vec3 sum = Vec3::Zero();
  for (const Vec3& point : points) sum += point;
  return sum / std::max(1.0, static_cast<double>(points.size()));
}

Mat3 basis_around(const Vec3& z) {
  const Vec3 seed = std::abs(z.x()) < 0.9 ? Vec3::UnitX() : Vec3::UnitY();
  Mat3 basis;
  basis.col(1) = z.cross(seed).normalized();
  basis.col(0) = basis.col(1).cross(z);
  basis.col(2) = z;
  return basis;
}

Mat3 rotation_by(const Vec3& turn) {
  const double angle = turn.norm();
  if (angle == 0) return Mat3::Identity();
  return Eigen::AngleAxisd(angle, turn / angle).toRotationMatrix();
}

Vec3 turned_toward(const Vec3& from, const Vec3& to, double share) {
  Vec3 normal = from.cross(to);
  if (normal.norm() < 1e-6 && from.dot(to) < 0) normal = from.cross(Vec3(1e-3, 0, 1));
  return rotation_by(share * radians(angle_between(from, to)) * normal.normalized()) * from;
}

Vec3 mostly_positive(const Vec3& direction) {
  return direction.maxCoeff() < -direction.minCoeff() ? Vec3(-direction) : direction;
}

bool is_rigid(const Eigen::Matrix4d& matrix) {
  const Mat3 turn = matrix.topLeftCorner<3, 3>();
  return matrix.allFinite() && matrix.row(3) == Eigen::RowVector4d(0, 0, 0, 1) &&
         turn.determinant() > 0 && (turn.transpose() * turn - Mat3::Identity()).norm() < 5e-3;
}

Pose made_rigid(const Eigen::Matrix4d& matrix) {
  Pose pose(matrix);
  if ((pose.linear().transpose() * pose.linear() - Mat3::Identity()).norm() > 1e-11) {
    pose.linear() = Eigen::Quaterniond(pose.linear()).normalized().toRotationMatrix();
  }
  return pose;
}

Vec3 closest_on_segment(const Vec3& point, const Vec3& a, const Vec3& b) {
  return a + share_along(point, a, b) * (b - a);
}

Pose best_rigid_fit(std::span<const Vec3> from, std::span<const Vec3> to) {
  const Vec3 from_centre = centroid_of(from);
  const Vec3 to_centre = centroid_of(to);
  Mat3 covariance = Mat3::Zero();
  for (std::size_t i = 0; i < from.size(); ++i) {
    covariance += (to[i] - to_centre) * (from[i] - from_centre).transpose();
  }
  const Eigen::JacobiSVD<Mat3> svd(covariance, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Mat3 u = svd.matrixU();
  if (u.determinant() * svd.matrixV().determinant() < 0) u.col(2) *= -1;
  Pose pose = Pose::Identity();
  pose.linear() = u * svd.matrixV().transpose();
  pose.translation() = to_centre - pose.linear() * from_centre;
  return pose;
}

Vec3 random_vector(Random& random) {
  return {random.normal(), random.normal(), random.normal()};
}

Pose random_pose(Random& random, double reach) {
  const Eigen::Quaterniond turn{random.normal(), random.normal(), random.normal(), random.normal()};
  Pose pose(turn.normalized());
  for (int axis = 0; axis < 3; ++axis) pose.translation()[axis] = random.uniform(-reach, reach);
  return pose;
}

std::uint64_t hash_of(const Vec3& point) {
  std::uint64_t hash = 0;
  // Adding zero turns -0 into +0, so that equal coordinates have equal bits.
  for (const double value : point) {
    hash = Random(hash, std::bit_cast<std::uint64_t>(value + 0.0)).bits();
  }
  return hash;
}

std::string to_text(const Vec3& point) {
  return fmt::format("({:.3f}, {:.3f}, {:.3f})", point.x(), point.y(), point.z());
}

}  // namespace kerf
