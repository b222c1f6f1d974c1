#pragma once

#include <algorithm>
#include <numbers>

#include "fitting/least_squares.hpp"
#include "geometry/span_basis.hpp"

/// Working through a fit span by span.
namespace kerf::fitting {

/// Calls `visit(edge, from, to)` on short panels of one span, in order, none of which crosses a
/// vertex. On each, the error of a fit is nearly a parabola.
template <class Visit>
void for_each_panel(const FitProblem& problem, double start, double end, const Visit& visit) {
  const std::vector<double>& u = problem.line.u;
  std::size_t edge = std::upper_bound(u.begin() + 1, u.end() - 1, start) - u.begin() - 1;
  const double longest = (end - start) / (problem.degree + 3);
  for (double from = start; from < end; ++edge) {
    const double to = std::min(u[edge + 1], end);
    const int panels = 1 + static_cast<int>((to - from) / longest);
    const double width = (to - from) / panels;
    for (int k = 0; k < panels; ++k) visit(edge, from + k * width, from + (k + 1) * width);
    from = to;
  }
}

/// Calls `visit(edge, u, weight)` at Gauss points that integrate over one span.
template <class Visit>
void integrate_over(const FitProblem& problem, double start, double end, const Visit& visit) {
  for_each_panel(problem, start, end, [&](std::size_t edge, double from, double to) {
    for (const double gauss : {-std::numbers::inv_sqrt3, std::numbers::inv_sqrt3}) {
      visit(edge, (from + to + gauss * (to - from)) / 2, to - from);
    }
  });
}

/// How many of an open line's `count` control points are given, at each end.
inline std::size_t held_at_each_end(const FitProblem& problem, std::size_t count) {
  return problem.end_tangents && count >= 4 ? 2 : 1;
}

}  // namespace kerf::fitting
