#include "registration/contours.hpp"

#include <algorithm>
#include <map>

#include "base/parallel.hpp"
#include "geometry/point_search.hpp"
#include "registration/limits.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t places_checked = 6;

/// Observations summed, as if at one place. The log-likelihood of a further shift s is
/// pullᵀ s - sᵀ information s / 2.
struct Evidence {
  Mat3 information = Mat3::Zero();
  Vec3 pull = Vec3::Zero();
};

/// Points along a path, about `spacing` apart.
Cloud stations_along(const Path& path, double spacing) {
  Cloud stations{path.points.front()};
  for (const Vec3& point : subdivided(path, spacing).points) {
    if ((point - stations.back()).norm() > spacing / 2) stations.push_back(point);
  }
  return stations;
}

/// The indices within `radius` of any of the stations, once each.
std::vector<std::uint32_t> near_any(const PointSearch& search, const Cloud& stations,
                                    double radius) {
  std::vector<std::uint32_t> near;
  for (const Vec3& station : stations)
    std::ranges::copy(search.within(station, radius), std::back_inserter(near));
  std::ranges::sort(near);
  near.erase(std::ranges::unique(near).begin(), near.end());
  return near;
}

Cloud centres_of(const Model& model) {
  Cloud centres(model.patches().size());
  std::ranges::transform(model.patches(), centres.begin(), &Patch::centre);
  return centres;
}

Cloud places_of(std::span<const Observation> observations) {
  Cloud places(observations.size());
  std::ranges::transform(observations, places.begin(), &Observation::place);
  return places;
}

/// Looks up what a fit has seen round each contour.
class Survey {
 public:
  explicit Survey(const DenseFit& fit)
      : fit_(fit),
        width_(fit.field.model().patch_width()),
        centres_(centres_of(fit.field.model())),
        patches_(centres_),
        places_(places_of(fit.observations)),
        observations_(places_),
        inliers_(centres_.size()) {
    for (const MatchedPoint& point : fit.scan.points()) {
      if (fit.is_inlier(point)) inliers_[point.match.patch].push_back(&point);
    }
  }

  /// Fills in what the points round a contour show, and returns their evidence for a shift of it.
  Evidence of(const Path& path, std::optional<std::uint32_t> opening, MovedContour& moved) const {
    Cloud stations = stations_along(path, width_ / 4);
    const std::size_t count = stations.size();
    for (std::size_t i = 0; i < count; ++i) {
      const Vec3& axis = path.axis_at(i * path.points.size() / count);
      // A contour down a hole is fixed by what is seen of the hole's mouth.
      stations.push_back(opening ? at_mouth(stations[i], axis, *opening) : stations[i]);
      if (is_covered(stations[i], axis) || is_covered(stations.back(), axis))
        moved.coverage += 1 / static_cast<double>(count);
    }
    for (const std::uint32_t patch : near_any(patches_, stations, width_))
      std::ranges::copy(inliers_[patch], std::back_inserter(moved.support));
    for (const MatchedPoint* point : moved.support)
      moved.residual += square(fit_.misfit_of(*point)) / static_cast<double>(moved.support.size());
    moved.residual = std::sqrt(moved.residual);
    return evidence_from(near_any(observations_, stations, width_), opening);
  }

 private:
  Vec3 at_mouth(const Vec3& place, const Vec3& axis, std::uint32_t opening) const {
    const Openings::Opening& hole = fit_.openings->all()[opening];
    if (!face_alike(axis, hole.axis)) return place;
    return place + (hole.mouth - hole.axis.dot(place - hole.centre)) * hole.axis;
  }

  /// The far side of a thin wall does not count.
  bool is_covered(const Vec3& place, const Vec3& axis) const {
    const double radius = std::max(0.6 * width_, 2 * fit_.errors.pitch);
    const auto supports = [&](const MatchedPoint* point) {
      const Surfel& foot = point->match.foot;
      return (foot.point - place).norm() < radius && !face_alike(foot.normal, -axis);
    };
    return std::ranges::any_of(
        patches_.within(place, radius + width_ / 2),
        [&](std::uint32_t patch) { return std::ranges::any_of(inliers_[patch], supports); });
  }

