#pragma once

#include <span>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf {

/// A closed outline in a plane, in mm; the first point is not repeated.
using Polygon = std::vector<Vec2>;

/// Positive if it runs anticlockwise.
double signed_area(std::span<const Vec2> polygon);
bool encloses(std::span<const Vec2> polygon, const Vec2& point);
double perimeter_of(std::span<const Vec2> polygon);
double distance_to_outline(std::span<const Vec2> polygon, const Vec2& point);
/// A point inside an anticlockwise polygon that is about as far from its outline as any.
Vec2 deepest_point(std::span<const Vec2> polygon);

/// The outlines `distance` outside a polygon, or inside if that is negative, with round corners
/// true to `tolerance`. It may fall apart or vanish. Outer outlines run anticlockwise.
std::vector<Polygon> offset_polygon(std::span<const Vec2> polygon, double distance,
                                    double tolerance);

/// The outlines of the area that polygons wind round anticlockwise, less points that lie within
/// `tolerance` of a straight side.
std::vector<Polygon> anticlockwise_union(std::span<const Polygon> polygons, double tolerance);

/// The same area, taking cracks narrower than twice `gap` for shut. Holes run clockwise;
/// those whose area over half their perimeter is below `least_width` are filled.
std::vector<Polygon> sealed_union(std::span<const Polygon> polygons, double gap,
                                  double least_width);

}  // namespace kerf
