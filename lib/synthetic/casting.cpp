#include "synthetic/casting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/mesh_topology.hpp"
#include "geometry/refine.hpp"
#include "synthetic/fins.hpp"
#include "synthetic/scene.hpp"

namespace kerf::synthetic {
namespace {

constexpr double edges_along_part = 24;  // so many follow the usual warp to a micrometre
constexpr double most_tilt = 10;         // degrees
// Lengths in mm.
constexpr double column_pitch = 0.04;
constexpr double probe = 0.2;       // from how far off the wall is looked for
constexpr double widest_web = 2;    // from the wall to its middle
constexpr double wavelength = 8;    // of a fin's width along a long contour
constexpr double shallowest = 0.5;  // of the underside, where the wall is deep enough
constexpr double deepest = 1.2;

Pose lying_pose(const Mesh& model, const Vec3& facing, Random& random) {
  const double bearing = random.uniform(0, 2 * pi);
  const Vec3 hinge(std::cos(bearing), std::sin(bearing), 0);
  const Mat3 tilt = rotation_by(radians(random.uniform(0, most_tilt)) * hinge);
  Pose pose(Mat3(tilt * rotation_by(random.uniform(0, 2 * pi) * Vec3::UnitZ()) *
                 basis_around(facing).transpose()));
  pose.translation() = -(pose.linear() * bounds_of(model.vertices).center());
  return pose;
}

/// Evenly spaced, so that the columns' directions turn smoothly over the facets of a wall.
Cloud stations_of(const Path& contour) {
  const double length = length_of(contour);
  const double pitch = length / std::max(4.0, std::ceil(length / column_pitch));
  Cloud stations;
  double ahead = pitch / 2;
  for (std::size_t i = 0; i < contour.segment_count(); ++i) {
    const Vec3 side = contour.points[contour.next(i)] - contour.points[i];
    while (ahead < side.norm()) {
      stations.emplace_back(contour.points[i] + ahead * side.normalized());
      ahead += pitch;
    }
    ahead -= side.norm();
  }
  return stations;
}

/// The root of a fin at some depth on the body's own wall, to one side of a contour. There is none
/// if the wall is missing from much of it.
std::optional<Fin> root_below(const Mesh& body, const MeshSearch& search, const Path& contour,
                              double depth, double side) {
  Fin fin{contour.id, contour.closed, contour.axis_at(0)};
  const Cloud stations = stations_of(contour);
  const std::size_t count = stations.size();
  const double from = std::min(probe, length_of(contour) / 8);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t before = contour.closed || i > 0 ? (i + count - 1) % count : i;
    const std::size_t after = contour.closed || i + 1 < count ? (i + 1) % count : i;
    const Vec3 toward = side * fin.axis.cross(stations[after] - stations[before]).normalized();
    const auto hit = search.cast(stations[i] - depth * fin.axis + from * toward, -toward, 2 * from);
    if (!hit || body.normal(hit->triangle).dot(toward) <= 0) continue;
    fin.root.push_back(hit->point);
    fin.toward.push_back(toward);
  }
  return 10 * fin.root.size() > 9 * count ? std::optional(fin) : std::nullopt;
}

/// How far a column may run before it meets the one from the wall opposite.
double room_of(const Fin& fin, std::size_t column) {
  double room = widest_web;
  for (const Vec3& other : fin.root) {
    Vec3 offset = other - fin.root[column];
    offset -= offset.dot(fin.axis) * fin.axis;
    // The circle that touches the wall here and passes through there. Near points are mere facets.
    const double ahead = offset.dot(fin.toward[column]);
    if (ahead > column_pitch) room = std::min(room, offset.squaredNorm() / (2 * ahead));
  }
  return room;
}

std::optional<Fin> fin_on(const Mesh& body, const MeshSearch& search, const Path& contour,
                          const CastingOptions& options, Random& random) {
  std::optional<Fin> fin;
  const double depth = random.uniform(shallowest, deepest);
  for (const double share : {1.0, 0.5, 0.25, 0.1}) {
    for (const double side : {1.0, -1.0}) {
      if (!fin) fin = root_below(body, search, contour, share * depth, side);
    }
  }
  if (!fin) return fin;
  const bool is_web = random.uniform() < options.blocked && room_of(*fin, 0) < widest_web &&
                      contour.closed && contour.waste != WasteSide::outside;
  const double width = options.flash * random.uniform(0.1, 1);
  const double thickness = options.thickness * random.uniform(1.0 / 3, 1);
  const double swing = random.uniform(0, 0.7);  // over a half, it is gone from a part of the wall
  const double phase = random.uniform(0, 2 * pi);
  const double waves = std::ceil(length_of(contour) / wavelength);
  const auto count = static_cast<double>(fin->root.size());
  for (std::size_t i = 0; i < fin->root.size(); ++i) {
    const double wave = std::sin(2 * pi * waves * static_cast<double>(i) / count + phase);
    const double reach =
        std::clamp(is_web ? infinity : width * (1 - swing + swing * wave), 0.0, room_of(*fin, i));
    fin->columns.push_back(packed(Column(std::lround(reach / Fin::cell), thickness)));
  }
  return fin;
}

}  // namespace

VirtualPart cast_part(const Mesh& model, std::span<const Path> contours, const RemovalLaw& law,
                      const CastingOptions& options) {
  Random random(options.seed, 5);
  const Vec3 facing = facing_of(contours).value_or(Vec3::UnitZ());
  const Pose pose = lying_pose(model, facing, random);
  const Box box = bounds_of(model.vertices);
  const Warp warp(box, WarpSize{}.times(options.warp), options.seed);
  VirtualPart part{
      .removal = {law.threshold, law.depth * (1 + options.rate_error * random.uniform(-1, 1))},
      .facing = pose.linear() * facing,
      .body = unwarped_scene(
          model, contours,
          {.flash = 0, .clamp = options.clamp, .flaws = {.undersize = options.undersize}})};
  refine(part.body, box.sizes().maxCoeff() / edges_along_part);
  for (Vec3& vertex : part.body.vertices) vertex = pose * warp(vertex);

  std::vector<const Path*> chosen;
  for (const Path& contour : contours) {
    if (contour.beam) chosen.push_back(&contour);
  }
  for (std::size_t i = chosen.size(); i > 1; --i) std::swap(chosen[i - 1], chosen[random.below(i)]);
  chosen.resize(std::lround(options.flashed * static_cast<double>(chosen.size())));
  std::ranges::sort(chosen);
  const MeshSearch search(part.body);
  for (const Path* contour : chosen) {
    const Path real = transformed(pose, warp(subdivided(*contour, 1)));
    if (auto fin = fin_on(part.body, search, real, options, random))
      part.fins.push_back(std::move(*fin));
  }
  take_stock(part);
  return part;
}

}  // namespace kerf::synthetic
