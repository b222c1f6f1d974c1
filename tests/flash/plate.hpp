#pragma once

#include "geometry/mesh.hpp"
#include "geometry/path.hpp"

namespace kerf::test {

/// Anticlockwise about Z.
inline Path ring(const Vec3& centre, double radius, int points = 200) {
  Path path{.id = "hole", .closed = true, .axis = Vec3::UnitZ()};
  for (int i = 0; i < points; ++i) {
    const double turn = 2 * pi * i / points;
    path.points.emplace_back(centre + radius * Vec3(std::cos(turn), std::sin(turn), 0));
  }
  return path;
}

/// A disc from z = 0 down to -3, with a hole of radius 1 that a floor may close at z = -2.
inline Mesh plate(bool blind = false) {
  const double floor = blind ? -2 : -3;
  std::vector<Vec2> section{{1, floor}, {1, 0}, {10, 0}, {10, -3}, {blind ? 0 : 1, -3}};
  if (blind) section.insert(section.begin(), {0, floor});
  const Path unit = ring(Vec3::Zero(), 1);
  const auto at = [&](std::size_t k, std::size_t i) -> Vec3 {
    return section[k].x() * unit.points[i] + Vec3(0, 0, section[k].y());
  };
  Mesh mesh;
  for (std::size_t k = 0; k + 1 < section.size(); ++k) {
    for (std::size_t i = 0; i < unit.points.size(); ++i)
      add_quad(mesh, {at(k, i), at(k + 1, i), at(k + 1, unit.next(i)), at(k, unit.next(i))});
  }
  return welded(mesh);
}

}  // namespace kerf::test
