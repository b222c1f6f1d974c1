#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/band_matrix.hpp"
#include "geometry/mesh_search.hpp"
#include "geometry/mesh_topology.hpp"
#include "scribing/sheet.hpp"
#include "scribing/spline_grid.hpp"

namespace kerf::scribing {
namespace {

constexpr int sheet_cells = 32;       // of the sheet, along its longer side
constexpr double least_cell = 2;      // mm
constexpr int middle_probes = 24;     // each way, in the search for the middle
constexpr double widest_foot = 12;    // mm of radius
constexpr double least_bend = 4;      // degrees; facets that turn less may be a scan's noise
constexpr double fillet_spread = 25;  // degrees from its mean normal
constexpr double rough_share = 0.2;   // of the area; a mesh with more tight hollows is only rough
constexpr double stiffness = 1e-4;    // against the weight of one point

double bend_between(const Mesh& mesh, std::size_t a, std::size_t b) {
  return angle_between(mesh.area_vector(a), mesh.area_vector(b));
}

/// The triangles that hang together with `seed` over the edges for which `joins` holds. It marks
/// them in `labels`, with the seed's number.
std::vector<std::uint32_t> flood(std::uint32_t seed, std::span<const Triangle> neighbours,
                                 std::vector<std::uint32_t>& labels, const auto& joins) {
  std::vector<std::uint32_t> found{seed};
  labels[seed] = seed;
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (const std::uint32_t other : neighbours[found[next]]) {
      if (other == no_triangle || labels[other] != no_triangle || !joins(found[next], other))
        continue;
      labels[other] = seed;
      found.push_back(other);
    }
  }
  return found;
}

/// For each triangle, whether it touches a hollow edge between two narrow facets.
std::vector<bool> in_tight_hollows(const Mesh& mesh, std::span<const Triangle> neighbours) {
  std::vector<bool> marked(mesh.vertices.size());
  for (std::size_t i = 0; i < neighbours.size(); ++i) {
    for (std::size_t k = 0; k < 3; ++k) {
      const std::uint32_t other = neighbours[i][k];
      if (other == no_triangle || mesh.area_vector(i).dot(mesh.centre(other) - mesh.centre(i)) <= 0)
        continue;
      const double angle = bend_between(mesh, i, other);
      const double width = 2 *
                           std::max(mesh.area_vector(i).norm(), mesh.area_vector(other).norm()) /
                           (mesh.corner(i, (k + 1) % 3) - mesh.corner(i, k)).norm();
      if (angle > least_bend && angle < crease_angle && width < widest_foot * radians(angle))
        marked[mesh.triangles[i][k]] = true;  // the other end is marked from the other side
    }
  }
  std::vector<bool> tight(neighbours.size());
  for (std::size_t i = 0; i < tight.size(); ++i)
    tight[i] =
        std::ranges::any_of(mesh.triangles[i], [&](std::uint32_t v) -> bool { return marked[v]; });
  return tight;
}

/// Numbers the smooth faces of a mesh. The fillets of bosses and flanges belong to none: those are
/// the tight hollows that turn far, unlike a ripple.
std::vector<std::uint32_t> smooth_faces(const Mesh& mesh) {
  const std::vector<Triangle> neighbours = neighbours_of(mesh);
  std::vector<bool> in_fillet = in_tight_hollows(mesh, neighbours);
  double hollow_area = 0;
  for (std::size_t i = 0; i < in_fillet.size(); ++i) {
    if (in_fillet[i]) hollow_area += mesh.area_vector(i).norm();
  }
  if (hollow_area > rough_share * area_of(mesh)) in_fillet.assign(in_fillet.size(), false);
  std::vector<std::uint32_t> hollows(neighbours.size(), no_triangle);
  for (std::uint32_t seed = 0; seed < hollows.size(); ++seed) {
    if (!in_fillet[seed] || hollows[seed] != no_triangle) continue;
    const std::vector<std::uint32_t> hollow =
        flood(seed, neighbours, hollows,
              [&](std::uint32_t, std::uint32_t other) -> bool { return in_fillet[other]; });
    Vec3 mean = Vec3::Zero();
    for (const std::uint32_t i : hollow) mean += mesh.normal(i);
    if (std::ranges::any_of(hollow, [&](std::uint32_t i) {
          return angle_between(mesh.normal(i), mean) > fillet_spread;
        }))
      continue;
    for (const std::uint32_t i : hollow) in_fillet[i] = false;
  }

  std::vector<std::uint32_t> faces(neighbours.size(), no_triangle);
  for (std::uint32_t seed = 0; seed < faces.size(); ++seed) {
    if (in_fillet[seed] || faces[seed] != no_triangle) continue;
    flood(seed, neighbours, faces, [&](std::uint32_t one, std::uint32_t other) {
      return !in_fillet[other] && bend_between(mesh, one, other) < crease_angle;
    });
  }
  return faces;
}

/// The face that a drawing is laid on, and the place at which it is pinned.
struct Bed {
  std::unique_ptr<Surface> surface;
  Vec2 anchor;
  Spot spot;
  double sense = 1;  ///< -1 on a bare sheet that is wound the other way
};

Bed find_bed(std::span<const Vec2> points, const Box2& box, const Skin& skin, const Vec3& up) {
  const Mesh& mesh = skin.surface().mesh();
  const MeshSearch search(mesh);
  const Box bounds = bounds_of(mesh.vertices);
  const double height = (up.z() > 0 ? bounds.max().z() : bounds.min().z()) + up.z();
  const std::vector<std::uint32_t> faces =
      skin.is_chosen() ? std::vector<std::uint32_t>(mesh.triangles.size(), 0) : smooth_faces(mesh);
  const auto face_under = [&](const Vec2& place) {
    const auto hit = search.cast({place.x(), place.y(), height}, -up);
    return hit ? faces[hit->triangle] : no_triangle;
  };
  std::map<std::uint32_t, int> votes;
  for (const Vec2& point : points) ++votes[face_under(point)];
  votes.erase(no_triangle);
  if (votes.empty())
    throw Rejection("seen along its axis, the pattern misses the surface; move it with --shift");
  const std::uint32_t face =
      std::ranges::max_element(votes, {}, [](const auto& v) { return v.second; })->first;

  std::vector<std::uint32_t> triangles;
  for (std::uint32_t i = 0; i < faces.size(); ++i) {
    if (faces[i] == face) triangles.push_back(i);
  }
  Bed bed{skin.surface().part(triangles)};
  std::vector<Vec2> places(points.begin(), points.end());
  for (int j = 0; j <= middle_probes; ++j) {
    for (int i = 0; i <= middle_probes; ++i)
      places.emplace_back(box.min() + box.sizes().cwiseProduct(Vec2(i, j)) / middle_probes);
  }
  std::ranges::stable_sort(places, {},
                           [&](const Vec2& p) { return (p - box.center()).squaredNorm(); });
  for (const Vec2& place : places) {
    const auto hit = bed.surface->cast({place.x(), place.y(), height}, -up);
    if (!hit || face_under(place) != face) continue;
    bed.anchor = place;
    bed.sense = hit->normal.dot(up) < 0 ? -1 : 1;
    bed.spot = {hit->point, bed.sense * hit->normal};
    return bed;
  }
  throw Rejection("seen along its axis, the pattern only grazes the surface; move it with --shift");
}

/// The least turn that takes one unit vector to another, applied to a vector square to the first.
Vec3 carried(const Vec3& vector, const Vec3& from, const Vec3& to) {
  return vector - vector.dot(to) / (1 + from.dot(to)) * (from + to);
}

struct Pin {
  Vec2 place;
  Vec3 point;
};

/// Points of the geodesic that leaves the anchor along `heading`, while it is within `box`. It
/// flies straight over holes.
std::vector<Pin> geodesic(const Bed& bed, const Vec2& heading, const Vec3& up, const Box2& box,
                          double stride) {
  std::vector<Pin> pins;
  Spot here = bed.spot;
  Vec3 way = carried({heading.x(), heading.y(), 0}, up, here.normal);
  double distance = 0;
  for (double flight = stride; box.contains(bed.anchor + (distance + flight - stride) * heading);) {
    const double reach = stride + 0.4 * flight;
    const auto hit =
        bed.surface->cast(here.point + flight * way + reach * here.normal, -here.normal);
    if (!hit || hit->distance > 2 * reach || hit->normal.dot(here.normal) * bed.sense < 0.5) {
      flight += stride;
      continue;
    }
    const Vec3 normal = bed.sense * hit->normal;
    distance += (hit->point - here.point).norm() * (1 + (normal - here.normal).squaredNorm() / 24);
    way = carried(way, here.normal, normal);
    here = {hit->point, normal};
    pins.push_back({bed.anchor + distance * heading, here.point});
    flight = stride;
  }
  return pins;
}

/// Control points by least squares. Where there are no pins, the sheet bends as little as it can.
Cloud fitted(const SplineGrid& grid, std::span<const Pin> pins) {
  const int columns = grid.columns();
  BandMatrix matrix(grid.size(), 3UL * columns + 3);
  Cloud control(grid.size(), Vec3::Zero());
  const auto add = [&](std::span<const SplineGrid::Term> terms, const Vec3& value, double weight) {
    for (std::size_t a = 0; a < terms.size(); ++a) {
      control[terms[a].index] += weight * terms[a].value * value;
      for (const SplineGrid::Term& other : terms.first(a + 1))
        matrix.at(terms[a].index, other.index) += weight * terms[a].value * other.value;
    }
  };
  for (const auto& [place, point] : pins) add(grid.terms_at(place), point, 1);
  const auto stiffen = [&](std::initializer_list<SplineGrid::Term> terms, double weight) {
    add(terms, Vec3::Zero(), weight * stiffness);
  };
  for (int i = 0; i < grid.size(); ++i) {
    const int right = columns - 1 - i % columns;
    const int above = grid.rows() - 1 - i / columns;
    if (right > 1) stiffen({{i, 1}, {i + 1, -2}, {i + 2, 1}}, 1);
    if (above > 1) stiffen({{i, 1}, {i + columns, -2}, {i + 2 * columns, 1}}, 1);
    if (right > 0 && above > 0)
      stiffen({{i, 1}, {i + 1, -1}, {i + columns, -1}, {i + columns + 1, 1}}, 2);
  }
  matrix.factorise();
  matrix.solve(std::span(control));
  return control;
}

}  // namespace

