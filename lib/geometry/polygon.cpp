#include "geometry/polygon.hpp"

#include <polyclipping/clipper.hpp>

namespace kerf {
namespace {

constexpr double units_per_mm = 1e7;  // Clipper works in integers

ClipperLib::Path to_clipper(std::span<const Vec2> polygon) {
  ClipperLib::Path outline;
  for (const Vec2& point : polygon)
    outline.emplace_back(std::llround(point.x() * units_per_mm),
                         std::llround(point.y() * units_per_mm));
  return outline;
}

std::vector<Polygon> from_clipper(ClipperLib::Paths outlines, double tolerance) {
  ClipperLib::CleanPolygons(outlines, tolerance * units_per_mm);
  std::vector<Polygon> result;
  for (const ClipperLib::Path& path : outlines) {
    if (path.size() < 3) continue;
    Polygon& added = result.emplace_back();
    for (const ClipperLib::IntPoint& point : path) {
      added.emplace_back(static_cast<double>(point.X) / units_per_mm,
                         static_cast<double>(point.Y) / units_per_mm);
    }
  }
  return result;
}

}  // namespace

double signed_area(std::span<const Vec2> polygon) {
  double twice = 0;
  for (std::size_t i = 1; i + 1 < polygon.size(); ++i) {
    const Vec2 a = polygon[i] - polygon[0];
    const Vec2 b = polygon[i + 1] - polygon[0];
    twice += cross(a, b);
  }
  return twice / 2;
}

bool encloses(std::span<const Vec2> polygon, const Vec2& point) {
  bool inside = false;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Vec2 a = polygon[i] - point;
    const Vec2 b = polygon[(i + 1) % polygon.size()] - point;
    if ((a.y() > 0) != (b.y() > 0) && (cross(a, b) > 0) == (b.y() > 0)) inside = !inside;
  }
  return inside;
}

double perimeter_of(std::span<const Vec2> polygon) {
  double length = 0;
  for (std::size_t i = 0; i < polygon.size(); ++i)
    length += (polygon[(i + 1) % polygon.size()] - polygon[i]).norm();
  return length;
}

double distance_to_outline(std::span<const Vec2> polygon, const Vec2& point) {
  double least = infinity;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Vec2& a = polygon[i];
    const Vec2& b = polygon[(i + 1) % polygon.size()];
    least = std::min(least, (a + share_along(point, a, b) * (b - a) - point).squaredNorm());
  }
  return std::sqrt(least);
}

/// Tries the centroid, and the middles of chords that stand square on the outline.
Vec2 deepest_point(std::span<const Vec2> polygon) {
  constexpr std::size_t chords = 16;
  const auto side = [&](std::size_t i) -> Vec2 {
    return polygon[(i + 1) % polygon.size()] - polygon[i];
  };
  Vec2 moment = Vec2::Zero();
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Vec2 from = polygon[i] - polygon[0];
    moment += cross(from, side(i)) * (2 * from + side(i)) / 6;
  }
  Vec2 best = polygon[0] + moment / signed_area(polygon);
  double depth = encloses(polygon, best) ? distance_to_outline(polygon, best) : 0;
  for (std::size_t i = 0; i < polygon.size(); i += polygon.size() / chords + 1) {
    const Vec2 start = polygon[i] + side(i) / 2;
    const Vec2 inward = side(i).unitOrthogonal();
    double length = infinity;
    for (std::size_t k = 0; k < polygon.size(); ++k) {
      const double slant = cross(inward, side(k));
      if (k == i || slant <= 0) continue;
      const double share = cross(polygon[k] - start, inward) / slant;
      const double reach = cross(polygon[k] - start, side(k)) / slant;
      if (share >= 0 && share <= 1 && reach > 0) length = std::min(length, reach);
    }
    if (length == infinity) continue;
    const Vec2 middle = start + length / 2 * inward;
    const double own = distance_to_outline(polygon, middle);
    if (own > 1.05 * depth) std::tie(best, depth) = std::pair(middle, own);
  }
  return best;
}

std::vector<Polygon> offset_polygon(std::span<const Vec2> polygon, double distance,
                                    double tolerance) {
  ClipperLib::ClipperOffset offsetter(2, tolerance * units_per_mm);
  offsetter.AddPath(to_clipper(polygon), ClipperLib::jtRound, ClipperLib::etClosedPolygon);
  ClipperLib::Paths outlines;
  offsetter.Execute(outlines, distance * units_per_mm);
  return from_clipper(std::move(outlines), tolerance / 4);
}

std::vector<Polygon> anticlockwise_union(std::span<const Polygon> polygons, double tolerance) {
  ClipperLib::Clipper clipper;
  for (const Polygon& polygon : polygons)
    clipper.AddPath(to_clipper(polygon), ClipperLib::ptSubject, true);
  ClipperLib::Paths outlines;
  clipper.Execute(ClipperLib::ctUnion, outlines, ClipperLib::pftPositive, ClipperLib::pftPositive);
  return from_clipper(std::move(outlines), tolerance);
}

std::vector<Polygon> sealed_union(std::span<const Polygon> polygons, double gap,
                                  double least_width) {
  const auto mitred = [](const ClipperLib::Paths& outlines, double distance) {
    constexpr double longest_mitre = 20;
    ClipperLib::ClipperOffset offsetter(longest_mitre);
    offsetter.AddPaths(outlines, ClipperLib::jtMiter, ClipperLib::etClosedPolygon);
    ClipperLib::Paths moved;
    offsetter.Execute(moved, distance * units_per_mm);
    return moved;
  };
  ClipperLib::Paths outlines;
  for (const Polygon& outline : anticlockwise_union(polygons, gap / 100)) {
    const double width = 2 * signed_area(outline) / perimeter_of(outline);
    if (width > 0 || -width > least_width) outlines.push_back(to_clipper(outline));
  }
  // Each loop shrinks back alone, or a crack between two corners would open again.
  std::vector<Polygon> result;
  for (const ClipperLib::Path& grown : mitred(outlines, gap)) {
    const bool hole = !ClipperLib::Orientation(grown);
    for (Polygon& loop : from_clipper(mitred({grown}, hole ? gap : -gap), gap / 100)) {
      if (signed_area(loop) <= 0) continue;
      if (hole) std::ranges::reverse(loop);
      result.push_back(std::move(loop));
    }
  }
  return result;
}

}  // namespace kerf
