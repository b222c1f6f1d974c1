#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf {

using Triangle = std::array<std::uint32_t, 3>;

/// Triangles run anticlockwise seen from outside. A mesh with none is a point cloud.
struct Mesh {
  Cloud vertices;
  std::vector<Triangle> triangles;

  const Vec3& corner(std::size_t triangle, std::size_t index) const {
    return vertices[triangles[triangle][index]];
  }
  Vec3 centre(std::size_t triangle) const {
    return (corner(triangle, 0) + corner(triangle, 1) + corner(triangle, 2)) / 3;
  }
  /// Along the outward normal, and as long as the triangle's area.
  Vec3 area_vector(std::size_t triangle) const {
    const Vec3& a = corner(triangle, 0);
    return (corner(triangle, 1) - a).cross(corner(triangle, 2) - a) / 2;
  }
  Vec3 normal(std::size_t triangle) const { return area_vector(triangle).normalized(); }
};

/// Adds two triangles on four new vertices.
void add_quad(Mesh& mesh, const std::array<Vec3, 4>& corners);

double area_of(const Mesh& mesh);
/// Negative if a closed mesh is wound inside out.
double volume_of(const Mesh& mesh);
/// Weighted by area. It is of unit length on a plane, and zero on a closed mesh.
Vec3 mean_normal(const Mesh& mesh);
/// The triangle under each of `count` places that are spread evenly over the area, in order.
std::vector<std::uint32_t> triangles_by_area(const Mesh& mesh, std::size_t count);
/// Merges vertices that are equal, and drops triangles with no area and vertices with no triangle.
Mesh welded(const Mesh& mesh);

}  // namespace kerf
