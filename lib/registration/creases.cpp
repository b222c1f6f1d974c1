#include "registration/creases.hpp"

#include <algorithm>

#include "geometry/mesh_topology.hpp"

namespace kerf::registration {
namespace {

constexpr double least_turn = 35;  // degrees between faces; less may be the facets of a curve
constexpr double least_turn_of_rim = 60;  // a chamfer of 45 degrees is seen as a face of its own

std::vector<Crease> find_creases(const Mesh& mesh, std::span<const Triangle> neighbours,
                                 double step) {
  Cloud normals(mesh.triangles.size());
  for (std::size_t t = 0; t < normals.size(); ++t) normals[t] = mesh.normal(t);
  const double flattest = std::cos(radians(least_turn));

  std::vector<Crease> creases;
  for (std::uint32_t t = 0; t < normals.size(); ++t) {
    for (std::size_t k = 0; k < 3; ++k) {
      const std::uint32_t other = neighbours[t][k];
      if (other == no_triangle || other < t) continue;
      const double cosine = normals[t].dot(normals[other]);
      if (cosine > flattest) continue;
      const Vec3& start = mesh.corner(t, k);
      const Vec3 edge = mesh.corner(t, (k + 1) % 3) - start;
      const Vec3 along = edge.normalized();
      const std::array<Crease::Side, 2> sides{
          {{normals[t], along.cross(normals[t]), t},
           {normals[other], normals[other].cross(along), other}}};
      const bool is_rim =
          sides[0].outward.dot(normals[other]) > 0 && cosine < std::cos(radians(least_turn_of_rim));
      const int pieces = static_cast<int>(std::ceil(edge.norm() / step));
      for (int i = 0; i < pieces; ++i)
        creases.push_back({start + edge * (i + 0.5) / pieces, edge / (2 * pieces), sides, is_rim});
    }
  }
  return creases;
}

Cloud middles_of(const std::vector<Crease>& creases) {
  Cloud middles(creases.size());
  std::ranges::transform(creases, middles.begin(), &Crease::middle);
  return middles;
}

}  // namespace

Creases::Creases(const Mesh& mesh, std::span<const Triangle> neighbours, double step)
    : all_(find_creases(mesh, neighbours, step)), middles_(middles_of(all_)), search_(middles_) {}

}  // namespace kerf::registration
