#include "geometry/rigidity.hpp"

#include "geometry/moments.hpp"

namespace kerf {

double stretch_of(const Eigen::Matrix4d& matrix) {
  const Mat3 turn = matrix.topLeftCorner<3, 3>();
  const Mat3 metric = turn.transpose() * turn;
  const bool is_affine = (matrix.row(3) - Eigen::RowVector4d(0, 0, 0, 1)).norm() < 1e-5;
  if (!matrix.allFinite() || !metric.allFinite() || !is_affine || !(turn.determinant() > 0))
    return infinity;
  return (principal_axes(metric).values.cwiseAbs().cwiseSqrt().array() - 1).abs().maxCoeff();
}

Pose nearest_rigid(const Eigen::Matrix4d& matrix) {
  Pose pose(matrix);
  pose.makeAffine();
  // Newton's iteration for the polar decomposition doubles the digits with each step.
  for (int step = 0; step < 6; ++step) {
    const Mat3 turn = pose.linear();
    if ((turn.transpose() * turn - Mat3::Identity()).norm() < 1e-11) break;
    pose.linear() = (turn + turn.inverse().transpose()) / 2;
  }
  return pose;
}

}  // namespace kerf
