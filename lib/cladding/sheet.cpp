#include "cladding/sheet.hpp"

#include <map>
#include <utility>

#include "geometry/mesh_topology.hpp"
#include "geometry/surface.hpp"

namespace kerf::cladding {

std::vector<Indices> smooth_patches(const Mesh& mesh, double crease) {
  const std::vector<Triangle> neighbours = neighbours_of(mesh);
  const double least_cosine = std::cos(radians(crease));
  std::vector<bool> taken(neighbours.size());
  std::vector<Indices> patches;
  for (std::uint32_t seed = 0; seed < taken.size(); ++seed) {
    if (taken[seed]) continue;
    taken[seed] = true;
    Indices& patch = patches.emplace_back(Indices{seed});
    for (std::size_t done = 0; done < patch.size(); ++done) {
      const Vec3 normal = mesh.normal(patch[done]);
      for (const std::uint32_t other : neighbours[patch[done]]) {
        if (other == no_triangle || taken[other] || normal.dot(mesh.normal(other)) < least_cosine)
          continue;
        taken[other] = true;
        patch.push_back(other);
      }
    }
    std::ranges::sort(patch);
  }
  return patches;
}

std::vector<Indices> smooth_patches(const Surface& surface) {
  constexpr std::size_t largest_fold = 200;  // triangles
  const Mesh& mesh = surface.mesh();
  std::vector<Indices> patches = smooth_patches(mesh);
  std::vector<std::size_t> owners(mesh.triangles.size());
  for (std::size_t i = 0; i < patches.size(); ++i) {
    for (const std::uint32_t triangle : patches[i]) owners[triangle] = i;
  }
  const std::vector<Triangle> neighbours = neighbours_of(mesh);
  const auto normal_at = [&](std::uint32_t i) { return surface.closest(mesh.centre(i)).normal; };
  for (std::size_t edge = 0; edge < 3 * neighbours.size(); ++edge) {
    const auto own = static_cast<std::uint32_t>(edge / 3);
    const std::uint32_t other = neighbours[own][edge % 3];
    if (other == no_triangle || owners[own] == owners[other]) continue;
    Indices& small = patches[owners[own]];
    Indices& large = patches[owners[other]];
    if (small.size() > std::min(largest_fold, large.size()) ||
        angle_between(normal_at(own), normal_at(other)) > crease_angle / 2)
      continue;
    for (const std::uint32_t triangle : std::exchange(small, {})) {
      owners[triangle] = owners[other];
      large.push_back(triangle);
    }
  }
  std::erase_if(patches, [](const Indices& patch) { return patch.empty(); });
  for (Indices& patch : patches) std::ranges::sort(patch);
  return patches;
}

std::vector<Indices> boundary_loops(const Mesh& mesh) {
  const std::vector<Triangle> neighbours = neighbours_of(mesh);
  std::multimap<std::uint32_t, std::uint32_t> onward;
  for (std::size_t i = 0; i < neighbours.size(); ++i) {
    for (std::size_t k = 0; k < 3; ++k) {
      if (neighbours[i][k] == no_triangle)
        onward.emplace(mesh.triangles[i][k], mesh.triangles[i][(k + 1) % 3]);
    }
  }
  std::vector<Indices> loops;
  while (!onward.empty()) {
    Indices& loop = loops.emplace_back();
    for (auto edge = onward.begin(); edge != onward.end();) {
      loop.push_back(edge->first);
      const std::uint32_t next = edge->second;
      onward.erase(edge);
      edge = next == loop.front() ? onward.end() : onward.find(next);
    }
  }
  return loops;
}

std::vector<Cloud> outlines_of(const Mesh& mesh) {
  std::vector<Cloud> outlines;
  for (const Indices& loop : boundary_loops(mesh)) {
    Cloud& outline = outlines.emplace_back(loop.size());
    std::ranges::transform(loop, outline.begin(),
                           [&](std::uint32_t i) { return mesh.vertices[i]; });
  }
  return outlines;
}

void subdivide(Mesh& mesh, double longest) {
  const auto length = [&](std::size_t triangle, std::size_t k) {
    return (mesh.corner(triangle, k % 3) - mesh.corner(triangle, (k + 1) % 3)).norm();
  };
  const auto longest_of = [&](std::size_t triangle) {
    return std::max({length(triangle, 0), length(triangle, 1), length(triangle, 2)});
  };
  while (true) {
    double most = 0;
    for (std::size_t i = 0; i < mesh.triangles.size(); ++i) most = std::max(most, longest_of(i));
    if (most <= longest) return;
    // Long edges first: halving all at once would keep every sliver a sliver.
    const double limit = std::max(longest, 0.7 * most);
    halve_edges(mesh, neighbours_of(mesh),
                [&](std::size_t i, std::size_t k) -> std::optional<Vec3> {
                  if (length(i, k) <= limit) return std::nullopt;
                  return Vec3((mesh.corner(i, k) + mesh.corner(i, (k + 1) % 3)) / 2);
                });
  }
}

void span_holes(Mesh& mesh, double longest_edge) {
  const VertexFans fans(mesh);
  for (const Indices& loop : boundary_loops(mesh)) {
    Cloud rim;
    Vec3 normal = Vec3::Zero();
    for (const std::uint32_t vertex : loop) {
      rim.push_back(mesh.vertices[vertex]);
      normal += mesh.normal(fans[vertex].front()) / static_cast<double>(loop.size());
    }
    const Vec3 centre = centroid_of(rim);
    Vec3 area = Vec3::Zero();
    for (std::size_t i = 0; i < rim.size(); ++i)
      area += (rim[i] - centre).cross(rim[(i + 1) % rim.size()] - centre);
    if (area.normalized().dot(normal) > -0.8) continue;
    const auto hub = static_cast<std::uint32_t>(mesh.vertices.size());
    mesh.vertices.push_back(centre);
    for (std::size_t i = 0; i < loop.size(); ++i)
      mesh.triangles.push_back({loop[(i + 1) % loop.size()], loop[i], hub});
  }
  subdivide(mesh, longest_edge);
}

Sheet clipped(const Sheet& sheet, std::span<const double> inside) {
  Sheet part;
  const auto add = [&](std::uint32_t a, std::uint32_t b, double share) {
    part.vertices.emplace_back(sheet.vertices[a] + share * (sheet.vertices[b] - sheet.vertices[a]));
    if (!sheet.values.empty())
      part.values.push_back(std::lerp(sheet.values[a], sheet.values[b], share));
    return static_cast<std::uint32_t>(part.vertices.size() - 1);
  };
  Indices kept(inside.size());
  for (std::uint32_t i = 0; i < kept.size(); ++i) {
    if (inside[i] > 0) kept[i] = add(i, i, 0);
  }
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> cuts;
  const auto cut = [&](std::uint32_t in, std::uint32_t out) {
    const auto [found, is_new] = cuts.try_emplace({in, out});
    // A cut right at a vertex would leave triangles with no area.
    if (is_new)
      found->second =
          add(in, out, std::clamp(inside[in] / (inside[in] - inside[out]), 1e-4, 1 - 1e-4));
    return found->second;
  };
  Indices ring;
  for (const Triangle& triangle : sheet.triangles) {
    ring.clear();
    for (std::size_t k = 0; k < 3; ++k) {
      const std::uint32_t a = triangle[k];
      const std::uint32_t b = triangle[(k + 1) % 3];
      if (inside[a] > 0) ring.push_back(kept[a]);
      if ((inside[a] > 0) != (inside[b] > 0)) ring.push_back(inside[a] > 0 ? cut(a, b) : cut(b, a));
    }
    for (std::size_t i = 2; i < ring.size(); ++i)
      part.triangles.push_back({ring[0], ring[i - 1], ring[i]});
  }
  return part;
}

}  // namespace kerf::cladding
