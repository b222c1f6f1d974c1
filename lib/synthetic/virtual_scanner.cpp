#include "synthetic/virtual_scanner.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "synthetic/scan_meshing.hpp"
#include "synthetic/scene.hpp"

namespace kerf::synthetic {
namespace {

constexpr double steepest_incidence = 80;  // degrees; beyond it too little light comes back
// Degrees; enough to see the walls of a hole.
constexpr double scattered_lean = 40;
constexpr double range_image_lean = 35;
constexpr std::size_t rays_per_block = 4096;

Pose pose_of(const SimulationOptions& options) {
  Random random(options.seed, 3);
  return options.scan_from_model.value_or(random_pose(random, 150));
}

Warp warp_of(const Mesh& model, const SimulationOptions& options) {
  Warp warp(bounds_of(model.vertices), options.warp, options.seed);
  Random random(options.seed, 0);
  if (options.flaws.ripple > 0)
    warp.add_ripple(options.flaws.ripple, options.flaws.wavelength, random);
  return warp;
}

Vec3 anywhere_in(const Box& box, Random& random) {
  return box.min() +
         box.sizes().cwiseProduct(Vec3{random.uniform(), random.uniform(), random.uniform()});
}

}  // namespace

VirtualScanner::VirtualScanner(const Mesh& model, std::vector<Path> contours,
                               const SimulationOptions& options)
    : options_(options),
      contours_(std::move(contours)),
      facing_(facing_of(contours_)),
      scan_from_model_(pose_of(options)),
      warp_(warp_of(model, options)),
      scene_(options.sensor ? warped_scene(model, contours_, warp_, options)
                            : unwarped_scene(model, contours_, options)),
      bounds_(bounds_of(scene_.vertices)),
      search_(scene_) {}

VirtualScanner::VirtualScanner(const Vec3& facing, Mesh scene, const SimulationOptions& options)
    : options_(options),
      facing_(facing),
      scan_from_model_(Pose::Identity()),
      warp_(bounds_of(scene.vertices), WarpSize{}.times(0), options.seed),
      scene_(std::move(scene)),
      bounds_(bounds_of(scene_.vertices)),
      search_(scene_) {}

Vec3 VirtualScanner::in_model(const Vec3& direction) const {
  return (scan_from_model_.linear().transpose() * direction).normalized();
}

Cloud VirtualScanner::scattered_view(const Vec3& toward_scanner, std::size_t points,
                                     std::uint64_t exposure) const {
  // Rays meet the unwarped scene and the hits are warped, so the warp is exact on any mesh.
  const Mat3 basis = basis_around(in_model(toward_scanner));
  const Vec3 sight = -basis.col(2);
  Box window;
  for (const Vec3& vertex : scene_.vertices) window.extend(basis.transpose() * vertex);

  Cloud cloud(points);
  parallel_blocks(points, rays_per_block, [&](std::size_t begin, std::size_t end) {
    Random random(Random(options_.seed, 4 + exposure).bits(), begin);
    for (std::size_t misses = 0; begin < end;) {
      Vec3 start = anywhere_in(window, random);
      start.z() = window.max().z() + 1;
      const auto hit = search_.cast(basis * start, sight);
      if (!hit || std::abs(scene_.normal(hit->triangle).dot(sight)) <
                      std::cos(radians(steepest_incidence))) {
        if (++misses > 1000000)
          throw InputError("the scanner sees nothing from {}", to_text(toward_scanner));
        continue;
      }
      misses = 0;
      const Vec3 seen =
          random.uniform() < options_.strays ? anywhere_in(bounds_, random) : warp_(hit->point);
      cloud[begin++] = scan_from_model_ * (seen + options_.noise * random.normal() * sight);
    }
  });
  return cloud;
}

VirtualScanner::RangeImages VirtualScanner::range_images(std::span<const Vec3> directions,
                                                         std::size_t points,
                                                         std::uint64_t first_exposure,
                                                         bool misaligned) const {
  std::vector<RangeSensor> sensors;
  std::vector<Random> randoms;
  double area = 0;
  for (const Vec3& direction : directions) {
    Random& random = randoms.emplace_back(options_.seed, 4 + first_exposure + sensors.size());
    const Mat3 roll = rotation_by(random.uniform(0, 2 * pi) * Vec3::UnitZ());
    Mat3 camera = basis_around(in_model(direction)) * roll;
    const Vec3 hinge = facing_.value_or(Vec3::UnitZ()).cross(camera.col(2));
    if (options_.tilt && hinge.norm() > 1e-3) {
      camera.col(0) = hinge.normalized();
      camera.col(1) = camera.col(2).cross(camera.col(0));
    }
    const double seen = sensors.emplace_back(scene_, search_, camera, *options_.sensor).seen_area();
    if (seen == 0) throw InputError("the scanner sees nothing from {}", to_text(direction));
    area += seen;
  }
  RangeImages images{.pitch = std::sqrt(area / static_cast<double>(points))};
  for (std::size_t i = 0; i < sensors.size(); ++i) {
    Random& random = randoms[i];
    RangeImage& image =
        images.views.emplace_back(sensors[i].expose(images.pitch, options_.noise, random.bits()));
    Pose placed = scan_from_model_;
    if (misaligned && !image.points.empty())
      placed = placed * misalignment_of(image.points, options_.sensor->misalignment, random);
    for (std::size_t k = 0; k < image.points.size(); ++k) {
      const bool strays = random.uniform() < options_.strays;
      image.points[k] = placed * (strays ? anywhere_in(bounds_, random) : image.points[k]);
      image.normals[k] = strays ? Vec3::Zero() : Vec3(placed.linear() * image.normals[k]);
    }
  }
  return images;
}

Cloud VirtualScanner::view(const Vec3& toward_scanner, std::size_t points,
                           std::uint64_t exposure) const {
  if (!options_.sensor) return scattered_view(toward_scanner, points, exposure);
  return std::move(range_images({&toward_scanner, 1}, points, exposure, true).views[0].points);
}

std::vector<Vec3> VirtualScanner::usual_directions(std::size_t count) const {
  const bool one_sided = facing_ || options_.table;
  const Mat3 basis = scan_from_model_.linear() * basis_around(facing_.value_or(Vec3::UnitZ()));
  const double usual_lean =
      options_.tilt.value_or(options_.sensor ? range_image_lean : scattered_lean);
  const double golden_angle = pi * (3 - std::sqrt(5));
  const auto views = static_cast<double>(count);

  std::vector<Vec3> directions;
  for (std::size_t index = 0; index < count; ++index) {
    const auto i = static_cast<double>(index);
    double lean = std::acos(1 - (2 * i + 1) / views);
    if (one_sided) lean = index == 0 ? 0 : radians(usual_lean);
    const double turn = one_sided ? 2 * pi * i / std::max(1.0, views - 1) : golden_angle * i;
    directions.emplace_back(basis * Vec3(std::sin(lean) * std::cos(turn),
                                         std::sin(lean) * std::sin(turn), std::cos(lean)));
  }
  return directions;
}

std::vector<Cloud> VirtualScanner::views(std::size_t points, std::size_t count) const {
  const std::vector<Vec3> directions = usual_directions(count);
  std::vector<Cloud> clouds;
  if (options_.sensor) {
    for (RangeImage& image : range_images(directions, points, 0, count > 1).views)
      clouds.push_back(std::move(image.points));
    return clouds;
  }
  for (std::size_t i = 0; i < count; ++i) {
    clouds.push_back(
        scattered_view(directions[i], points * (i + 1) / count - points * i / count, i));
  }
  return clouds;
}

Cloud VirtualScanner::scan(std::size_t points, std::optional<std::size_t> count) const {
  Cloud merged;
  merged.reserve(points);
  for (Cloud& seen : views(points, count.value_or(usual_count()))) {
    merged.insert(merged.end(), seen.begin(), seen.end());
    Cloud().swap(seen);
  }
  return merged;
}

Mesh VirtualScanner::meshed_scan(std::size_t points, std::size_t count,
                                 std::size_t triangles) const {
  const auto [images, pitch] = range_images(usual_directions(count), points, 0, count > 1);
  // One view needs wider cells than several do, or its slopes would have gaps.
  return meshed(images, count > 1 ? pitch : 1.5 * pitch, triangles);
}

Paths VirtualScanner::truth() const {
  Paths truth{.registration = Registration{.scan_from_model = scan_from_model_}};
  for (const Path& contour : contours_)
    truth.paths.push_back(transformed(scan_from_model_, warp_(contour)));
  return truth;
}

}  // namespace kerf::synthetic
