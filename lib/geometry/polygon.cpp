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

}  // namespace kerf
