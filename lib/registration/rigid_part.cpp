#include "registration/rigid_part.hpp"

#include <algorithm>

namespace kerf::registration {
namespace {

/// Displacement across a surface is measured, and along it only inferred; so it counts for less.
constexpr double sideways_weight = 0.02;

/// The patches that were seen, and the least-squares rigid motion for displacements of them.
class SeenSurface {
 public:
  explicit SeenSurface(const DenseFit& fit) {
    std::vector<Mat3> by_patch(fit.field.model().patches().size(), Mat3::Zero());
    for (const Observation& seen : fit.observations)
      by_patch[seen.patch] += seen.weight * seen.direction * seen.direction.transpose();
    for (std::size_t i = 0; i < by_patch.size(); ++i) {
      const Mat3& information = by_patch[i];
      if (information.trace() <= 0) continue;
      points.push_back(fit.field.model().patches()[i].centre);
      weights_.emplace_back(information + sideways_weight * information.trace() * Mat3::Identity());
    }
    centre = centroid_of(points);
    for (std::size_t i = 0; i < points.size(); ++i)
      inertia_ += moment_of(i) * motions_at(points[i]);
  }

  /// How the six rigid motions (turns about the centre, then slides) displace a point.
  Eigen::Matrix<double, 3, 6> motions_at(const Vec3& point) const {
    Eigen::Matrix<double, 3, 6> motions;
    for (int axis = 0; axis < 3; ++axis) motions.col(axis) = Vec3::Unit(axis).cross(point - centre);
    motions.rightCols<3>().setIdentity();
    return motions;
  }
  /// The motion is `solve` of the sum of each patch's moment times its displacement.
  Eigen::Matrix<double, 6, 3> moment_of(std::size_t i) const {
    return motions_at(points[i]).transpose() * weights_[i];
  }
  Matrix solve(const Matrix& moments) const { return Cholesky(inertia_).solve(moments); }

  Cloud points;
  Vec3 centre;

 private:
  std::vector<Mat3> weights_;
  Eigen::Matrix<double, 6, 6> inertia_ = 1e-9 * Eigen::Matrix<double, 6, 6>::Identity();
};

Pose nearest_pose(const SeenSurface& seen, const Cloud& real) {
  const Pose rough = best_rigid_fit(seen.points, real);
  const Pose model_from_scan = rough.inverse();
  Eigen::Matrix<double, 6, 1> moment = Eigen::Matrix<double, 6, 1>::Zero();
  for (std::size_t i = 0; i < real.size(); ++i)
    moment += seen.moment_of(i) * (model_from_scan * real[i] - seen.points[i]);
  const Eigen::Matrix<double, 6, 1> motion = seen.solve(moment);
  Pose step = Pose::Identity();
  step.linear() = rotation_by(motion.head<3>());
  step.translation() = seen.centre - step.linear() * seen.centre + motion.tail<3>();
  return rough * step;
}

/// The motion is linear in the field's coefficients, and takes its covariance from theirs.
double pose_deviation(const SeenSurface& seen, const DenseFit& fit) {
  const Matrix modes = fit.field.modes().at(seen.points);
  Matrix moments(6, 3 * modes.rows());
  for (int axis = 0; axis < 3; ++axis) {
    Matrix along_axis(6, modes.cols());
    for (Eigen::Index i = 0; i < modes.cols(); ++i) along_axis.col(i) = seen.moment_of(i).col(axis);
    moments.middleCols(axis * modes.rows(), modes.rows()) = product(along_axis, modes.transpose());
  }
  const Matrix whitened = errors_of(fit.precision, seen.solve(moments).transpose());
  const Eigen::Matrix<double, 6, 6> covariance = product(whitened.transpose(), whitened);
  double worst = 0;
  for (const Vec3& point : seen.points) {
    const auto motions = seen.motions_at(point);
    worst = std::max(worst, worst_deviation(motions * covariance * motions.transpose()));
  }
  return worst;
}

/// Along the principal axes of the `nominal` points, but for those too short to show it.
double uneven_shrinkage(const Cloud& nominal, const Cloud& real, const Mat3& scan_from_model) {
  const Vec3 centre = centroid_of(nominal);
  const auto axes = principal_axes(moments_of(nominal).covariance());
  double least = infinity;
  double most = -infinity;
  for (int k = 0; k < 3; ++k) {
    if (axes.values[k] < axes.values[2] / 9) continue;
    const Vec3 axis = axes.directions.col(k);
    double overlap = 0;
    double spread = 0;
    for (std::size_t i = 0; i < real.size(); ++i) {
      const double arm = axis.dot(nominal[i] - centre);
      overlap += arm * real[i].dot(scan_from_model * axis);
      spread += square(arm);
    }
    least = std::min(least, overlap / spread);
    most = std::max(most, overlap / spread);
  }
  return most - least;
}

}  // namespace

RigidPart rigid_part(const DenseFit& fit) {
  const SeenSurface seen(fit);
  const Cloud real = fit.field.to_scan(seen.points);
  RigidPart part{.scan_from_model = nearest_pose(seen, real),
                 .deviation = std::hypot(pose_deviation(seen, fit), fit.common_error())};

  const Vec3 real_centre = centroid_of(real);
  const auto arm = [&](std::size_t i) -> Vec3 {
    return part.scan_from_model.linear() * (seen.points[i] - seen.centre);
  };
  double overlap = 0;
  double spread = 0;
  for (std::size_t i = 0; i < real.size(); ++i) {
    overlap += (real[i] - real_centre).dot(arm(i));
    spread += arm(i).squaredNorm();
  }
  part.shrinkage = 1 - overlap / spread;
  part.uneven_shrinkage = uneven_shrinkage(seen.points, real, part.scan_from_model.linear());
  for (std::size_t i = 0; i < real.size(); ++i) {
    part.largest_warp =
        std::max(part.largest_warp, (real[i] - real_centre - (1 - part.shrinkage) * arm(i)).norm());
  }
  return part;
}

}  // namespace kerf::registration
