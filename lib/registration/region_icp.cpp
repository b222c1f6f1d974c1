#include "registration/region_icp.hpp"

#include <algorithm>

#include "geometry/statistics.hpp"

namespace kerf::registration {

Path move_by_scaled_icp(const DenseFit& fit, const Pose& scan_from_model, const Path& contour,
                        std::span<const MatchedPoint* const> support) {
  constexpr int iterations = 24;
  constexpr std::size_t most_points = 1500;
  const Model& model = fit.field.model();
  const Vec3 centre = centroid_of(contour.points);
  const double radius = bounds_of(contour.points).diagonal().norm() / 2 + model.patch_width();
  Cloud region;
  for (const MatchedPoint* point : support) region.push_back(fit.scan.in_scan(*point));
  region = random_sample(region, most_points);

  Similarity model_from_scan = Similarity::of(scan_from_model.inverse());
  for (int iteration = 0; iteration < iterations; ++iteration) {
    const double cutoff =
        std::max(fit.cutoff[Feature::face], 0.006 * model.size() * std::pow(0.87, iteration));
    IcpStep step(centre, radius);
    for (const Vec3& scanned : region) {
      const Vec3 point = model_from_scan * scanned;
      const auto nearest = model.search().closest(point, cutoff);
      if (!nearest) continue;
      const Vec3 normal = model.mesh().normal(nearest->triangle);
      step.add(point, normal, normal.dot(point - nearest->point),
               robust_weight(nearest->distance, cutoff));
    }
    // Scale is freed last, when the walls have found their places.
    model_from_scan =
        step.applied(step.solve(cutoff < 2 * fit.cutoff[Feature::face]), model_from_scan);
  }

  const Similarity local = model_from_scan.inverse();
  return deformed(contour, radius, [&](Cloud points) {
    for (Vec3& point : points) point = local * point;
    return points;
  });
}

}  // namespace kerf::registration
