#include "cad/horizon.hpp"

#include <utility>

namespace kerf::cad {

Horizon::Horizon(const Surface& surface, Vec3 direction, double sag)
    : surface_(surface),
      direction_(std::move(direction)),
      sag_(sag),
      reach_(bounds_of(surface.mesh().vertices).diagonal().norm() / 10) {}

/// Slides up or down the surface until its normal has crossed the horizontal, and then bisects.
Vec3 Horizon::nearest(const Vec3& point) const {
  const auto at = [&](double height) { return surface_.closest(point + height * direction_); };
  const auto lit = [&](double height) { return at(height).normal.dot(direction_) > 1e-6; };
  const bool starts_lit = lit(0);
  double near = 0;
  double far = starts_lit ? -sag_ : sag_;
  while (lit(far) == starts_lit) {
    near = std::exchange(far, 2 * far);
    if (std::abs(near) > reach_) return point;
  }
  while (std::abs(far - near) > 1e-5) {
    const double middle = (near + far) / 2;
    (lit(middle) == starts_lit ? near : far) = middle;
  }
  const Vec3 found = at(starts_lit ? near : far).point;
  return (found - point).cross(direction_).norm() < 4 * sag_ ? found : point;
}

void Horizon::add_between(const Vec3& from, const Vec3& to, double tolerance, Cloud& points) const {
  // What is short from above is a step in height, where one edge passes over another.
  if ((to - from).cross(direction_).norm() < 20 * tolerance) return;
  const Vec3 middle = nearest((from + to) / 2);
  const Vec3 off = middle - closest_on_segment(middle, from, to);
  if (off.cross(direction_).norm() <= tolerance && off.norm() <= 10 * tolerance) return;
  const double span = (to - from).cross(direction_).norm();
  if (std::max((middle - from).cross(direction_).norm(), (to - middle).cross(direction_).norm()) >
      0.75 * span) {
    return;
  }
  add_between(from, middle, tolerance, points);
  points.push_back(middle);
  add_between(middle, to, tolerance, points);
}

}  // namespace kerf::cad
