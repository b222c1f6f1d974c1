#include "geometry/rims.hpp"

#include <set>

#include "geometry/chaining.hpp"
#include "geometry/mesh_search.hpp"
#include "geometry/mesh_topology.hpp"
#include "geometry/moments.hpp"
#include "geometry/polygon.hpp"

namespace kerf {
namespace {

constexpr double tangent_within = 3;  // degrees; CAD faces that differ by less blend smoothly
constexpr double faintest_crease = 8;

/// Edge k of triangle t is numbered 3t + k, and has the triangle on its left.
using Edge = std::size_t;
using Loop = std::vector<Edge>;

class Edges {
 public:
  explicit Edges(const FacedMesh& part) : part_(part), neighbours_(neighbours_of(part.mesh)) {}

  std::size_t count() const { return 3 * neighbours_.size(); }
  static Edge next(Edge edge) { return edge - edge % 3 + (edge + 1) % 3; }
  std::uint32_t vertex(Edge edge) const { return part_.mesh.triangles[edge / 3][edge % 3]; }
  const Vec3& start(Edge edge) const { return part_.mesh.vertices[vertex(edge)]; }
  Vec3 along(Edge edge) const { return start(next(edge)) - start(edge); }
  int face(Edge edge) const { return part_.faces.empty() ? 0 : part_.faces[edge / 3]; }

  std::optional<Edge> twin(Edge edge) const {
    const std::uint32_t other = neighbours_[edge / 3][edge % 3];
    if (other == no_triangle) return std::nullopt;
    const Edge found = Edge{3} * other + corner_of(part_.mesh.triangles[other], vertex(next(edge)));
    return vertex(next(found)) == vertex(edge) ? std::optional(found) : std::nullopt;
  }
  Vec3 normal_at_start(Edge edge) const {
    return part_.normals.empty() ? part_.mesh.normal(edge / 3) : part_.normals[edge / 3][edge % 3];
  }
  Vec3 normal(Edge edge) const {
    return (normal_at_start(edge) + normal_at_start(next(edge))).normalized();
  }
  /// Degrees, positive over an outer edge; an open edge counts as a knife's.
  double turn(Edge edge) const {
    const auto other = twin(edge);
    if (!other) return 180;
    return std::copysign(angle_between(normal(edge), normal(*other)),
                         normal(edge).cross(normal(*other)).dot(along(edge)));
  }
  /// The edges that leave the end of `edge`, turning clockwise, as far as an open edge.
  std::vector<Edge> onward(Edge edge) const {
    std::vector<Edge> fan{next(edge)};
    for (auto back = twin(fan.back()); back && *back != edge && fan.size() < count();
         back = twin(fan.back())) {
      fan.push_back(next(*back));
    }
    return fan;
  }

