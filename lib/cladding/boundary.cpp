#include "cladding/boundary.hpp"

#include "base/error.hpp"

namespace kerf::cladding {

Boundary::Boundary(std::span<const Path> paths) {
  Vec3 axis = Vec3::Zero();
  for (const Path& path : paths) {
    if (!path.beam) continue;
    const bool returns = path.closed || (path.points.front() - path.points.back()).norm() < 0.01;
    if (!returns) throw InputError("the boundary '{}' is not closed", path.id);
    for (std::size_t i = 0; i < path.points.size(); ++i) axis += path.axis_at(i);
  }
  if (axis.norm() < 1e-6) throw InputError("the boundary has no closed path that faces one way");
  basis_ = basis_around(axis.normalized());
  for (const Path& path : paths) {
    if (!path.beam) continue;
    Polygon& outline = outlines_.emplace_back();
    for (const Vec3& point : path.points) bounds_.extend(outline.emplace_back(flat(point)));
  }
}

double Boundary::inside(const Vec3& point) const {
  const Vec2 p = flat(point);
  double least = infinity;
  bool within = false;
  for (const Polygon& outline : outlines_) {
    within = within != encloses(outline, p);
    for (std::size_t i = 0; i < outline.size(); ++i) {
      const Vec2& a = outline[i];
      const Vec2& b = outline[(i + 1) % outline.size()];
      least = std::min(least, (a + share_along(p, a, b) * (b - a) - p).squaredNorm());
    }
  }
  return within ? std::sqrt(least) : -std::sqrt(least);
}

bool Boundary::may_reach(std::span<const Vec3> points, double margin) const {
  Eigen::AlignedBox2d box;
  for (const Vec3& point : points) box.extend(flat(point));
  return box.exteriorDistance(bounds_) <= margin;
}

}  // namespace kerf::cladding