Sheet laid_sheet(std::span<const Path> drawing, const Skin& skin, const Vec3& up, double margin) {
  std::vector<Vec2> points;
  for (const Path& path : drawing)
    std::ranges::copy(plan_points(path, 2), std::back_inserter(points));
  Box2 box = box_of(points);
  const Bed bed = find_bed(points, box, skin, up);

  const Vec2 border = Vec2::Constant(margin + 0.08 * box.sizes().maxCoeff() + least_cell);
  box = Box2(box.min() - border, box.max() + border);
  const double cell = std::max(box.sizes().maxCoeff() / sheet_cells, least_cell);
  const double stride = std::min(cell / 3, 5.0);
  const double radius = (box.max() - bed.anchor).cwiseMax(bed.anchor - box.min()).norm();
  std::vector<std::vector<Pin>> rays(static_cast<std::size_t>(6 * pi * radius / cell));
  parallel_for(rays.size(), [&](std::size_t i) {
    const double angle = 2 * pi * static_cast<double>(i) / static_cast<double>(rays.size());
    rays[i] = geodesic(bed, {std::cos(angle), std::sin(angle)}, up, box, stride);
  });
  std::vector<Pin> pins{{bed.anchor, bed.spot.point}};
  for (const std::vector<Pin>& ray : rays) std::ranges::copy(ray, std::back_inserter(pins));

  const SplineGrid grid(box, cell);
  Sheet sheet{[grid, control = fitted(grid, pins), side = up.z()](const Vec2& place) {
    Vec3 point = Vec3::Zero();
    Eigen::Matrix<double, 3, 2> tangents = Eigen::Matrix<double, 3, 2>::Zero();
    for (const auto& [index, value, gradient] : grid.terms_at(place)) {
      point += value * control[index];
      tangents += control[index] * gradient.transpose();
    }
    return Spot{point, side * tangents.col(0).cross(tangents.col(1)).normalized()};
  }};
  // The border may hang over a rounded edge that no sheet can follow.
  const Box2 inner(box.min() + border, box.max() - border);
  for (const auto& [place, point] : pins) {
    const Spot spot = sheet.at(place);
    if (inner.contains(place))
      sheet.slack = std::max(sheet.slack, std::abs(spot.normal.dot(point - spot.point)));
  }
  return relaxed(std::move(sheet), points, bed.anchor);
}

}  // namespace kerf::scribing
