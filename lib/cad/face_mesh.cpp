#include "cad/face_mesh.hpp"

#include "geometry/mesh_topology.hpp"

namespace kerf::cad {
namespace {

/// Flips diagonals toward Delaunay in space, so that the triangles that are halved are not slivers.
void improve(FaceMesh& face, std::uint32_t settled) {
  constexpr int most_passes = 12;
  const auto& at = face.vertices;
  const auto area = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return cross(face.parameters[b] - face.parameters[a], face.parameters[c] - face.parameters[a]);
  };
  bool changed = true;
  for (int pass = 0; changed && pass < most_passes; ++pass) {
    changed = false;
    const std::vector<Triangle> neighbours = neighbours_of(face);
    std::vector<bool> flipped(neighbours.size());
    for (std::size_t edge = 0; edge < 3 * neighbours.size(); ++edge) {
      const std::size_t own = edge / 3;
      const std::uint32_t other = neighbours[own][edge % 3];
      if (other == no_triangle || other < own || flipped[own] || flipped[other]) continue;
      const std::uint32_t a = face.triangles[own][edge % 3];
      const std::uint32_t b = face.triangles[own][(edge + 1) % 3];
      const std::uint32_t c = face.triangles[own][(edge + 2) % 3];
      const std::uint32_t d = face.triangles[other][(corner_of(face.triangles[other], a) + 1) % 3];
      if (std::max({a, b, c, d}) < settled) continue;
      const double cosines = (at[a] - at[c]).normalized().dot((at[b] - at[c]).normalized()) +
                             (at[a] - at[d]).normalized().dot((at[b] - at[d]).normalized());
      if (cosines > -0.2 || area(a, d, c) * area(a, b, c) <= 0 ||
          area(d, b, c) * area(a, b, c) <= 0)
        continue;
      face.triangles[own] = {a, d, c};
      face.triangles[other] = {d, b, c};
      flipped[own] = flipped[other] = changed = true;
    }
  }
}

}  // namespace

void refine(FaceMesh& face, const std::function<Vec3(const Vec2&)>& surface, double sag) {
  constexpr int most_rounds = 10;
  for (int round = 0; round < most_rounds; ++round) {
    const std::vector<Triangle> neighbours = neighbours_of(face);
    const auto bulge = [&](std::size_t triangle, std::size_t k) -> std::optional<Vec3> {
      const std::uint32_t other = neighbours[triangle][k];
      if (other == no_triangle) return std::nullopt;
      const std::uint32_t a = face.triangles[triangle][k];
      const std::uint32_t b = face.triangles[triangle][(k + 1) % 3];
      const Vec3 middle = surface((face.parameters[a] + face.parameters[b]) / 2);
      const Vec3 normal = (face.area_vector(triangle) + face.area_vector(other)).normalized();
      const double off = std::abs(normal.dot(middle - (face.vertices[a] + face.vertices[b]) / 2));
      // Vertices on a loose edge of the model lie off the surface, and no halving mends that.
      const bool long_enough = (face.vertices[a] - face.vertices[b]).norm() > 20 * sag + 2 * off;
      return long_enough && off > sag ? std::optional(middle) : std::nullopt;
    };
    const auto settled = static_cast<std::uint32_t>(face.vertices.size());
    for (const auto& [a, b] : halve_edges(face, neighbours, bulge)) {
      const Vec2 middle = (face.parameters[a] + face.parameters[b]) / 2;
      face.parameters.push_back(middle);
    }
    if (face.vertices.size() == settled) return;
    if (round < 3) improve(face, settled);
  }
}

}  // namespace kerf::cad
