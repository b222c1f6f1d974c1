#include "geometry/mesh_topology.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>

#include "base/parallel.hpp"

namespace kerf {
namespace {

/// Spreads the winding of `seed` over its piece, and returns the piece's triangles.
std::vector<std::uint32_t> spread_winding(const Mesh& mesh, std::span<const Triangle> neighbours,
                                          std::uint32_t seed, std::vector<int>& sense) {
  std::vector<std::uint32_t> piece{seed};
  sense[seed] = 1;
  for (std::size_t done = 0; done < piece.size(); ++done) {
    const std::uint32_t here = piece[done];
    for (std::size_t k = 0; k < 3; ++k) {
      const std::uint32_t other = neighbours[here][k];
      if (other == no_triangle || sense[other] != 0) continue;
      const Triangle& own = mesh.triangles[here];
      const Triangle& across = mesh.triangles[other];
      const bool agrees = across[(corner_of(across, own[k]) + 1) % 3] != own[(k + 1) % 3];
      sense[other] = agrees ? sense[here] : -sense[here];
      piece.push_back(other);
    }
  }
  return piece;
}

constexpr std::uint32_t whole = 0;  // no middle can be vertex 0

/// Replaces a triangle by two, three or four, given the middles of its edges.
void divide(const Cloud& at, const Triangle& corners, const Triangle& middles,
            std::vector<Triangle>& out) {
  std::size_t longest = 3;
  double most = -1;
  for (std::size_t k = 0; k < 3; ++k) {
    const double length = (at[corners[k]] - at[corners[(k + 1) % 3]]).squaredNorm();
    if (middles[k] != whole && length > most) std::tie(longest, most) = std::pair(k, length);
  }
  if (longest == 3) {
    out.push_back(corners);
    return;
  }
  const std::size_t next = (longest + 1) % 3;
  const std::size_t apex = (longest + 2) % 3;
  divide(at, {corners[longest], middles[longest], corners[apex]}, {whole, whole, middles[apex]},
         out);
  divide(at, {middles[longest], corners[next], corners[apex]}, {whole, middles[next], whole}, out);
}

}  // namespace

VertexFans::VertexFans(const Mesh& mesh)
    : starts_(mesh.vertices.size() + 2), triangles_(3 * mesh.triangles.size()) {
  for (const Triangle& triangle : mesh.triangles) {
    for (const std::size_t vertex : triangle) ++starts_[vertex + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (std::uint32_t i = 0; i < mesh.triangles.size(); ++i) {
    for (const std::size_t vertex : mesh.triangles[i]) triangles_[starts_[vertex + 1]++] = i;
  }
}

std::vector<Triangle> neighbours_of(const Mesh& mesh) {
  const VertexFans fans(mesh);
  const auto across = [&](std::size_t triangle, std::uint32_t a, std::uint32_t b) {
    if (fans[a].size() > fans[b].size()) std::swap(a, b);
    std::uint32_t found = no_triangle;
    for (const std::uint32_t other : fans[a]) {
      if (other == triangle || std::ranges::count(mesh.triangles[other], b) == 0) continue;
      if (found != no_triangle) return no_triangle;
      found = other;
    }
    return found;
  };
  std::vector<Triangle> neighbours(mesh.triangles.size());
  const auto fill = [&](std::size_t i) {
    const auto [a, b, c] = mesh.triangles[i];
    neighbours[i] = {across(i, a, b), across(i, b, c), across(i, c, a)};
  };
  parallel_for(neighbours.size(), fill, 4096);
  return neighbours;
}

void orient_outward(Mesh& mesh) {
  const auto flip = [](Triangle& triangle) { std::swap(triangle[1], triangle[2]); };
  const std::vector<Triangle> neighbours = neighbours_of(mesh);
  std::vector<int> sense(mesh.triangles.size());
  for (std::uint32_t seed = 0; seed < sense.size(); ++seed) {
    if (sense[seed] != 0) continue;
    const std::vector<std::uint32_t> piece = spread_winding(mesh, neighbours, seed, sense);
    double vote = 0;
    for (const std::uint32_t i : piece) vote += sense[i] * mesh.area_vector(i).norm();
    for (const std::uint32_t i : piece) {
      if (sense[i] * vote < 0) flip(mesh.triangles[i]);
    }
  }
  if (is_inside_out(mesh)) std::ranges::for_each(mesh.triangles, flip);
}

bool is_inside_out(const Mesh& mesh) {
  // The area vectors of a solid cancel, even if a few cracks keep it from being watertight.
  return mean_normal(mesh).norm() < 1e-3 && volume_of(mesh) < 0;
}

Mesh part_of(const Mesh& mesh, std::span<const std::uint32_t> triangles) {
  Mesh part;
  std::vector<std::uint32_t> ordinals(mesh.vertices.size());
  for (const std::uint32_t i : triangles) {
    for (std::uint32_t& corner : part.triangles.emplace_back(mesh.triangles[i])) {
      if (ordinals[corner] == 0) {
        part.vertices.push_back(mesh.vertices[corner]);
        ordinals[corner] = static_cast<std::uint32_t>(part.vertices.size());
      }
      corner = ordinals[corner] - 1;
    }
  }
  return part;
}

std::vector<std::array<std::uint32_t, 2>> halve_edges(
    Mesh& mesh, std::span<const Triangle> neighbours,
    const std::function<std::optional<Vec3>(std::size_t, std::size_t)>& middle) {
  constexpr std::size_t block = 4096;
  std::vector<std::vector<std::pair<std::size_t, Vec3>>> found(3 * neighbours.size() / block + 1);
  const auto ask = [&](std::size_t edge) {
    if (neighbours[edge / 3][edge % 3] < edge / 3) return;
    if (const auto point = middle(edge / 3, edge % 3))
      found[edge / block].emplace_back(edge, *point);
  };
  parallel_for(3 * neighbours.size(), ask, block);

  std::vector<std::array<std::uint32_t, 2>> parents;
  std::vector<Triangle> middles(neighbours.size());
  for (const auto& [edge, point] : found | std::views::join) {
    const auto [a, b] = parents.emplace_back(
        std::array{mesh.triangles[edge / 3][edge % 3], mesh.triangles[edge / 3][(edge + 1) % 3]});
    const auto vertex = static_cast<std::uint32_t>(mesh.vertices.size());
    mesh.vertices.push_back(point);
    middles[edge / 3][edge % 3] = vertex;
    if (const std::uint32_t other = neighbours[edge / 3][edge % 3]; other != no_triangle) {
      const std::size_t k = corner_of(mesh.triangles[other], b);
      middles[other][mesh.triangles[other][(k + 1) % 3] == a ? k : (k + 2) % 3] = vertex;
    }
  }
  std::vector<Triangle> divided;
  divided.reserve(middles.size() + 2 * parents.size());
  for (std::size_t i = 0; i < middles.size(); ++i)
    divide(mesh.vertices, mesh.triangles[i], middles[i], divided);
  mesh.triangles = std::move(divided);
  return parents;
}

Vec3 barycentric(const Mesh& mesh, std::size_t triangle, const Vec3& point) {
  const Vec3 area = mesh.area_vector(triangle);
  Vec3 weights;
  for (int k = 0; k < 3; ++k) {
    const Vec3 from = mesh.corner(triangle, (k + 1) % 3) - point;
    weights[k] = from.cross(mesh.corner(triangle, (k + 2) % 3) - point).dot(area);
  }
  return weights.sum() > 0 ? Vec3(weights / weights.sum()) : Vec3::Constant(1.0 / 3);
}

}  // namespace kerf
