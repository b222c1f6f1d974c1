#include "cladding/layout.hpp"

#include "base/error.hpp"
#include "geometry/moments.hpp"

namespace kerf::cladding {
namespace {

/// Of some vector of each triangle, by area.
template <class Quantity>
Moments moments_over(const Mesh& mesh, const Quantity& quantity) {
  Moments moments;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    moments.add(quantity(i), mesh.area_vector(i).norm());
  }
  return moments;
}

/// Its sign keeps plans alike from part to part.
Vec3 steadiest_direction(const Mesh& region) {
  const Moments normals = moments_over(region, [&](std::size_t i) { return region.normal(i); });
  return mostly_positive(principal_axes(normals.covariance()).directions.col(0));
}

/// Along the smallest rectangle that holds the region, seen from `up`. On a square or a disc, X
/// wins.
Vec3 lengthwise(const Mesh& region, const Vec3& up) {
  constexpr double clearly_less = 0.99;
  Cloud outline;
  for (const Indices& loop : boundary_loops(region)) {
    for (const std::uint32_t vertex : loop) outline.push_back(region.vertices[vertex]);
  }
  const Vec3 start = Vec3::Unit(std::abs(up.x()) > 0.9 ? 1 : 0);
  const Vec3 x = (start - up * up.dot(start)).normalized();
  Vec3 best = x;
  double least = infinity;
  for (int step = 0; step < 360; ++step) {
    const Vec3 along = rotation_by(radians(step / 4.0) * up) * x;
    const Vec3 across = up.cross(along);
    Eigen::AlignedBox2d box;
    for (const Vec3& point : outline) box.extend(Vec2(along.dot(point), across.dot(point)));
    if (box.volume() >= least) continue;
    least = box.volume() * (step == 0 ? clearly_less : 1);
    best = box.sizes().x() < clearly_less * box.sizes().y() ? across : along;
  }
  return best;
}

}  // namespace

bool wraps_round(const Mesh& region) {
  return mean_normal(region).norm() < 0.35;
}

Line axis_of(const Mesh& region) {
  const Vec3 direction = steadiest_direction(region);
  // Every normal of a surface of revolution meets its axis.
  Mat3 normal = direction * direction.transpose();
  Vec3 moment = Vec3::Zero();
  const auto tangent = [&](std::size_t i) {
    return direction.cross(region.normal(i)).normalized();
  };
  for (std::size_t i = 0; i < region.triangles.size(); ++i) {
    const Mat3 term = region.area_vector(i).norm() * tangent(i) * tangent(i).transpose();
    normal += term;
    moment += term * region.centre(i);
  }
  Line axis(normal.inverse() * moment, direction);
  const Moments misses = moments_over(region, [&](std::size_t i) {
    const Vec3 radial = (region.centre(i) - axis.projection(region.centre(i))).normalized();
    return Vec3(square(tangent(i).dot(radial)), radial.dot(region.normal(i)), 0);
  });
  const bool revolves = misses.mean()[0] < square(0.2) && std::abs(misses.mean()[1]) > 0.3;
  if (!revolves) {
    throw InputError(
        "a helix needs a surface that goes round an axis, like a shaft's; choose it with --faces, "
        "or use another --pattern");
  }
  return axis;
}

Plane middle_plane(const Mesh& region, const std::optional<Vec3>& direction, double turn) {
  const Moments places = moments_over(region, [&](std::size_t i) { return region.centre(i); });
  if (wraps_round(region)) return {steadiest_direction(region), places.mean()};
  const Vec3 up = mean_normal(region).normalized();
  const Vec3 along = direction ? *direction : lengthwise(region, up);
  if (up.cross(along.normalized()).norm() < 0.1)
    throw InputError("--direction {} does not run along the surface", to_text(along));
  return {rotation_by(radians(turn) * up) * up.cross(along).normalized(), places.mean()};
}

}  // namespace kerf::cladding
