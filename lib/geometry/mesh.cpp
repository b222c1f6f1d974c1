#include "geometry/mesh.hpp"

#include <bit>
#include <limits>

namespace kerf {

void add_quad(Mesh& mesh, const std::array<Vec3, 4>& corners) {
  const auto first = static_cast<std::uint32_t>(mesh.vertices.size());
  mesh.vertices.insert(mesh.vertices.end(), corners.begin(), corners.end());
  mesh.triangles.push_back({first, first + 1, first + 2});
  mesh.triangles.push_back({first, first + 2, first + 3});
}

double area_of(const Mesh& mesh) {
  double area = 0;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) area += mesh.area_vector(i).norm();
  return area;
}

double volume_of(const Mesh& mesh) {
  const Vec3 centre = centroid_of(mesh.vertices);
  double volume = 0;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    volume += mesh.area_vector(i).dot(mesh.corner(i, 0) - centre) / 3;
  }
  return volume;
}

Vec3 mean_normal(const Mesh& mesh) {
  Vec3 sum = Vec3::Zero();
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) sum += mesh.area_vector(i);
  return sum / area_of(mesh);
}

std::vector<std::uint32_t> triangles_by_area(const Mesh& mesh, std::size_t count) {
  const double each = area_of(mesh) / static_cast<double>(count);
  std::vector<std::uint32_t> drawn;
  double owed = each / 2;
  for (std::uint32_t i = 0; i < mesh.triangles.size() && each > 0; ++i) {
    owed += mesh.area_vector(i).norm();
    while (owed >= each) {
      drawn.push_back(i);
      owed -= each;
    }
  }
  return drawn;
}

Mesh welded(const Mesh& mesh) {
  constexpr std::uint32_t unused = std::numeric_limits<std::uint32_t>::max();
  std::vector<std::uint32_t> table(std::bit_ceil(2 * mesh.vertices.size() + 1), unused);
  Mesh result;
  const auto index_of = [&](const Vec3& point) {
    std::size_t slot = hash_of(point) & (table.size() - 1);
    while (table[slot] != unused && result.vertices[table[slot]] != point) {
      slot = (slot + 1) & (table.size() - 1);
    }
    if (table[slot] == unused) {
      table[slot] = static_cast<std::uint32_t>(result.vertices.size());
      result.vertices.push_back(point);
    }
    return table[slot];
  };
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    if (!(mesh.area_vector(i).squaredNorm() > 0)) continue;
    result.triangles.push_back(
        {index_of(mesh.corner(i, 0)), index_of(mesh.corner(i, 1)), index_of(mesh.corner(i, 2))});
  }
  return result;
}

}  // namespace kerf
