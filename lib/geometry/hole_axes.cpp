#include "geometry/hole_axes.hpp"

#include <map>
#include <ranges>

#include "geometry/moments.hpp"
#include "geometry/rims.hpp"

namespace kerf {
namespace {

constexpr double flat_within = 0.5;  // degrees; the turn that rounding gives to a plane's facets

struct WallAxis {
  Vec3 direction;
  double scatter;  ///< of the normals out of their plane, against that within it
};

/// The normals of a cylinder, prism or cone lie in a plane, and those of a rounded ring near one.
std::optional<WallAxis> axis_of(const Facets& facets, const FacetSet& region) {
  constexpr double ring_spread = 0.1;  // of the normals across its axis; a cylinder's is 0.5
  const FacedMesh& part = facets.part();
  Moments moments;
  for (const std::uint32_t triangle : region) {
    const double area = part.mesh.area_vector(triangle).norm();
    if (part.normals.empty()) {
      moments.add(facets.normal(triangle), area);
    } else {
      for (const Vec3& normal : part.normals[triangle]) moments.add(normal, area);
    }
  }
  const auto [spread, directions] = principal_axes(moments.covariance());
  const bool exact = spread[1] > 1e-5 && spread[0] < 1e-3 * spread[1];
  if (!exact && spread[1] < ring_spread) return std::nullopt;
  return WallAxis{directions.col(0), spread[0] / spread[1]};
}

bool bends_inward(const Facets& facets, const FacetSet& region) {
  return std::ranges::any_of(region, [&](std::uint32_t triangle) {
    for (std::size_t edge = 0; edge < 3; ++edge) {
      if (facets.smooth(triangle, edge) && facets.turn(triangle, edge) < -flat_within) return true;
    }
    return false;
  });
}

/// Where two faces meet in a straight inner corner.
void add_corners(const Facets& facets, std::span<const FacetSet> faces,
                 std::vector<HoleAxis>& axes) {
  std::vector<std::size_t> face_of(facets.count());
  for (std::size_t face = 0; face < faces.size(); ++face) {
    for (const std::uint32_t triangle : faces[face]) face_of[triangle] = face;
  }
  std::map<std::pair<std::size_t, std::size_t>, std::vector<HoleAxis>> corners;
  for (std::uint32_t triangle = 0; triangle < facets.count(); ++triangle) {
    for (std::size_t edge = 0; edge < 3; ++edge) {
      const std::uint32_t other = facets.across(triangle, edge);
      if (other == no_triangle || other < triangle || facets.smooth(triangle, edge)) continue;
      if (facets.turn(triangle, edge) > -10) continue;
      corners[std::minmax(face_of[triangle], face_of[other])].push_back(
          {facets.along(triangle, edge).normalized(), {triangle, other}});
    }
  }
  for (const auto& [pair, edges] : corners) {
    const auto parallel = [&first = edges.front()](const HoleAxis& edge) {
      return edge.direction.cross(first.direction).norm() < 0.01;
    };
    if (std::ranges::all_of(edges, parallel)) axes.push_back(edges.front());
  }
}

std::vector<Vec3> main_directions(const Facets& facets, std::span<const FacetSet> faces) {
  Mat3 normals = Mat3::Zero();
  Vec3 largest_face = Vec3::Zero();
  for (const FacetSet& face : faces) {
    Vec3 area = Vec3::Zero();
    for (const std::uint32_t triangle : face) {
      area += facets.mesh().area_vector(triangle);
      normals += facets.mesh().area_vector(triangle) * facets.normal(triangle).transpose();
    }
    if (area.norm() > largest_face.norm()) largest_face = area;
  }
  const Mat3 principal = principal_axes(normals).directions;
  std::vector<Vec3> directions{principal.col(2), principal.col(0), Vec3::UnitZ()};
  if (largest_face.norm() > 1e-6 * square(facets.size()))
    directions.insert(directions.begin(), largest_face.normalized());
  return directions;
}

}  // namespace

std::vector<FacetSet> hollow_regions(const Facets& facets) {
  return facets.regions([&](std::uint32_t triangle, std::size_t edge) {
    return facets.turn(triangle, edge) < flat_within;
  });
}

std::vector<HoleAxis> likely_hole_axes(const Facets& facets) {
  std::vector<HoleAxis> axes;
  const auto add_walls = [&](const std::vector<FacetSet>& regions, std::size_t fewest_facets) {
    std::multimap<double, HoleAxis> truest_first;
    for (const FacetSet& region : regions) {
      if (region.size() < fewest_facets || !bends_inward(facets, region)) continue;
      if (const auto axis = axis_of(facets, region))
        truest_first.emplace(axis->scatter, HoleAxis{axis->direction, region, true});
    }
    std::ranges::move(truest_first | std::views::values, std::back_inserter(axes));
  };
  const std::vector<FacetSet> faces = facets.regions(
      [&](std::uint32_t triangle, std::size_t edge) { return facets.smooth(triangle, edge); });
  add_walls(faces, 3);
  for (Rim& rim : sharp_rims(facets.part(), facets.crease()))
    axes.push_back({*rim.path.axis, std::move(rim.edge), true});
  // On a plain mesh a fillet joins a wall to the faces at its ends.
  if (facets.part().faces.empty()) add_walls(hollow_regions(facets), 12);
  add_corners(facets, faces, axes);
  for (const Vec3& direction : main_directions(facets, faces)) axes.push_back({direction});
  return axes;
}

}  // namespace kerf
