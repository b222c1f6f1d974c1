#include "synthetic/damage.hpp"

#include "geometry/mesh_search.hpp"
#include "geometry/mesh_topology.hpp"
#include "geometry/point_search.hpp"

namespace kerf::synthetic {
namespace {

constexpr std::size_t bump_count = 24;
constexpr double chipped_share = 1.0 / 3;
// A ball of this radius, this far off a square edge, takes 0.3 mm from each face.
constexpr double chip_radius = 0.6;
constexpr double chip_standoff = 0.35;
constexpr double widest_fin = 0.5;  // mm

/// A bump that rises by `lift` at its centre; or, with no lift, a ball that bites into the part.
struct Blemish {
  Vec3 centre;
  double radius;
  std::optional<Vec3> lift;

  Vec3 moved(const Vec3& point) const {
    const Vec3 offset = point - centre;
    if (offset.norm() >= radius) return point;
    if (!lift) return centre + radius * offset.normalized();
    return point + square(1 - square(offset.norm() / radius)) * *lift;
  }
};

std::vector<Blemish> chips_on(std::span<const Path> rims, Random& random) {
  std::vector<Blemish> chips;
  for (const Path& rim : rims) {
    if (!rim.closed || random.uniform() > chipped_share) continue;
    const std::size_t i = random.below(rim.points.size());
    const Vec3& point = rim.points[i];
    Vec3 inward = rim.axis_at(i).cross(rim.points[rim.next(i)] - point).normalized();
    if (inward.dot(centroid_of(rim.points) - point) < 0) inward = -inward;
    chips.push_back({point + chip_standoff * (inward + rim.axis_at(i)).normalized(), chip_radius});
  }
  return chips;
}

std::vector<Blemish> bumps_on(const Mesh& mesh, std::span<const Path> rims, const Vec3& facing,
                              Random& random) {
  const std::vector<std::uint32_t> places = triangles_by_area(mesh, 100 * bump_count);
  std::vector<Blemish> bumps;
  for (std::size_t tries = 0; tries < places.size() && bumps.size() < bump_count; ++tries) {
    const std::uint32_t triangle = places[random.below(places.size())];
    const double along = std::sqrt(random.uniform());
    const double across = random.uniform();
    const Vec3 centre =
        (1 - along) * mesh.corner(triangle, 0) +
        along * ((1 - across) * mesh.corner(triangle, 1) + across * mesh.corner(triangle, 2));
    const double radius = random.uniform(0.8, 2.5);
    const auto touches = [&](const Path& rim) {
      return (closest_on_path(rim, centre) - centre).norm() < radius;
    };
    if (mesh.normal(triangle).dot(facing) < 0 || std::ranges::any_of(rims, touches)) continue;
    bumps.push_back({centre, radius, random.uniform(0.05, 0.2) * mesh.normal(triangle)});
  }
  return bumps;
}

/// Halves edges, the more often the nearer they are to a blemish, until they can follow it.
void refine_round(Mesh& mesh, std::span<const Blemish> blemishes) {
  constexpr double edges_per_radius = 5;
  Cloud centres;
  for (const Blemish& blemish : blemishes) centres.push_back(blemish.centre);
  const PointSearch search(centres);
  const auto middle = [&](std::size_t triangle, std::size_t k) -> std::optional<Vec3> {
    const Vec3& a = mesh.corner(triangle, k);
    const Vec3& b = mesh.corner(triangle, (k + 1) % 3);
    Vec3 halfway = (a + b) / 2;
    const Blemish& near = blemishes[search.nearest(halfway)];
    const double gap = (halfway - near.centre).norm() - near.radius;
    if ((b - a).norm() < std::max(near.radius / edges_per_radius, gap)) return std::nullopt;
    return halfway;
  };
  // Beside a long edge that is let be, each halving can make another edge that asks for one.
  constexpr int most_passes = 64;
  for (int pass = 0; pass < most_passes; ++pass) {
    if (halve_edges(mesh, neighbours_of(mesh), middle).empty()) break;
  }
}

/// Positive on the side of the part that `facing` leaves, negative on the other. On an upright wall
/// it passes through zero halfway up.
std::vector<double> sides_of(const Mesh& mesh, const Vec3& facing) {
  const VertexFans fans(mesh);
  std::vector<double> sides;
  for (std::size_t i = 0; i < mesh.vertices.size(); ++i) {
    double most = -1;
    double least = 1;
    for (const std::uint32_t triangle : fans[i]) {
      most = std::max(most, mesh.normal(triangle).dot(facing));
      least = std::min(least, mesh.normal(triangle).dot(facing));
    }
    sides.push_back(most + least);
  }
  return sides;
}

Mesh parting_flash(const Mesh& mesh, const Vec3& facing, Random& random) {
  const std::vector<double> sides = sides_of(mesh, facing);
  const MeshSearch search(mesh);
  const Vec3 wave = random_vector(random).normalized() / 3;  // about 20 mm long
  Mesh fins;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    Cloud ends;
    for (std::size_t k = 0; k < 3; ++k) {
      const double from = sides[mesh.triangles[i][k]];
      const double to = sides[mesh.triangles[i][(k + 1) % 3]];
      if ((from > 0) == (to > 0)) continue;
      ends.emplace_back((to * mesh.corner(i, k) - from * mesh.corner(i, (k + 1) % 3)) /
                        (to - from));
    }
    const Vec3 level = mesh.normal(i) - mesh.normal(i).dot(facing) * facing;
    if (ends.empty() || level.norm() < 0.5) continue;
    const Vec3 outward = level.normalized();
    const Vec3 beside = (ends[0] + ends[1]) / 2 + widest_fin * outward;
    if (search.cast(beside, outward) || search.cast(beside, facing) || search.cast(beside, -facing))
      continue;
    const auto tip = [&](const Vec3& root) -> Vec3 {
      return root + widest_fin * (0.6 + 0.4 * std::sin(wave.dot(root))) * outward;
    };
    add_quad(fins, {ends[0], ends[1], tip(ends[1]), tip(ends[0])});
  }
  return fins;
}

}  // namespace

Mesh damaged(const Mesh& mesh, std::span<const Path> rims, const Vec3& facing, std::uint64_t seed) {
  Random random(seed);
  std::vector<Blemish> blemishes = bumps_on(mesh, rims, facing, random);
  std::ranges::copy(chips_on(rims, random), std::back_inserter(blemishes));
  Mesh part = mesh;
  if (!blemishes.empty()) refine_round(part, blemishes);
  for (const Blemish& blemish : blemishes) {
    for (Vec3& vertex : part.vertices) vertex = blemish.moved(vertex);
  }
  const Mesh fins = parting_flash(mesh, facing, random);
  const auto first = static_cast<std::uint32_t>(part.vertices.size());
  part.vertices.insert(part.vertices.end(), fins.vertices.begin(), fins.vertices.end());
  for (const auto& [a, b, c] : fins.triangles)
    part.triangles.push_back({first + a, first + b, first + c});
  return part;
}

}  // namespace kerf::synthetic
