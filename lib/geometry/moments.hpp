#pragma once

#include "geometry/vec.hpp"

namespace kerf {

/// The weighted mean and covariance of some vectors. Sums are kept from the first, so that a small
/// patch far from the origin loses no digits.
class Moments {
 public:
  void add(const Vec3& value, double weight = 1) {
    if (weight_ == 0) origin_ = value;
    const Vec3 offset = value - origin_;
    weight_ += weight;
    first_ += weight * offset;
    second_.noalias() += (weight * offset) * offset.transpose();
  }

  Vec3 mean() const { return origin_ + first_ / weight_; }
  Mat3 covariance() const { return (second_ - first_ * first_.transpose() / weight_) / weight_; }

 private:
  double weight_ = 0;
  Vec3 origin_ = Vec3::Zero();
  Vec3 first_ = Vec3::Zero();
  Mat3 second_ = Mat3::Zero();
};

Moments moments_of(std::span<const Vec3> points);

/// The eigenvalues of a symmetric matrix in increasing order, and its eigenvectors in columns.
struct PrincipalAxes {
  Vec3 values;
  Mat3 directions;
};
PrincipalAxes principal_axes(const Mat3& matrix);

}  // namespace kerf
