#include "synthetic/virtual_scanner.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace kerf::synthetic {
namespace {

constexpr double steepest_incidence = 80;  // degrees; beyond it too little light comes back
constexpr double usual_lean = 40;          // degrees; enough to see the walls of a hole
constexpr std::size_t rays_per_block = 4096;

/// A thin fin of uneven width on the wall below a rim, where the mould's halves met.
void add_flash(Mesh& scene, const Path& rim, const SimulationOptions& options, Random& random) {
  const Vec3 centre = centroid_of(rim.points);
  const double depth = random.uniform(0.5, 1.1);
  const double width =
      random.uniform() < options.blocked ? infinity : options.flash * random.uniform(0.4, 1);
  const double phase = random.uniform(0, 2 * pi);
  const auto across = [&](std::size_t i, bool inner) -> Vec3 {
    const Vec3 inward = centre - rim.points[i];
    const double turn = 2 * pi * static_cast<double>(i) / static_cast<double>(rim.points.size());
    const double reach =
        inner ? std::min(inward.norm(), width * (0.6 + 0.4 * std::sin(turn + phase))) : -0.05;
    return rim.points[i] - depth * rim.axis_at(i) + reach * inward.normalized();
  };
  for (std::size_t i = 0; i < rim.points.size(); ++i) {
    add_quad(scene, {across(i, false), across(rim.next(i), false), across(rim.next(i), true),
                     across(i, true)});
  }
}

void add_clamp(Mesh& scene, const Box& part, double share) {
  int longest = 0;
  const double length = part.sizes().maxCoeff(&longest);
  Box clamp(part.min().array() - 0.04 * length, part.max().array() + 0.04 * length);
  clamp.max()[longest] = part.min()[longest] + share * length;
  const auto corner = [&](int bits) { return clamp.corner(static_cast<Box::CornerType>(bits)); };
  for (int axis = 0; axis < 3; ++axis) {
    const int u = 1 << ((axis + 1) % 3);
    const int v = 1 << ((axis + 2) % 3);
    for (const int side : {0, 1 << axis}) {
      add_quad(scene, {corner(side), corner(side + u), corner(side + u + v), corner(side + v)});
    }
  }
}

Mesh scene_of(Mesh model, const std::vector<Path>& contours, const SimulationOptions& options) {
  const Box part = bounds_of(model.vertices);
  Random random(options.seed, 2);
  for (const Path& contour : contours) {
    if (contour.closed && options.flash > 0) add_flash(model, contour, options, random);
  }
  if (options.clamp > 0) add_clamp(model, part, options.clamp);
  return model;
}

Pose pose_of(const SimulationOptions& options) {
  Random random(options.seed, 3);
  return options.scan_from_model.value_or(random_pose(random, 150));
}

}  // namespace

VirtualScanner::VirtualScanner(const Mesh& model, std::vector<Path> contours,
                               const SimulationOptions& options)
    : options_(options),
      contours_(std::move(contours)),
      scan_from_model_(pose_of(options)),
      warp_(bounds_of(model.vertices), options.warp, options.seed),
      scene_(scene_of(model, contours_, options)),
      bounds_(bounds_of(scene_.vertices)),
      search_(scene_) {}

Cloud VirtualScanner::view(const Vec3& toward_scanner, std::size_t points,
                           std::uint64_t exposure) const {
  // Rays meet the unwarped scene and the hits are warped, so the warp is exact on any mesh.
  const Mat3 basis =
      basis_around((scan_from_model_.linear().transpose() * toward_scanner).normalized());
  const Vec3 sight = -basis.col(2);
  Box window;
  for (const Vec3& vertex : scene_.vertices) window.extend(basis.transpose() * vertex);
  const auto anywhere_in = [](const Box& box, Random& random) -> Vec3 {
    return box.min() +
           box.sizes().cwiseProduct(Vec3{random.uniform(), random.uniform(), random.uniform()});
  };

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

std::vector<Vec3> VirtualScanner::usual_directions(std::size_t count) const {
  Cloud axes;
  for (const Path& contour : contours_) axes.push_back(contour.axis_at(0));
  const Vec3 facing = centroid_of(axes);
  const bool one_sided = facing.norm() > 0.5;
  const Mat3 basis =
      scan_from_model_.linear() * basis_around(one_sided ? facing.normalized() : Vec3::UnitZ());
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

Cloud VirtualScanner::scan(std::size_t points, std::size_t views) const {
  Cloud merged;
  merged.reserve(points);
  const std::vector<Vec3> directions = usual_directions(views);
  for (std::size_t i = 0; i < views; ++i) {
    const Cloud seen = view(directions[i], points * (i + 1) / views - merged.size(), i);
    merged.insert(merged.end(), seen.begin(), seen.end());
  }
  return merged;
}

Paths VirtualScanner::truth() const {
  Paths truth{.registration = Registration{.scan_from_model = scan_from_model_}};
  for (const Path& contour : contours_)
    truth.paths.push_back(transformed(scan_from_model_, warp_(contour)));
  return truth;
}

}  // namespace kerf::synthetic
