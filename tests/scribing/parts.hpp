#pragma once

#include <cmath>
#include <vector>

#include "geometry/mesh.hpp"

namespace kerf::test {

/// A profile of (radius, z), running up the outside, turned about z.
inline Mesh revolved(const std::vector<Vec2>& profile, std::uint32_t sectors,
                     const Pose& pose = Pose::Identity()) {
  Mesh mesh;
  for (const Vec2& point : profile) {
    for (std::uint32_t k = 0; k < sectors; ++k) {
      const double angle = 2 * pi * k / sectors;
      mesh.vertices.push_back(
          pose * Vec3(point.x() * std::cos(angle), point.x() * std::sin(angle), point.y()));
    }
  }
  for (std::uint32_t i = 0; i + sectors < mesh.vertices.size(); ++i) {
    const std::uint32_t next = i - i % sectors + (i + 1) % sectors;
    mesh.triangles.push_back({i, next, next + sectors});
    mesh.triangles.push_back({i, next + sectors, i + sectors});
  }
  return welded(mesh);
}

}  // namespace kerf::test
