#include "synthetic/scan_meshing.hpp"

#include <meshoptimizer.h>

#include <unordered_map>

#include "base/error.hpp"

// The surface is the zero set of the distance from the weighted mean plane of the nearby points
// (Adamson and Alexa), meshed by surface nets (Gibson). Lengths are in cells.
namespace kerf::synthetic {
namespace {

using Node = Eigen::Vector3i;

constexpr double support = 1.5;
constexpr double most_overhang = 0.6;  // a node further beside its points is beyond their edge

struct NodeHash {
  std::size_t operator()(const Node& node) const {
    return node.cast<std::size_t>().dot(
        Eigen::Vector<std::size_t, 3>(1, 0x9e3779b1, 0x85ebca77c2b2ae63));
  }
};

struct Mean {
  Vec3 point = Vec3::Zero();
  Vec3 normal = Vec3::Zero();
  double weight = 0;
};

void spread(std::unordered_map<Node, Mean, NodeHash>& means, const Vec3& point,
            const Vec3& normal) {
  const Node nearest = point.array().round().cast<int>();
  for (int i = 0; i < 27; ++i) {
    const Node node = nearest + Node(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1);
    const double nearness = 1 - (node.cast<double>() - point).squaredNorm() / square(support);
    if (nearness <= 0) continue;
    Mean& mean = means[node];
    mean.point += square(nearness) * point;
    mean.normal += square(nearness) * normal;
    mean.weight += square(nearness);
  }
}

using Distances = std::unordered_map<Node, double, NodeHash>;

Distances distances_from(std::span<const RangeImage> views, const Vec3& origin, double cell) {
  std::unordered_map<Node, Mean, NodeHash> means;
  for (const RangeImage& view : views) {
    for (std::size_t i = 0; i < view.points.size(); ++i) {
      if (!view.normals[i].isZero())
        spread(means, (view.points[i] - origin) / cell, view.normals[i]);
    }
  }
  Distances distances;
  for (const auto& [node, mean] : means) {
    const Vec3 offset = node.cast<double>() - mean.point / mean.weight;
    const Vec3 normal = mean.normal.normalized();
    if (offset.cross(normal).norm() < most_overhang) distances[node] = offset.dot(normal);
  }
  return distances;
}

/// A quadrilateral across each edge of the grid that the surface crosses, and a vertex in each cube
/// at the mean of its crossings.
Mesh surface_net(const Distances& distances) {
  std::vector<Node> nodes;
  nodes.reserve(distances.size());
  for (const auto& entry : distances) nodes.push_back(entry.first);
  std::ranges::sort(nodes, {}, [](const Node& n) { return std::tuple(n.x(), n.y(), n.z()); });
  Mesh mesh;
  std::vector<double> crossings;
  std::unordered_map<Node, std::uint32_t, NodeHash> vertices;
  const auto vertex = [&](const Node& cube, const Vec3& crossing) {
    const auto [entry, is_new] = vertices.try_emplace(cube, mesh.vertices.size());
    if (is_new) {
      mesh.vertices.emplace_back(Vec3::Zero());
      crossings.push_back(0);
    }
    Vec3& mean = mesh.vertices[entry->second];
    mean += (crossing - mean) / ++crossings[entry->second];
    return entry->second;
  };
  for (const Node& node : nodes) {
    const double from = distances.at(node);
    for (int axis = 0; axis < 3; ++axis) {
      const auto next = distances.find(node + Node::Unit(axis));
      if (next == distances.end() || (next->second > 0) == (from > 0)) continue;
      const Vec3 at = node.cast<double>() + from / (from - next->second) * Vec3::Unit(axis);
      Node u = Node::Unit((axis + 1) % 3);
      Node v = Node::Unit((axis + 2) % 3);
      if (from > 0) std::swap(u, v);
      const std::array quad{vertex(node, at), vertex(node - u, at), vertex(node - u - v, at),
                            vertex(node - v, at)};
      mesh.triangles.push_back({quad[0], quad[1], quad[2]});
      mesh.triangles.push_back({quad[0], quad[2], quad[3]});
    }
  }
  return mesh;
}

void decimate(Mesh& mesh, std::size_t triangles) {
  if (mesh.triangles.size() <= triangles) return;
  std::vector<Eigen::Vector3f> vertices;
  vertices.reserve(mesh.vertices.size());
  for (const Vec3& vertex : mesh.vertices) vertices.emplace_back(vertex.cast<float>());
  std::uint32_t* indices = mesh.triangles.front().data();
  constexpr float any_error = 1;
  mesh.triangles.resize(meshopt_simplify(indices, indices, 3 * mesh.triangles.size(),
                                         vertices.front().data(), vertices.size(),
                                         sizeof(Eigen::Vector3f), 3 * triangles, any_error, 0,
                                         nullptr) /
                        3);
}

}  // namespace

Mesh meshed(std::span<const RangeImage> views, double cell, std::size_t triangles) {
  const Vec3 origin = centroid_of(views.front().points);
  Mesh mesh = surface_net(distances_from(views, origin, cell));
  if (mesh.triangles.empty()) throw InputError("too few points to mesh; raise --points");
  decimate(mesh, triangles);
  for (Vec3& vertex : mesh.vertices) vertex = origin + cell * vertex;
  return welded(mesh);
}

}  // namespace kerf::synthetic
