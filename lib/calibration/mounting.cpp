#include "calibration/mounting.hpp"

#include "base/error.hpp"
#include "geometry/dense.hpp"
#include "geometry/pcl_tools.hpp"
#include "geometry/statistics.hpp"

namespace kerf::calibration {
namespace {

/// |p|² = 2 c·p + k is linear in the centre c.
Vec3 algebraic_centre(const Cloud& points) {
  const Vec3 middle = centroid_of(points);
  Mat3 scatter = Mat3::Zero();
  Vec3 moment = Vec3::Zero();
  for (const Vec3& point : points) {
    const Vec3 p = point - middle;
    scatter += p * p.transpose();
    moment += p * p.squaredNorm() / 2;
  }
  return middle + scatter.inverse() * moment;
}

/// Gauss-Newton on the points within a band that narrows to three deviations.
SphereFit polished(std::span<const Vec3> scan, SphereFit fit, double band, bool free_radius) {
  for (int round = 0; round < 15; ++round) {
    Eigen::Matrix4d normal = Eigen::Vector4d(0, 0, 0, free_radius ? 0 : 1).asDiagonal();
    Eigen::Vector4d slope = Eigen::Vector4d::Zero();
    double squares = 0;
    fit.points = 0;
    for (const Vec3& point : scan) {
      const double gap = (point - fit.centre).norm() - fit.radius;
      if (!(std::abs(gap) <= band)) continue;
      Eigen::Vector4d gradient;
      gradient << (point - fit.centre).normalized(), free_radius ? 1 : 0;
      normal += gradient * gradient.transpose();
      slope += gap * gradient;
      squares += square(gap);
      ++fit.points;
    }
    const Eigen::Vector4d change = normal.inverse() * slope;
    fit.centre += change.head<3>();
    fit.radius += change[3];
    fit.residual = std::sqrt(squares / static_cast<double>(fit.points));
    band = std::clamp(3 * fit.residual, band / 2, band);
  }
  return fit;
}

using Normal = Eigen::Matrix<double, 9, 9>;
using Change =
    Eigen::Vector<double, 9>;  // a turn in mm at `arm`, the mounting's shift, the sphere's

struct Attempt {
  Mounting mounting;
  Normal normal;
  double cost = infinity;
};

Attempt descend(std::span<const Sighting> sightings, const std::optional<Vec3>& sphere,
                const Mat3& start, double arm) {
  Attempt attempt;
  Pose& mount = attempt.mounting.head_from_scanner;
  mount.linear() = start;
  attempt.mounting.sphere = sphere.value_or(Vec3::Zero());
  for (int round = 0; round < 40; ++round) {
    attempt.normal = 1e-9 * Normal::Identity();
    if (sphere) attempt.normal.bottomRightCorner<3, 3>() += 1e3 * Mat3::Identity();
    attempt.mounting.residuals.clear();
    attempt.cost = 0;
    Change slope = Change::Zero();
    for (const auto& [head, centre] : sightings) {
      const Vec3 miss = head * (mount * centre) - attempt.mounting.sphere;
      const Vec3 lever = mount.linear() * (centre - sightings[0].centre) / arm;
      Eigen::Matrix<double, 3, 9> gradient;
      gradient << head.linear() * Mat3::Identity().colwise().cross(lever), head.linear(),
          (sphere ? 0 : -1) * Mat3::Identity();
      attempt.normal += gradient.transpose() * gradient;
      slope += gradient.transpose() * miss;
      attempt.mounting.residuals.push_back(miss.norm());
      attempt.cost += miss.squaredNorm();
    }
    const Change change = -Cholesky(attempt.normal).solve(slope);
    const Vec3 pivot = mount * sightings[0].centre + change.segment<3>(3);
    mount.linear() = rotation_by(change.head<3>() / arm) * mount.linear();
    mount.translation() = pivot - mount.linear() * sightings[0].centre;
    attempt.mounting.sphere += change.tail<3>();
  }
  return attempt;
}

}  // namespace

SphereFit find_sphere(std::span<const Vec3> scan, double radius) {
  constexpr std::size_t least_points = 30;
  const double band = radius / 100;
  const Cloud found = largest_sphere(random_sample(scan, 3000), 0.9 * radius, 1.1 * radius, band);
  if (found.size() >= least_points) {
    const Vec3 centre = algebraic_centre(found);
    const SphereFit free = polished(scan, {centre, (found[0] - centre).norm()}, 3 * band, true);
    Vec3 facing = Vec3::Zero();
    for (const Vec3& point : found)
      facing += (point - centre).normalized() / static_cast<double>(found.size());
    // A ring cut from a plane, or a small cap, fits many spheres.
    const bool rounded =
        facing.norm() < 0.95 && free.residual < band && std::abs(free.radius / radius - 1) < 0.02;
    SphereFit fit = polished(scan, {free.centre, radius}, 3 * band, false);
    fit.radius = free.radius;
    if (rounded && fit.centre.allFinite()) return fit;
  }
  throw Rejection(
      "no sphere of radius {} mm is in the scan; check --radius and --units, or crop the scan",
      radius);
}

Mounting fit_mounting(std::span<const Sighting> sightings, const std::optional<Vec3>& sphere) {
  constexpr double most_leverage = 50;
  constexpr double arm = 50;  // mm; the size of a part, at which turns are judged
  const std::size_t needed = sphere ? 3 : 4;
  if (sightings.size() < needed)
    throw InputError("the mounting needs {} poses or more, but there are {}", needed,
                     sightings.size());
  Attempt best;
  Random random(1);
  for (int start = 0; start < 24; ++start) {
    Attempt attempt = descend(sightings, sphere, random_pose(random, 0).linear(), arm);
    if (attempt.cost < best.cost) best = std::move(attempt);
  }
  best.mounting.leverage =
      best.cost < infinity
          ? std::sqrt(
                Cholesky(best.normal).solve(Matrix::Identity(9, 9)).topLeftCorner(6, 6).trace())
          : infinity;
  if (!(best.mounting.leverage < most_leverage)) {
    throw Rejection(
        "these poses do not fix the mounting; move the sphere about the scanner's field, and "
        "either turn both rotary axes or give --centre");
  }
  return best.mounting;
}

}  // namespace kerf::calibration
