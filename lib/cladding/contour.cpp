#include "cladding/contour.hpp"

#include <algorithm>
#include <iterator>

#include "geometry/mesh_topology.hpp"
#include "geometry/point_search.hpp"

namespace kerf::cladding {
namespace {

/// In spacings from the edge. A fill that runs beside a contour is then never so far from it that
/// metal shows between them.
constexpr double fill_inset = 0.85;

}  // namespace

Contours contours_of(Sheet region, double spacing) {
  Cloud edge;
  for (Cloud outline : outlines_of(region)) {
    outline.push_back(outline.front());
    std::ranges::copy(resampled(outline, spacing / 16), std::back_inserter(edge));
  }
  if (edge.empty()) return {{}, region};
  const PointSearch search(edge);
  const auto from_edge = [&](const Vec3& point) {
    return (edge[search.nearest(point)] - point).norm();
  };
  // The distance bends at corners, so it needs short edges there.
  const auto middle = [&](std::size_t triangle, std::size_t k) -> std::optional<Vec3> {
    const Vec3& a = region.corner(triangle, k);
    const Vec3& b = region.corner(triangle, (k + 1) % 3);
    if ((b - a).norm() < spacing / 3 || from_edge((a + b) / 2) > 1.5 * spacing) return std::nullopt;
    return (a + b) / 2;
  };
  for (int round = 0; round < 3; ++round) {
    for (const auto& [a, b] : halve_edges(region, neighbours_of(region), middle))
      region.values.push_back((region.values[a] + region.values[b]) / 2);
  }

  Sheet distances = region;
  std::vector<double> inside(region.vertices.size());
  for (std::size_t i = 0; i < inside.size(); ++i) {
    const double distance = from_edge(region.vertices[i]);
    distances.values[i] = std::min(distance, 1.4 * spacing);
    inside[i] = distance - fill_inset * spacing;
  }
  return {level_curves(distances, spacing / 2, spacing, std::nullopt), clipped(region, inside)};
}

}  // namespace kerf::cladding
