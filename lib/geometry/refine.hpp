#pragma once

#include "geometry/mesh_topology.hpp"

namespace kerf {

/// Halves edges until none is longer than `longest`. The shape stays as it is.
inline void refine(Mesh& mesh, double longest) {
  const auto middle = [&](std::size_t triangle, std::size_t k) -> std::optional<Vec3> {
    const Vec3& from = mesh.corner(triangle, k);
    const Vec3& to = mesh.corner(triangle, (k + 1) % 3);
    if ((to - from).norm() <= longest) return std::nullopt;
    return (from + to) / 2;
  };
  while (!halve_edges(mesh, neighbours_of(mesh), middle).empty()) continue;
}

}  // namespace kerf
