#include "registration/openings.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <unordered_set>

#include "geometry/mesh_topology.hpp"
#include "geometry/moments.hpp"

namespace kerf::registration {
namespace {

/// The triangles of wall that the seeds lead to without passing an outer edge.
std::vector<std::uint32_t> wall_from(const Model& model, std::span<const std::uint32_t> seeds,
                                     const Vec3& axis) {
  const Mesh& mesh = model.mesh();
  std::vector<std::uint32_t> wall;
  std::unordered_set<std::uint32_t> met;
  const auto offer = [&](std::uint32_t t) {
    if (is_wall(mesh.normal(t), axis) && met.insert(t).second) wall.push_back(t);
  };
  std::ranges::for_each(seeds, offer);
  for (std::size_t done = 0; done < wall.size();) {
    const std::uint32_t from = wall[done++];  // the wall grows as it is walked
    const Vec3 normal = mesh.normal(from);
    for (const std::uint32_t next : model.neighbours()[from]) {
      if (next == no_triangle) continue;
      if (face_alike(normal, mesh.normal(next)) ||
          normal.dot(mesh.centre(next) - mesh.centre(from)) > 0) {
        offer(next);
      }
    }
  }
  return wall;
}

/// Those just below and above a contour, which may lie at either end of its wall.
std::vector<std::uint32_t> triangles_beside(const Model& model, const Path& contour) {
  const double step = model.patch_width() / 10;
  std::vector<std::uint32_t> triangles;
  for (std::size_t i = 0; i < contour.points.size(); i += 1 + contour.points.size() / 8) {
    for (const double height : {-step, step}) {
      const Vec3 place = contour.points[i] + height * contour.axis_at(i);
      if (const auto near = model.search().closest(place, step))
        triangles.push_back(near->triangle);
    }
  }
  return triangles;
}

/// The model's rims, in sets that hang together.
std::vector<std::vector<const Crease*>> rim_loops(const Model& model) {
  std::vector<std::uint32_t> parent(model.mesh().vertices.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::uint32_t vertex) {
    while (parent[vertex] != vertex) vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  const auto ends_of = [&](const Crease& crease) {
    const std::uint32_t own = crease.sides[0].triangle;
    const std::size_t k = corner_of(model.neighbours()[own], crease.sides[1].triangle);
    return std::pair(model.mesh().triangles[own][k], model.mesh().triangles[own][(k + 1) % 3]);
  };
  for (const Crease& crease : model.creases().all()) {
    const auto [from, to] = ends_of(crease);
    if (crease.is_rim) parent[root(from)] = root(to);
  }
  std::map<std::uint32_t, std::vector<const Crease*>> by_root;
  for (const Crease& crease : model.creases().all()) {
    if (crease.is_rim) by_root[root(ends_of(crease).first)].push_back(&crease);
  }
  std::vector<std::vector<const Crease*>> loops;
  loops.reserve(by_root.size());
  for (auto& [vertex, loop] : by_root) loops.push_back(std::move(loop));
  return loops;
}

}  // namespace

Openings::Openings(const Model& model, std::span<const Path> contours)
    : of_triangle_(model.mesh().triangles.size()) {
  for (const Path& contour : contours) {
    of_contour_.push_back(contour.closed && contour.beam
                              ? add(model, triangles_beside(model, contour), contour.axis_at(0))
                              : std::nullopt);
  }
  for (const std::vector<const Crease*>& loop : rim_loops(model)) {
    Moments moments;
    std::vector<std::uint32_t> beside;
    for (const Crease* crease : loop) {
      moments.add(crease->middle);
      for (const Crease::Side& side : crease->sides) beside.push_back(side.triangle);
    }
    add(model, beside, principal_axes(moments.covariance()).directions.col(0));
  }
}

std::optional<std::uint32_t> Openings::add(const Model& model, std::span<const std::uint32_t> seeds,
                                           const Vec3& axis) {
  const Mesh& mesh = model.mesh();
  for (const std::uint32_t t : seeds) {
    if (of_triangle_[t] && is_wall(mesh.normal(t), axis)) return of_triangle_[t];
  }
  const std::vector<std::uint32_t> wall = wall_from(model, seeds, axis);
  double area = 0;
  Vec3 facing = Vec3::Zero();
  Vec3 centre = Vec3::Zero();
  for (const std::uint32_t t : wall) {
    const Vec3 area_vector = mesh.area_vector(t);
    area += area_vector.norm();
    facing += area_vector;
    centre += area_vector.norm() * mesh.centre(t);
  }
  // The normals of a wall that closes round cancel, and those of a hole's point to its middle.
  if (!(facing.norm() < area / 2)) return std::nullopt;
  centre /= area;
  double enclosed = 0;
  double mouth = 0;
  for (const std::uint32_t t : wall) {
    enclosed -= mesh.area_vector(t).dot(mesh.centre(t) - centre);
    for (std::size_t k = 0; k < 3; ++k)
      mouth = std::max(mouth, axis.dot(mesh.corner(t, k) - centre));
  }
  if (enclosed <= 0) return std::nullopt;

  const auto opening = static_cast<std::uint32_t>(all_.size());
  all_.push_back({centre, axis, mouth});
  for (const std::uint32_t t : wall) {
    if (!of_triangle_[t]) of_triangle_[t] = opening;
  }
  return opening;
}

}  // namespace kerf::registration
