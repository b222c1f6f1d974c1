#include "geometry/facets.hpp"

#include "geometry/point_search.hpp"

namespace kerf {
namespace {

constexpr double most_faceting = 0.07;  // radians; how far a facet of an upright wall may lean

/// A file may keep six digits.
double resolution_for(double size) {
  return std::min(1e-5 * size, std::max(0.005, 1e-6 * size));
}

}  // namespace

void join_open_edges(Mesh& mesh, double reach) {
  const std::vector<Triangle> neighbours = neighbours_of(mesh);
  std::vector<std::uint32_t> loose;
  for (std::size_t edge = 0; edge < 3 * neighbours.size(); ++edge) {
    if (neighbours[edge / 3][edge % 3] == no_triangle)
      loose.push_back(mesh.triangles[edge / 3][edge % 3]);
  }
  if (loose.empty()) return;
  Cloud places;
  for (const std::uint32_t vertex : loose) places.push_back(mesh.vertices[vertex]);
  const PointSearch search(places);
  for (std::size_t i = 0; i < loose.size(); ++i)
    mesh.vertices[loose[i]] =
        mesh.vertices[loose[std::ranges::min(search.within(places[i], reach))]];
}

Mesh stitched(Mesh mesh) {
  join_open_edges(mesh, resolution_for(bounds_of(mesh.vertices).diagonal().norm()));
  mesh = welded(mesh);
  orient_outward(mesh);
  return mesh;
}

Facets::Facets(const FacedMesh& part, double crease)
    : part_(part),
      crease_(crease),
      size_(bounds_of(part.mesh.vertices).diagonal().norm()),
      neighbours_(neighbours_of(part.mesh)),
      fans_(part.mesh),
      normals_(part.mesh.triangles.size()) {
  for (std::uint32_t i = 0; i < count(); ++i) normals_[i] = mesh().normal(i);
}

double Facets::resolution() const {
  return resolution_for(size_);
}

double Facets::turn(std::uint32_t triangle, std::size_t edge) const {
  const Vec3& own = normals_[triangle];
  const Vec3& other = normals_[across(triangle, edge)];
  return std::copysign(angle_between(own, other), own.cross(other).dot(along(triangle, edge)));
}

bool Facets::smooth(std::uint32_t triangle, std::size_t edge) const {
  const std::uint32_t other = across(triangle, edge);
  if (other == no_triangle) return false;
  return part_.faces.empty() ? std::abs(turn(triangle, edge)) <= crease_
                             : part_.faces[triangle] == part_.faces[other];
}

Slope Facets::slope(std::uint32_t triangle, const Sight& sight) const {
  const auto& [direction, least_draft] = sight;
  const double rise = normals_[triangle].dot(direction);
  if (part_.normals.empty()) {
    if (std::abs(rise) <= least_draft ||
        (std::abs(rise) < most_faceting && leans_by_faceting(triangle, direction))) {
      return Slope::wall;
    }
    return rise > 0 ? Slope::up : Slope::down;
  }
  const auto& [a, b, c] = part_.normals[triangle];
  const auto [least, most] = std::minmax({a.dot(direction), b.dot(direction), c.dot(direction)});
  const bool up = most > least_draft;
  const bool down = least < -least_draft;
  if (!up && !down) return Slope::wall;
  const bool rises = up && down ? rise > 0 : up;
  return rises ? Slope::up : Slope::down;
}

/// A facet whose corners lie on an upright curved wall is a sliver seen from above, no wider than
/// the sag of its chord: an eighth of its length times the angle that it spans. It shares that
/// angle with two neighbours, unevenly.
bool Facets::leans_by_faceting(std::uint32_t triangle, const Vec3& direction) const {
  const auto length_seen = [&](std::uint32_t facet) {
    return std::max({along(facet, 0).cross(direction).norm(),
                     along(facet, 1).cross(direction).norm(),
                     along(facet, 2).cross(direction).norm()});
  };
  const double length = length_seen(triangle);
  const double width = 2 * std::abs(mesh().area_vector(triangle).dot(direction)) / length;
  for (std::size_t edge = 0; edge < 3; ++edge) {
    if (!smooth(triangle, edge)) continue;
    const std::uint32_t other = across(triangle, edge);
    const double angle = std::abs(normals_[triangle].cross(normals_[other]).dot(direction));
    if (width <= std::min(length, 2 * length_seen(other)) * angle / 2) return true;
  }
  return false;
}

std::vector<FacetSet> Facets::regions(
    const std::function<bool(std::uint32_t, std::size_t)>& joins) const {
  std::vector<FacetSet> found;
  std::vector<bool> taken(count());
  for (std::uint32_t first = 0; first < count(); ++first) {
    if (taken[first]) continue;
    taken[first] = true;
    FacetSet& region = found.emplace_back(FacetSet{first});
    for (std::size_t done = 0; done < region.size(); ++done) {
      for (std::size_t edge = 0; edge < 3; ++edge) {
        const std::uint32_t other = across(region[done], edge);
        if (other == no_triangle || taken[other] || !joins(region[done], edge)) continue;
        taken[other] = true;
        region.push_back(other);
      }
    }
  }
  return found;
}

}  // namespace kerf
