#include "geometry/moments.hpp"

namespace kerf {

Moments moments_of(std::span<const Vec3> points) {
  Moments moments;
  for (const Vec3& point : points) moments.add(point);
  return moments;
}

PrincipalAxes principal_axes(const Mat3& matrix) {
  const Eigen::SelfAdjointEigenSolver<Mat3> solver(matrix);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace kerf
