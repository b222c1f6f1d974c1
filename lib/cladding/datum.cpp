#include "cladding/datum.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/error.hpp"
#include "geometry/mesh_search.hpp"
#include "geometry/statistics.hpp"

namespace kerf::cladding {

Bending with_true_length(const Bending& field, const Mesh& tip, const Mesh& part,
                         std::span<const Vec3> scan) {
  constexpr std::size_t looks = 20000;
  constexpr std::size_t fewest = 50;
  constexpr double on_model = 0.1;      // mm
  constexpr double least_facing = 0.7;  // a cosine
  const Vec3 up = mean_normal(tip).normalized();
  const auto height_of = [&](const Vec3& point) { return up.dot(point); };
  const double below_tip = height_of(std::ranges::min(tip.vertices, {}, height_of)) - 1;
  const MeshSearch search(part);
  std::vector<double> heights;
  for (const Vec3& point : random_sample(scan, looks)) {
    const auto foot = search.closest(point, on_model);
    if (foot && height_of(point) < below_tip &&
        std::abs(part.normal(foot->triangle).dot(up)) > least_facing)
      heights.push_back(height_of(point));
  }
  if (heights.size() < fewest) {
    throw Rejection(
        "nothing in the scan but the worn face itself says how long the part is; scan its root or "
        "platform too, or give --registration the pose of its fixture");
  }
  const double datum = median_of(heights);
  const std::vector<int>& counts = field.counts;
  Bending kept = field;
  for (std::size_t i = 0; i < kept.shifts.size(); ++i) {
    const auto k = static_cast<int>(i);
    const Eigen::Vector3i place(k % counts[0], k / counts[0] % counts[1],
                                k / counts[0] / counts[1]);
    const Vec3 node = field.origin + field.step.cwiseProduct(place.cast<double>());
    const Vec3 foot = node - std::max(0.0, height_of(node) - datum) * up;
    kept.shifts[i] += height_of(field.bent(foot) - foot - field.shifts[i]) * up;
  }
  return kept;
}

}  // namespace kerf::cladding
