#include "synthetic/hole_size.hpp"

#include "geometry/mesh_search.hpp"
#include "geometry/mesh_topology.hpp"
#include "geometry/moments.hpp"

namespace kerf::synthetic {
namespace {

constexpr double most_draft = 0.35;  // the sine of the furthest that a wall leans from the axis
constexpr double rim_reach = 0.1;    // mm; how far a rim may lie from the mesh's edge

/// Whether a triangle stands along the rim's axis, straight above or below the rim.
bool lines_opening(const Mesh& mesh, std::uint32_t triangle, const Path& rim, const Path& outline) {
  const Vec3& axis = rim.axis_at(0);
  if (std::abs(mesh.normal(triangle).dot(axis)) > most_draft) return false;
  const Vec3 centre = mesh.centre(triangle);
  const Vec3 flat = centre - centre.dot(axis) * axis;
  const double depth = std::abs((centre - rim.points[0]).dot(axis));
  return (closest_on_path(outline, flat) - flat).norm() < rim_reach + most_draft * depth;
}

std::vector<bool> walls_of(const Mesh& mesh, std::span<const Path> rims) {
  const MeshSearch search(mesh);
  const std::vector<Triangle> neighbours = neighbours_of(mesh);
  std::vector<bool> walls(mesh.triangles.size());
  for (const Path& rim : rims) {
    if (!rim.closed) continue;
    const Vec3& axis = rim.axis_at(0);
    Path outline = rim;
    for (Vec3& point : outline.points) point -= point.dot(axis) * axis;
    const Vec3 centre = centroid_of(rim.points);
    std::vector<std::uint32_t> front;
    double inward = 0;
    for (const Vec3& point : rim.points) {
      const auto below = search.closest(point - rim_reach * axis, rim_reach);
      if (!below) continue;
      front.push_back(below->triangle);
      inward += mesh.normal(below->triangle).dot(centre - point);
    }
    if (inward <= 0) continue;  // an outline or a boss
    while (!front.empty()) {
      const std::uint32_t triangle = front.back();
      front.pop_back();
      if (triangle == no_triangle || walls[triangle]) continue;
      if (!lines_opening(mesh, triangle, rim, outline)) continue;
      walls[triangle] = true;
      front.insert(front.end(), neighbours[triangle].begin(), neighbours[triangle].end());
    }
  }
  return walls;
}

/// The shortest move that lifts the walls at a vertex by one unit and its other triangles by none.
Vec3 lift_at(const Mesh& mesh, std::span<const std::uint32_t> fan, const std::vector<bool>& walls) {
  constexpr double least_firmness = 0.03;  // facets within about 20 degrees count as one plane
  Mat3 planes = Mat3::Zero();
  Vec3 lifts = Vec3::Zero();
  for (const std::uint32_t triangle : fan) {
    const Vec3 normal = mesh.normal(triangle);
    planes += normal * normal.transpose();
    if (walls[triangle]) lifts += normal;
  }
  Vec3 move = Vec3::Zero();
  if (lifts.isZero()) return move;
  const auto [values, directions] = principal_axes(planes);
  for (int i = 0; i < 3; ++i) {
    if (values[i] > least_firmness * values[2])
      move += directions.col(i) * directions.col(i).dot(lifts) / values[i];
  }
  return move;
}

}  // namespace

Mesh with_undersize_holes(Mesh mesh, std::span<const Path> rims, double undersize) {
  if (undersize == 0) return mesh;
  const std::vector<bool> walls = walls_of(mesh, rims);
  const VertexFans fans(mesh);
  Cloud moved = mesh.vertices;
  for (std::size_t i = 0; i < moved.size(); ++i)
    moved[i] += undersize * lift_at(mesh, fans[i], walls);
  mesh.vertices = std::move(moved);
  return mesh;
}

}  // namespace kerf::synthetic
