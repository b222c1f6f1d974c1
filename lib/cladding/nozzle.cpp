#include "cladding/nozzle.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/mesh_search.hpp"

namespace kerf::cladding {
namespace {

struct Ball {
  double height;  ///< of its centre, along the axis from where the beam meets the part
  double radius;
};

/// Balls that together hold the cone, and reach a little beyond it.
std::vector<Ball> balls_of(const CladProcess& recipe) {
  const auto& [tip_radius, half_angle, length] = recipe.nozzle;
  const double taper = std::tan(radians(half_angle));
  std::vector<Ball> balls;
  for (double from = 0; balls.empty() || from < length;) {
    const double slice = (tip_radius + taper * from) / 2;
    const double middle = from + slice / 2;
    balls.push_back(
        {recipe.standoff + middle, std::hypot(tip_radius + taper * (from + slice), slice / 2)});
    from += slice;
  }
  return balls;
}

}  // namespace

void check_clearance(std::span<const Path> paths, const Mesh& part, const CladProcess& recipe) {
  const MeshSearch search(part);
  const std::vector<Ball> balls = balls_of(recipe);
  const double step = recipe.nozzle.tip_radius / 2;
  const auto check = [&](const Path& path, const Vec3& point, const Vec3& axis) {
    for (const auto& [height, radius] : balls) {
      const auto touch = search.closest(point + height * axis, radius);
      if (!touch || (touch->point - point).dot(axis) < recipe.standoff / 2) continue;
      throw Rejection(
          "on '{}' at {} the nozzle would touch the part at {}; lean it with --tilt, --lead or "
          "--max-lean, keep away with --boundary, or use a slimmer nozzle",
          path.id, to_text(point), to_text(touch->point));
    }
  };
  parallel_for(paths.size(), [&](std::size_t index) {
    const Path fine = subdivided(paths[index], step);
    for (std::size_t i = 0; i < fine.points.size(); ++i) check(fine, fine.points[i], fine.axes[i]);
  });
}

std::string nozzle_table(std::span<const Path> paths, double standoff) {
  std::string table = "path,beam,x,y,z,i,j,k\n";
  for (const Path& path : paths) {
    for (std::size_t i = 0; i < path.points.size(); ++i) {
      const Vec3& axis = path.axis_at(i);
      const Vec3 tip = path.points[i] + standoff * axis;
      fmt::format_to(std::back_inserter(table), "{},{:d},{:.4f},{:.6f}\n", path.id, path.beam,
                     fmt::join(tip, ","), fmt::join(axis, ","));
    }
  }
  return table;
}

}  // namespace kerf::cladding
