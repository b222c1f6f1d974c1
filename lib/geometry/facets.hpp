#pragma once

#include <functional>
#include <span>
#include <vector>

#include "geometry/mesh_topology.hpp"

namespace kerf {

/// A welded mesh, and for each triangle what a CAD model knows about it. A plain mesh has neither.
struct FacedMesh {
  Mesh mesh;
  std::vector<int> faces;
  std::vector<std::array<Vec3, 3>> normals;  ///< exact, at the corners
};

/// Moves vertices of open edges that are within `reach` to one place, ready to be welded.
void join_open_edges(Mesh& mesh, double reach);
/// The mesh with its cracks shut, where they are no wider than rounding.
Mesh stitched(Mesh mesh);

/// Indices of triangles.
using FacetSet = std::vector<std::uint32_t>;

/// Whether a triangle faces along a direction, runs along it, or faces away.
enum class Slope : std::uint8_t { up, wall, down };

/// A direction, and the least draft that is not taken for upright along it.
struct Sight {
  Vec3 direction;
  double draft = 0.004;  ///< radians; a quarter of a degree is less than any mould has
};

/// A part's triangles, with how they join and bend. The part must outlive it.
class Facets {
 public:
  /// Facets of a plain mesh that turn by more than `crease` degrees meet in an edge of the part.
  Facets(const FacedMesh& part, double crease);

  const FacedMesh& part() const { return part_; }
  const Mesh& mesh() const { return part_.mesh; }
  std::uint32_t count() const { return static_cast<std::uint32_t>(normals_.size()); }
  double crease() const { return crease_; }
  /// The diagonal of its bounds.
  double size() const { return size_; }
  /// Gaps narrower than this are rounding, not openings.
  double resolution() const;

  const Vec3& normal(std::uint32_t triangle) const { return normals_[triangle]; }
  std::uint32_t across(std::uint32_t triangle, std::size_t edge) const {
    return neighbours_[triangle][edge];
  }
  std::span<const std::uint32_t> fan(std::uint32_t vertex) const { return fans_[vertex]; }
  Vec3 along(std::uint32_t triangle, std::size_t edge) const {
    return mesh().corner(triangle, (edge + 1) % 3) - mesh().corner(triangle, edge);
  }
  /// Degrees, positive over an outer edge. There must be a triangle across the edge.
  double turn(std::uint32_t triangle, std::size_t edge) const;
  /// Whether the triangle across an edge is of the same CAD face, or meets it in no crease.
  bool smooth(std::uint32_t triangle, std::size_t edge) const;
  Slope slope(std::uint32_t triangle, const Sight& sight) const;

  /// The sets of triangles that hang together over the edges for which `joins` holds.
  std::vector<FacetSet> regions(
      const std::function<bool(std::uint32_t triangle, std::size_t edge)>& joins) const;

 private:
  bool leans_by_faceting(std::uint32_t triangle, const Vec3& direction) const;

  const FacedMesh& part_;
  double crease_;
  double size_;
  std::vector<Triangle> neighbours_;
  VertexFans fans_;
  std::vector<Vec3> normals_;
};

}  // namespace kerf
