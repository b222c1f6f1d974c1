#include "geometry/recesses.hpp"

#include "geometry/hole_axes.hpp"
#include "geometry/moments.hpp"

namespace kerf {

std::vector<Recess> find_recesses(const Facets& facets) {
  // The mean normal of a half-round notch is 0.64 long, and that of a plain inner corner 0.71.
  constexpr double most_open = 0.68;
  const Mesh& mesh = facets.mesh();
  std::vector<Recess> recesses;
  for (const FacetSet& region : hollow_regions(facets)) {
    Moments places;
    Moments normals;
    Recess recess;
    for (const std::uint32_t triangle : region) {
      const double area = mesh.area_vector(triangle).norm();
      places.add(mesh.centre(triangle), area);
      normals.add(facets.normal(triangle), area);
      recess.points.push_back(mesh.centre(triangle));
    }
    recess.centre = places.mean();
    const auto [spread, directions] = principal_axes(normals.covariance());
    const auto has_wall = [&](const Vec3& direction) {
      return std::ranges::any_of(region, [&](std::uint32_t triangle) {
        return facets.normal(triangle).dot(direction) > 0.95;
      });
    };
    const bool walled = has_wall(directions.col(2)) && has_wall(-directions.col(2));
    const bool hollow = std::ranges::all_of(region, [&](std::uint32_t triangle) {
      return (recess.centre - mesh.centre(triangle)).dot(facets.normal(triangle)) > 0;
    });
    if (region.size() < 4 || !hollow || (!walled && normals.mean().norm() > most_open)) continue;
    const Mat3 raw = normals.covariance() + normals.mean() * normals.mean().transpose();
    recess.floored = principal_axes(raw).values[0] > 0.005;
    // A ring, such as the wall or the chamfer of a hole, has every normal on one cone.
    const bool ring = spread[0] < 0.002 && (recess.floored || normals.mean().norm() < 0.02);
    if (!ring) recesses.push_back(std::move(recess));
  }
  return recesses;
}

}  // namespace kerf
