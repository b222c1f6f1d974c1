#include "scribing/skin.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace kerf::scribing {
namespace {

constexpr double stride = 0.5;       // mm along a geodesic
constexpr double longest_chord = 4;  // mm; the middle of each is looked at too
constexpr double shortest_chord = 0.02;
constexpr int most_halvings = 24;
constexpr double deepest_sag = 0.4;  // mm, of a CAD face's facets

void add_between(std::vector<Spot>& spots, const std::function<Spot(double)>& curve, double from,
                 double to, const Spot& end, int depth) {
  const Spot start = spots.back();
  const double length = (end.point - start.point).norm();
  if (length > shortest_chord) {
    if (depth == most_halvings) {
      throw Rejection(
          "it leaps {:.3f} mm over a step in the surface at {}, such as a boss or flange; move the "
          "pattern",
          length, to_text(start.point));
    }
    const Spot middle = curve((from + to) / 2);
    const double bow =
        (closest_on_segment(middle.point, start.point, end.point) - middle.point).norm();
    const double lopsided = (2 * middle.point - start.point - end.point).norm() / length;
    if (length > longest_chord || bow > chord_tolerance || lopsided > 0.9) {
      add_between(spots, curve, from, (from + to) / 2, middle, depth + 1);
      add_between(spots, curve, (from + to) / 2, to, end, depth + 1);
      return;
    }
  }
  if (length > 1e-6) spots.push_back(end);
}

}  // namespace

std::optional<Spot> Skin::under(const Vec3& point, const Vec3& up, double reach) const {
  const SurfacePoint foot = surface_.closest(point);
  // A facet's true normal differs a little from the smooth one that is reported.
  const double sideways = (point - foot.point).cross(foot.normal).norm();
  if (foot.distance > reach || sideways > 0.002 + 0.3 * foot.distance) return std::nullopt;
  return Spot{foot.point, foot.normal.dot(up) < 0 ? -foot.normal : foot.normal};
}

bool Skin::is_inside(const Vec3& point, const Vec3& up) const {
  // Facets answer quickly, and steadily along a wall that the ray only grazes.
  const auto facet = facets_.cast(point, up);
  const double facing = facet ? whole_.mesh().normal(facet->triangle).dot(up) : 0;
  if (facing <= 0) return false;
  if (facet->distance > deepest_sag || facing < 0.99) return true;
  const auto exact = whole_.cast(point, up);  // a hollow face lies under its facets
  return exact && exact->normal.dot(up) > 0;
}

Spot Skin::walk(const Spot& start, Vec3 direction, double distance) const {
  Spot here = start;
  for (double left = distance; left > 0;) {
    const double step = std::min(left, stride);
    direction = (direction - direction.dot(here.normal) * here.normal).normalized();
    const Vec3 ahead = here.point + step * direction;
    Spot next = under(ahead, here.normal, step).value_or(Spot{ahead, here.normal});
    // Dropping onto a curved surface shortens the step.
    const Vec3 chord = next.point - here.point;
    if (chord.norm() > step / 2) next.point = here.point + step * chord.normalized();
    here = next;
    left -= step;
  }
  return here;
}

void add_curve(std::vector<Spot>& spots, const std::function<Spot(double)>& curve) {
  // Going by way of a third point keeps a whole turn round a casing from passing for no length at
  // all.
  const Spot end = curve(1);
  if ((end.point - spots.back().point).norm() > shortest_chord) {
    add_between(spots, curve, 0, 1, end, 0);
    return;
  }
  add_between(spots, curve, 0, 1.0 / 3, curve(1.0 / 3), 0);
  add_between(spots, curve, 1.0 / 3, 1, end, 0);
}

}  // namespace kerf::scribing
