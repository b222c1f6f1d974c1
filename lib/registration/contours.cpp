#include "registration/contours.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "geometry/point_search.hpp"

namespace kerf::registration {
namespace {

constexpr double neighbourhood = 1.0;  // patch widths from a contour to a patch's centre
constexpr double wall_bias = 0.6;  // of the scatter of points; how far one wall alone may mislead
constexpr std::size_t places_checked = 6;

/// Points along a path, about `spacing` apart.
Cloud stations_along(const Path& path, double spacing) {
  Cloud stations{path.points.front()};
  for (const Vec3& point : subdivided(path, spacing).points) {
    if ((point - stations.back()).norm() > spacing / 2) stations.push_back(point);
  }
  return stations;
}

/// Fills in what the points round a contour show, and returns their evidence for a shift of it.
Evidence survey(const DenseFit& fit, const PointSearch& patches, std::span<const EdgeTally> tallies,
                const Path& path, MovedContour& moved) {
  const Model& model = fit.field.model();
  const Cloud stations = stations_along(path, model.patch_width() / 4);
  std::vector<std::uint32_t> near;
  for (const Vec3& station : stations) {
    const auto found = patches.within(station, neighbourhood * model.patch_width());
    near.insert(near.end(), found.begin(), found.end());
    const auto supports = [&](std::uint32_t i) {
      return fit.is_inlier(fit.matches[i]) &&
             (fit.matches[i].foot.point - station).norm() < 0.6 * model.patch_width();
    };
    if (std::ranges::any_of(found, [&](std::uint32_t patch) {
          return std::ranges::any_of(fit.in_patch[patch], supports);
        })) {
      moved.coverage += 1 / static_cast<double>(stations.size());
    }
  }
  std::ranges::sort(near);
  near.erase(std::ranges::unique(near).begin(), near.end());

  Evidence evidence;
  EdgeTally edges;
  for (const std::uint32_t patch : near) {
    evidence += fit.evidence[patch];
    edges += tallies[patch];
    for (const std::uint32_t i : fit.in_patch[patch]) {
      moved.neighbours.push_back(i);
      if (!fit.is_inlier(fit.matches[i])) continue;
      moved.support += 1;
      moved.residual += square(fit.matches[i].residual);
    }
  }
  moved.residual = std::sqrt(moved.residual / std::max(1.0, static_cast<double>(moved.support)));
  moved.contradiction = edges.contradiction();
  return evidence;
}

/// Whatever thickens a wall, such as flash finer than the noise, cancels only between opposite
/// walls. This is 0 if the walls round a contour were seen evenly, and 1 if from one side.
double lopsidedness(const DenseFit& fit, std::span<const std::uint32_t> neighbours) {
  Vec3 face = Vec3::Zero();
  for (const std::uint32_t i : neighbours) face += fit.matches[i].foot.normal;
  face.normalize();
  Vec3 walls = Vec3::Zero();
  double count = 1;
  for (const std::uint32_t i : neighbours) {
    const Match& match = fit.matches[i];
    if (!fit.is_inlier(match) || std::abs(match.foot.normal.dot(face)) > 0.5) continue;
    walls += match.foot.normal;
    count += 1;
  }
  return walls.cross(face).norm() / count;
}

/// How far contours stand off the smooth field, judged from them all: the variance under which
/// their evidence is most likely.
double local_variance(std::span<const Evidence> evidence, const Scatter& scatter) {
  double best = 0;
  double best_likelihood = -infinity;
  for (int step = 0; step < 14; ++step) {
    const double variance = square(scatter.patch / 2) * std::pow(2, step);
    double likelihood = 0;
    for (const Evidence& contour : evidence) {
      const Mat3 precision = contour.information + Mat3::Identity() / variance;
      likelihood += contour.pull.dot(precision.inverse() * contour.pull) -
                    std::log((variance * precision).determinant());
    }
    if (likelihood > best_likelihood)
      std::tie(best, best_likelihood) = std::pair(variance, likelihood);
  }
  return best;
}

double field_deviation(const DenseFit& fit, const Path& path) {
  Cloud places;
  for (std::size_t i = 0; i < places_checked; ++i)
    places.push_back(path.points[i * path.points.size() / places_checked]);
  if (!path.closed) places.push_back(path.points.back());
  double worst = 0;
  for (const Mat3& covariance : covariances(fit.precision, fit.field.modes().at(places))) {
    worst = std::max(worst, worst_deviation(covariance));
  }
  return worst;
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
  const Model& model = fit.field.model();
  Cloud centres(model.patches().size());
  std::ranges::transform(model.patches(), centres.begin(), &Patch::centre);
  const PointSearch patches(centres);
  const std::vector<EdgeTally> tallies = tally_edges(fit);
  std::vector<MovedContour> moved(contours.size());
  std::vector<Evidence> evidence(contours.size());
  parallel_for(contours.size(), [&](std::size_t i) {
    if (contours[i].beam) evidence[i] = survey(fit, patches, tallies, contours[i], moved[i]);
  });

  const double variance = local_variance(evidence, fit.scatter);
  const Mat3 scan_from_model = fit.field.model_from_scan().rotation.transpose();
  parallel_for(contours.size(), [&](std::size_t i) {
    const Mat3 covariance = (evidence[i].information + Mat3::Identity() / variance).inverse();
    const Vec3 shift = scan_from_model * covariance * evidence[i].pull;
    moved[i].path = deformed(contours[i], model.patch_width() / 2,
                             [&](const Cloud& points) { return fit.field.to_scan(points); });
    for (Vec3& point : moved[i].path.points) point += shift;
    const double bias = wall_bias * fit.scatter.point * lopsidedness(fit, moved[i].neighbours);
    moved[i].uncertainty =
        coverage_factor * std::hypot(field_deviation(fit, contours[i]), worst_deviation(covariance),
                                     std::hypot(fit.scatter.patch, bias));
  });
  return moved;
}

}  // namespace kerf::registration
