#pragma once

#include <cstddef>
#include <span>

namespace kerf {

/// De Boor's algorithm on one span of a B-spline, with `parameter(level)` at each level from 1.
/// With one value at all levels, that is the curve's point. `points` are the span's control points,
/// which are overwritten, and `knots` start with that of the first.
template <class Point, class Parameter>
Point blossom(std::span<Point> points, std::span<const double> knots, const Parameter& parameter) {
  const std::size_t degree = points.size() - 1;
  for (std::size_t level = 1; level <= degree; ++level) {
    const double u = parameter(level);
    for (std::size_t j = degree; j >= level; --j) {
      const double share = (u - knots[j]) / (knots[j + degree + 1 - level] - knots[j]);
      points[j] = points[j - 1] + share * (points[j] - points[j - 1]);
    }
  }
  return points[degree];
}

}  // namespace kerf
