#include "registration/contours.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "geometry/statistics.hpp"
#include "registration/limits.hpp"
#include "registration/spread.hpp"

namespace kerf::registration {
namespace {

/// How far contours stand off the smooth field, as variances. A bent pin moves a hole across its
/// axis and leaves the face as it was, so the two are apart.
struct LocalWarp {
  double along = 0;
  double across = 0;

  Mat3 precision(const Path& contour) const {
    const Vec3& axis = contour.axis_at(0);
    return Mat3::Identity() / across + (1 / along - 1 / across) * axis * axis.transpose();
  }
};

/// The one under which the evidence of all the contours is most likely.
LocalWarp likeliest_warp(std::span<const Path> contours, std::span<const MovedContour> moved,
                         double least_deviation) {
  const auto log_likelihood = [&](const LocalWarp& warp) {
    double sum = 0;
    for (std::size_t i = 0; i < contours.size(); ++i) {
      if (!contours[i].beam) continue;
      const auto& [information, pull] = moved[i].seen.evidence;
      const Mat3 prior = warp.precision(contours[i]);
      const Mat3 precision = information + prior;
      sum += pull.dot(precision.inverse() * pull) +
             std::log(prior.determinant() / precision.determinant());
    }
    return sum;
  };
  LocalWarp best{square(least_deviation), square(least_deviation)};
  for (const auto part : {&LocalWarp::along, &LocalWarp::across}) {
    LocalWarp tried = best;
    for (int step = 0; step < 13; ++step) {
      tried.*part *= 2;
      if (log_likelihood(tried) > log_likelihood(best)) best = tried;
    }
  }
  return best;
}

/// A wide spot carries a face past its edge, and further on the side of a hole that leans away from
/// the scanner; a pixel takes one side of it. Where holes are known by their rims alone, neither
/// can be told from a hole in another place. This is the deviation of such a shift, which
/// neighbouring holes share.
double rim_error(const DenseFit& fit) {
  constexpr double per_pitch = 0.06;
  PerFeature<double> weights{{0, 1, 0}};
  for (const Observation& seen : fit.observations) {
    if (seen.group.opening) weights[seen.group.feature] += seen.weight;
  }
  return std::hypot(fit.errors.ragged(), per_pitch * fit.errors.pitch) * weights[Feature::rim] /
         (weights[Feature::rim] + weights[Feature::wall]);
}

/// That of the circle through a point of a closed path and its two neighbours.
Vec3 tangent_at(const Path& path, std::size_t i) {
  const Vec3 in = path.points[i] - path.points[(i + path.points.size() - 1) % path.points.size()];
  const Vec3 out = path.points[path.next(i)] - path.points[i];
  return (out.squaredNorm() * in + in.squaredNorm() * out).normalized();
}

/// The standard deviation at the contour's worst place, from the field's covariance and `local`.
double deviation_of(const DenseFit& fit, const Path& path, const Mat3& local) {
  const double in_sizes = length_of(path) / fit.field.model().size();
  const std::vector<std::size_t> indices =
      spread_over(path.points, static_cast<std::size_t>(std::clamp(16 * in_sizes, 6.0, 64.0)));
  Cloud places;
  places.reserve(indices.size());
  for (const std::size_t i : indices) places.push_back(path.points[i]);
  const Matrix errors = displacement_errors(fit.precision, fit.field.modes().at(places));

  double most = 0;
  double least = infinity;
  double across = 0;
  for (std::size_t k = 0; k < indices.size(); ++k) {
    const auto own = errors.middleCols<3>(3 * static_cast<Eigen::Index>(k));
    const Mat3 covariance = own.transpose().lazyProduct(own) + local;
    const double any_way = worst_deviation(covariance);
    most = std::max(most, any_way);
    least = std::min(least, any_way);
    const Vec3 along = tangent_at(path, indices[k]);
    const Mat3 flatten = Mat3::Identity() - along * along.transpose();
    across = std::max(across, worst_deviation(flatten * covariance * flatten));
  }
  // A ring round the axis of a round part is free to turn as a whole, and is the same ring however
  // it does.
  return path.closed && least > 3 * across ? across : most;
}

/// Drift on a wall trades with its lean, so axes come from a field that is allowed none.
Field field_for_axes(const DenseFit& fit) {
  OffsetPrior steady = fit.offset_prior;
  steady.drift = 0;
  const FieldEquations equations(fit.field, fit.observations, fit.field.modes().count(), steady);
  Field field = fit.field;
  field.set_coefficients(
      equations.solve(equations.precision(equations.likeliest_prior({0.001, 0.75}))).coefficients);
  return field;
}

}  // namespace

Path deformed(Path path, double step, const std::function<Cloud(const Cloud&)>& move) {
  Cloud ends;
  const auto add_line = [&](const Vec3& at, const Vec3& axis) {
    ends.insert(ends.end(), {at, at - step * axis});
  };
  if (path.axis) add_line(centroid_of(path.points), *path.axis);
  for (std::size_t i = 0; i < path.axes.size(); ++i) add_line(path.points[i], path.axes[i]);
  ends = move(ends);
  const auto axis = [&](std::size_t i) -> Vec3 {
    return (ends[2 * i] - ends[2 * i + 1]).normalized();
  };
  if (path.axis) path.axis = axis(0);
  for (std::size_t i = 0; i < path.axes.size(); ++i) path.axes[i] = axis(i);
  path.points = move(path.points);
  return path;
}

std::vector<MovedContour> move_contours(const DenseFit& fit, std::span<const Path> contours) {
  const Survey survey(fit);
  std::vector<MovedContour> moved(contours.size());
  parallel_for(contours.size(), [&](std::size_t i) {
    if (contours[i].beam) moved[i].seen = survey.of(contours[i], fit.openings->of_contour(i));
  });

  const double fine_warp = fit.errors.cell[Feature::face];
  const LocalWarp warp = likeliest_warp(contours, moved, fine_warp / 2);
  const double shared = std::hypot(fine_warp, fit.common_error(), rim_error(fit));
  const Field for_axes = field_for_axes(fit);
  const Mat3 scan_from_model = fit.field.model_from_scan().rotation.transpose();
  parallel_for(contours.size(), [&](std::size_t i) {
    const auto& [information, pull] = moved[i].seen.evidence;
    const Mat3 covariance = (information + warp.precision(contours[i])).inverse();
    const Vec3 shift = scan_from_model * covariance * pull;
    moved[i].path = deformed(contours[i], fit.field.model().patch_width() / 2,
                             [&](const Cloud& points) { return for_axes.to_scan(points); });
    moved[i].path.points = fit.field.to_scan(contours[i].points);
    for (Vec3& point : moved[i].path.points) point += shift;
    const Mat3 local = covariance + square(shared) * Mat3::Identity();
    moved[i].uncertainty = coverage_factor * deviation_of(fit, contours[i], local);
  });
  return moved;
}

}  // namespace kerf::registration