  Evidence evidence_from(std::span<const std::uint32_t> near,
                         std::optional<std::uint32_t> opening) const {
    struct Sums {
      Vec3 direction = Vec3::Zero();
      double misfit = 0;
      double weight = 0;
    };
    Evidence evidence;
    std::map<std::size_t, Sums> groups;
    for (const std::uint32_t i : near) {
      const Observation& seen = fit_.observations[i];
      if (seen.group.opening && seen.group.opening != opening) continue;
      const double misfit = fit_.offsets.misfit_of(seen);
      evidence.information += seen.weight * seen.direction * seen.direction.transpose();
      evidence.pull += seen.weight * misfit * seen.direction;
      Sums& sums = groups[seen.group.index()];
      sums.direction += seen.weight * seen.direction;
      sums.misfit += seen.weight * misfit;
      sums.weight += seen.weight;
    }
    // What a change of size could explain says nothing about a shift.
    for (const auto& [group, sums] : groups) {
      const double variance = variance_after(fit_.offset_prior.thickness[group], sums.weight);
      evidence.information -= variance * sums.direction * sums.direction.transpose();
      evidence.pull -= variance * sums.misfit * sums.direction;
    }
    return evidence;
  }

  const DenseFit& fit_;
  double width_;
  Cloud centres_;
  PointSearch patches_;
  Cloud places_;
  PointSearch observations_;
  std::vector<std::vector<const MatchedPoint*>> inliers_;  ///< by patch
};

/// How far contours stand off the smooth field, judged from them all: the variance under which
/// their evidence is most likely.
double local_variance(std::span<const Evidence> evidence, double least_deviation) {
  double best = 0;
  double best_likelihood = -infinity;
  for (int step = 0; step < 14; ++step) {
    const double variance = square(least_deviation) * std::pow(2, step);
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

/// The standard deviation at the contour's worst place, from the field's covariance and `local`.
double deviation_of(const DenseFit& fit, const Path& path, const Mat3& local) {
  std::vector<std::size_t> indices;
  indices.reserve(places_checked + 1);
  for (std::size_t i = 0; i < places_checked; ++i)
    indices.push_back(i * path.points.size() / places_checked);
  if (!path.closed) indices.push_back(path.points.size() - 1);
  Cloud places;
  places.reserve(indices.size());
  for (const std::size_t i : indices) places.push_back(path.points[i]);
  const Matrix errors = displacement_errors(fit.precision, fit.field.modes().at(places));

  double any_way = 0;
  double across = 0;
  for (std::size_t k = 0; k < indices.size(); ++k) {
    const auto own = errors.middleCols<3>(3 * static_cast<Eigen::Index>(k));
    const Mat3 covariance = own.transpose().lazyProduct(own) + local;
    any_way = std::max(any_way, worst_deviation(covariance));
    const std::size_t before = (indices[k] + path.points.size() - 1) % path.points.size();
    const Vec3 along = ((path.points[path.next(indices[k])] - places[k]).normalized() +
                        (places[k] - path.points[before]).normalized())
                           .normalized();
    const Mat3 flatten = Mat3::Identity() - along * along.transpose();
    across = std::max(across, worst_deviation(flatten * covariance * flatten));
  }
  // A ring round the axis of a round part is free to turn, and is the same ring however it does.
  return path.closed && any_way > 3 * across ? across : any_way;
}

/// By its wall or by its rim, whichever was seen better.
std::optional<double> undersize_of(const DenseFit& fit, std::uint32_t opening) {
  std::optional<double> undersize;
  double least_variance = square(fit.capture / 10);
  for (const Feature feature : {Feature::wall, Feature::rim}) {
    const Group group{feature, opening};
    double weight = 0;
    for (const Observation& seen : fit.observations)
      weight += seen.group.index() == group.index() ? seen.weight : 0;
    const double variance = 1 / weight + square(fit.offset_prior.bias[feature]);
    if (variance < least_variance) {
      undersize = fit.offsets.thickness[group.index()];
      least_variance = variance;
    }
  }
  return undersize;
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
  std::vector<Evidence> evidence(contours.size());
  parallel_for(contours.size(), [&](std::size_t i) {
    const std::optional<std::uint32_t> opening = fit.openings->of_contour(i);
    if (contours[i].beam) evidence[i] = survey.of(contours[i], opening, moved[i]);
    if (opening) moved[i].undersize = undersize_of(fit, *opening);
  });

  const double fine_warp = fit.errors.cell[Feature::face];
  const double variance = local_variance(evidence, fine_warp / 2);
  const Mat3 scan_from_model = fit.field.model_from_scan().rotation.transpose();
  parallel_for(contours.size(), [&](std::size_t i) {
    const Mat3 covariance = (evidence[i].information + Mat3::Identity() / variance).inverse();
    const Vec3 shift = scan_from_model * covariance * evidence[i].pull;
    moved[i].path = deformed(contours[i], fit.field.model().patch_width() / 2,
                             [&](const Cloud& points) { return fit.field.to_scan(points); });
    for (Vec3& point : moved[i].path.points) point += shift;
    const Mat3 local =
        covariance + (square(fine_warp) + square(fit.errors.unseen())) * Mat3::Identity();
    moved[i].uncertainty = coverage_factor * deviation_of(fit, contours[i], local);
  });
  return moved;
}

}  // namespace kerf::registration