 private:
  const FacedMesh& part_;
  std::vector<Triangle> neighbours_;
};

/// Where a slanted hole leaves a surface, its rim turns by less than the crease angle. Follows a
/// crease that would end there for as long as it can be told from the facets beside it.
void extend_creases(const Edges& edges, std::vector<bool>& sharp) {
  for (Edge first = 0; first < edges.count(); ++first) {
    for (Edge edge = first; sharp[edge] && edges.twin(edge);) {
      const std::vector<Edge> fan = edges.onward(edge);
      if (std::ranges::any_of(fan, [&](Edge other) { return sharp[other]; })) break;
      const auto strength = [&](Edge other) {
        return angle_between(edges.along(edge), edges.along(other)) < 75 ? edges.turn(other) : 0;
      };
      const Edge strongest = std::ranges::max(fan, {}, strength);
      if (strength(strongest) < faintest_crease) break;
      edge = strongest;
      sharp[edge] = true;
      sharp[*edges.twin(edge)] = true;
    }
  }
}

std::vector<bool> sharpness(const Edges& edges, bool exact, double crease) {
  std::vector<bool> sharp(edges.count());
  for (Edge edge = 0; edge < edges.count(); ++edge) {
    const auto twin = edges.twin(edge);
    if (twin && exact && edges.face(edge) == edges.face(*twin)) continue;
    sharp[edge] = !twin || std::abs(edges.turn(edge)) > (exact ? tangent_within : crease);
  }
  if (!exact) extend_creases(edges, sharp);
  return sharp;
}

/// The boundaries of the regions into which some edges divide the surface.
std::vector<Loop> loops_of(const Edges& edges, const std::vector<bool>& divides) {
  std::vector<Loop> loops;
  std::vector<bool> visited(edges.count());
  for (Edge first = 0; first < edges.count(); ++first) {
    if (!divides[first] || visited[first]) continue;
    Loop loop;
    Edge edge = first;
    while (!visited[edge]) {
      visited[edge] = true;
      loop.push_back(edge);
      const std::vector<Edge> fan = edges.onward(edge);
      const auto found = std::ranges::find_if(fan, [&](Edge other) { return divides[other]; });
      if (found != fan.end()) edge = *found;
    }
    if (edge == first && loop.size() >= 3) loops.push_back(std::move(loop));
  }
  return loops;
}

Vec3 mean_normal(const Edges& edges, const Loop& loop) {
  Vec3 sum = Vec3::Zero();
  double length = 0;
  for (const Edge edge : loop) {
    sum += edges.along(edge).norm() * edges.normal(edge);
    length += edges.along(edge).norm();
  }
  return sum / length;
}

/// The boundary of a hole runs clockwise seen from outside, along outer edges only; that of a
/// boss runs along inner ones, and the normals round a bore cancel. Beyond it a wall goes down,
/// whereas beyond the chamfer of a pin the surface goes on across the middle.
bool surrounds_opening(const Edges& edges, const Loop& loop) {
  const std::set<Edge> members(loop.begin(), loop.end());
  Vec3 area = Vec3::Zero();
  for (const Edge edge : loop) {
    const auto twin = edges.twin(edge);
    if (edges.turn(edge) < 0 || (twin && members.contains(*twin))) return false;
    area += (edges.start(edge) - edges.start(loop[0])).cross(edges.along(edge));
  }
  const Vec3 outward = -area.normalized();
  if (outward.dot(mean_normal(edges, loop)) <= 0.5) return false;
  double steepening = 0;
  for (const Edge edge : loop) {
    const auto twin = edges.twin(edge);
    const double beyond = twin ? edges.normal(*twin).dot(outward) : -1;
    steepening += edges.along(edge).norm() * (edges.normal(edge).dot(outward) - beyond);
  }
  return steepening > 0;
}

/// Whether a body lies in the middle of a rim, level with it.
bool is_filled(const Path& rim, const Mesh& mesh, const MeshSearch& search) {
  constexpr double below = 0.005;  // mm
  const Mat3 basis = basis_around(*rim.axis);
  Polygon outline;
  for (const Vec3& point : rim.points) outline.emplace_back((basis.transpose() * point).head<2>());
  if (signed_area(outline) <= 0) return false;
  const Vec2 centre = deepest_point(outline);
  const auto solid_at = [&](const Vec3& level) {
    const Vec3 start = basis * Vec3(centre.x(), centre.y(), level.dot(*rim.axis) - below);
    return std::ranges::all_of(std::array{*rim.axis, Vec3(-*rim.axis)}, [&](const Vec3& direction) {
      const auto hit = search.cast(start, direction);
      return hit && mesh.normal(hit->triangle).dot(direction) > 0;
    });
  };
  return solid_at(
      std::ranges::max(rim.points, {}, [&](const Vec3& point) { return point.dot(*rim.axis); }));
}

/// Toward the waste, for a loop that has its face on its left.
std::optional<WasteSide> waste_beside(const Edges& edges, const Loop& loop) {
  Vec3 area = Vec3::Zero();
  for (const Edge edge : loop)
    area += (edges.start(edge) - edges.start(loop[0])).cross(edges.along(edge));
  const double sense = area.normalized().dot(mean_normal(edges, loop));
  const auto outer = std::ranges::count_if(loop, [&](Edge edge) { return edges.turn(edge) > -1; });
  if (std::abs(sense) < 0.5 || (outer > 0 && outer < std::ssize(loop))) return std::nullopt;
  return (sense > 0) == (outer > 0) ? WasteSide::outside : WasteSide::inside;
}

Path path_along(const Edges& edges, const Loop& loop, bool opening) {
  Path path{.closed = true};
  std::vector<Vec3> wall;
  std::vector<double> lengths;
  for (const Edge edge : loop) {
    path.points.push_back(edges.start(edge));
    if (!opening) path.axes.push_back(edges.normal_at_start(edge));
    if (const auto twin = edges.twin(edge)) {
      wall.push_back(edges.normal(*twin));
      lengths.push_back(edges.along(edge).norm());
    }
  }
  if (opening) {
    const Vec3 normal = mean_normal(edges, loop).normalized();
    path.axis = axis_along_wall(wall, lengths, normal).value_or(normal);
    std::ranges::reverse(path.points);
  }
  merge_equal_axes(path);
  return path;
}

bool is_hidden(const Edges& edges, const Loop& loop, const Vec3& axis, const MeshSearch& search) {
  constexpr double aside = 0.05;  // mm; off the rim, so that a coaxial hole does not let rays by
  const auto blocked = std::ranges::count_if(loop, [&](Edge edge) {
    const Vec3 normal = edges.normal(edge);
    const Vec3 beside = normal + normal.cross(edges.along(edge).normalized());
    return search.cast(edges.start(edge) + edges.along(edge) / 2 + aside * beside, axis)
        .has_value();
  });
  return 2 * blocked > std::ssize(loop);
}

}  // namespace

std::optional<Vec3> axis_along_wall(std::span<const Vec3> normals, std::span<const double> weights,
                                    const Vec3& outward) {
  constexpr double most_scatter = 0.1;    // radians, RMS
  constexpr double least_incline = 0.15;  // the sine of the shallowest hole
  if (normals.size() < 3) return std::nullopt;
  Moments moments;
  for (std::size_t i = 0; i < normals.size(); ++i) moments.add(normals[i], weights[i]);
  const auto [spread, directions] = principal_axes(moments.covariance());
  const Vec3 axis = directions.col(0);
  if (spread[0] > square(most_scatter) || spread[1] < 4 * spread[0] + 1e-4 ||
      std::abs(axis.dot(outward)) < least_incline) {
    return std::nullopt;
  }
  return axis.dot(outward) > 0 ? axis : Vec3(-axis);
}

std::vector<Rim> sharp_rims(const FacedMesh& part, double crease) {
  const Edges edges(part);
  std::vector<Rim> rims;
  for (const Loop& loop : loops_of(edges, sharpness(edges, !part.faces.empty(), crease))) {
    if (!surrounds_opening(edges, loop)) continue;
    Rim& rim = rims.emplace_back(Rim{path_along(edges, loop, true)});
    for (const Edge edge : loop) rim.edge.push_back(static_cast<std::uint32_t>(edge / 3));
  }
  return rims;
}

std::vector<Rim> find_rims(const FacedMesh& part, double crease) {
  const Edges edges(part);
  const MeshSearch search(part.mesh);
  std::vector<Rim> rims;
  for (const Loop& loop : loops_of(edges, sharpness(edges, !part.faces.empty(), crease))) {
    if (!surrounds_opening(edges, loop)) continue;
    Path path = path_along(edges, loop, true);
    if (is_filled(path, part.mesh, search)) continue;
    const bool hidden = is_hidden(edges, loop, *path.axis, search);
    rims.push_back({std::move(path), hidden});
  }
  return rims;
}

Vec3 busiest_side(std::span<const Rim> rims) {
  Mat3 moments = Vec3(0, 1e-6, 2e-6).asDiagonal();  // ties go to Z
  for (const Rim& rim : rims) {
    if (!rim.hidden) moments += *rim.path.axis * rim.path.axis->transpose();
  }
  const Vec3 side = mostly_positive(principal_axes(moments).directions.col(2));
  const auto facing = [&](const Vec3& direction) {
    return std::ranges::count_if(
        rims, [&](const Rim& rim) { return !rim.hidden && rim.path.axis->dot(direction) > 0.1; });
  };
  return facing(-side) > facing(side) ? Vec3(-side) : side;
}

std::vector<Path> face_outlines(const FacedMesh& part, int face) {
  const Edges edges(part);
  std::vector<bool> bounds(edges.count());
  for (Edge edge = 0; edge < edges.count(); ++edge) {
    const auto twin = edges.twin(edge);
    bounds[edge] = edges.face(edge) == face && (!twin || edges.face(*twin) != face);
  }
  std::vector<Path> outlines;
  for (const Loop& loop : loops_of(edges, bounds)) {
    outlines.push_back(path_along(edges, loop, surrounds_opening(edges, loop)));
    outlines.back().waste = waste_beside(edges, loop);
  }
  return outlines;
}

std::vector<Path> sharp_edges(const FacedMesh& part, double crease, const Vec3& facing) {
  const Edges edges(part);
  std::vector<bool> pending = sharpness(edges, !part.faces.empty(), crease);
  std::vector<int> meeting(part.mesh.vertices.size());
  for (Edge edge = 0; edge < edges.count(); ++edge) {
    if (!pending[edge]) continue;
    ++meeting[edges.vertex(edge)];
    if (!edges.twin(edge)) ++meeting[edges.vertex(Edges::next(edge))];
  }
  std::vector<Path> paths;
  const auto follow = [&](Edge edge) {
    Path path{.points = {edges.start(edge)}};
    std::array<std::vector<Vec3>, 2> sides{
        {{edges.normal(edge)}, {edges.normal(edges.twin(edge).value_or(edge))}}};
    double lean = 0;
    while (pending[edge]) {
      const Edge twin = edges.twin(edge).value_or(edge);
      pending[edge] = false;
      pending[twin] = false;
      path.points.push_back(edges.start(Edges::next(edge)));
      sides[0].push_back(edges.normal(edge));
      sides[1].push_back(edges.normal(twin));
      lean += (edges.normal(twin) - edges.normal(edge)).dot(facing);
      if (meeting[edges.vertex(Edges::next(edge))] != 2) break;
      const std::vector<Edge> fan = edges.onward(edge);
      const auto found =
          std::ranges::find_if(fan, [&](Edge other) { return bool{pending[other]}; });
      if (found != fan.end()) edge = *found;
    }
    path.axes = sides.at(lean > 0 ? 1 : 0);
    paths.push_back(chained({path}, 1e-9).front());
  };
  for (const bool from_forks : {true, false}) {
    for (Edge edge = 0; edge < edges.count(); ++edge) {
      if (pending[edge] && (!from_forks || meeting[edges.vertex(edge)] != 2)) follow(edge);
    }
  }
  return paths;
}

}  // namespace kerf
