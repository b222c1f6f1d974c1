#include "geometry/spline.hpp"

#include <algorithm>
#include <array>

#include "geometry/blossom.hpp"

namespace kerf {
namespace {

template <class Parameter>
Vec3 span_blossom(const Spline& spline, std::size_t span, const Parameter& parameter) {
  const auto degree = static_cast<std::size_t>(spline.degree);
  std::array<Vec3, highest_spline_degree + 1> points;
  std::copy_n(&spline.control[span - degree], degree + 1, points.begin());
  return blossom(std::span(points).first(degree + 1),
                 std::span(spline.knots).subspan(span - degree), parameter);
}

}  // namespace

std::size_t Spline::span_at(double u) const {
  const auto after =
      std::upper_bound(knots.begin() + degree + 1, knots.begin() + std::ssize(control), u);
  return after - knots.begin() - 1;
}

Vec3 Spline::at(double u) const {
  return span_blossom(*this, span_at(u), [u](std::size_t /*level*/) { return u; });
}

Spline clamped(const Spline& spline) {
  Spline result = spline;
  for (double& knot : result.knots) knot = std::clamp(knot, spline.start(), spline.end());
  for (std::size_t i = 0; i < result.control.size(); ++i) {
    const std::size_t span = std::max<std::size_t>(i, spline.degree);
    result.control[i] =
        span_blossom(spline, span, [&](std::size_t level) { return result.knots[i + level]; });
  }
  return result;
}

}  // namespace kerf
