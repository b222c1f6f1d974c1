#include "synthetic/scene.hpp"

#include <utility>

#include "base/parallel.hpp"
#include "synthetic/damage.hpp"
#include "synthetic/hole_size.hpp"

namespace kerf::synthetic {
namespace {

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

/// Square to `up`, under the lowest of the part's points, and a seventh wider on every side.
void add_table(Mesh& scene, std::span<const Vec3> part, const Vec3& up) {
  const Mat3 basis = basis_around(up);
  Box box;
  for (const Vec3& point : part) box.extend(basis.transpose() * point);
  const double margin = box.sizes().head<2>().maxCoeff() / 7;
  const Vec3 low = box.min() - Vec3(margin, margin, 0);
  const Vec3 high = box.max() + Vec3(margin, margin, 0);
  add_quad(scene,
           {basis * low, basis * Vec3(high.x(), low.y(), low.z()),
            basis * Vec3(high.x(), high.y(), low.z()), basis * Vec3(low.x(), high.y(), low.z())});
}

/// Adds a convex polygon to a mesh, cut where it crosses the planes of a grid.
void add_diced(Mesh& mesh, const std::vector<std::uint32_t>& polygon, const Vec3& cell) {
  Box box;
  for (const std::uint32_t corner : polygon) box.extend(mesh.vertices[corner]);
  for (int axis = 0; axis < 3; ++axis) {
    const double plane = cell[axis] * std::round(box.center()[axis] / cell[axis]);
    if (plane <= box.min()[axis] || plane >= box.max()[axis]) continue;
    std::array<std::vector<std::uint32_t>, 2> sides;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      const Vec3 from = mesh.vertices[polygon[i]];
      const Vec3 to = mesh.vertices[polygon[(i + 1) % polygon.size()]];
      sides.at(from[axis] > plane).push_back(polygon[i]);
      if ((from[axis] > plane) == (to[axis] > plane)) continue;
      for (auto& side : sides) side.push_back(static_cast<std::uint32_t>(mesh.vertices.size()));
      const double share = (plane - from[axis]) / (to[axis] - from[axis]);
      mesh.vertices.emplace_back(from + share * (to - from))[axis] = plane;
    }
    for (const auto& side : sides) add_diced(mesh, side, cell);
    return;
  }
  for (std::size_t i = 2; i < polygon.size(); ++i)
    mesh.triangles.push_back({polygon[0], polygon[i - 1], polygon[i]});
}

/// Facets this small follow the usual warp, and a ripple, to a fiftieth of a wave's amplitude.
Vec3 facet_size(const Box& part, const PartFlaws& flaws) {
  int longest = 0;
  const double length = part.sizes().maxCoeff(&longest);
  Vec3 cell = Vec3::Constant(length / 64);
  if (flaws.ripple > 0)
    cell[longest] = std::clamp(flaws.wavelength / 16, length / 4096, cell[longest]);
  return cell;
}

}  // namespace

std::optional<Vec3> facing_of(std::span<const Path> contours) {
  Cloud axes;
  for (const Path& contour : contours) axes.push_back(contour.axis_at(0));
  const Vec3 mean = centroid_of(axes);
  return mean.norm() > 0.5 ? std::optional(mean.normalized()) : std::nullopt;
}

Mesh unwarped_scene(const Mesh& model, std::span<const Path> contours,
                    const SimulationOptions& options) {
  Mesh scene = with_undersize_holes(model, contours, options.flaws.undersize);
  if (options.flaws.damage)
    scene = damaged(scene, contours, facing_of(contours).value_or(Vec3::UnitZ()), options.seed);
  Random random(options.seed, 2);
  for (const Path& contour : contours) {
    if (contour.closed && options.flash > 0) add_flash(scene, contour, options, random);
  }
  if (options.clamp > 0) add_clamp(scene, bounds_of(model.vertices), options.clamp);
  return scene;
}

Mesh warped_scene(const Mesh& model, std::span<const Path> contours, const Warp& warp,
                  const SimulationOptions& options) {
  Mesh scene = unwarped_scene(model, contours, options);
  const Vec3 cell = facet_size(bounds_of(model.vertices), options.flaws);
  for (const auto& [a, b, c] : std::exchange(scene.triangles, {}))
    add_diced(scene, {a, b, c}, cell);
  parallel_for(
      scene.vertices.size(), [&](std::size_t i) { scene.vertices[i] = warp(scene.vertices[i]); },
      4096);
  if (options.table) {
    // The part's own vertices come first.
    add_table(scene, std::span(scene.vertices).first(model.vertices.size()),
              facing_of(contours).value_or(Vec3::UnitZ()));
  }
  return scene;
}

}  // namespace kerf::synthetic
