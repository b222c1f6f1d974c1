#pragma once

#include <algorithm>
#include <numbers>

#include "geometry/spline.hpp"
#include "motion/least_squares.hpp"

/// Working through a fit span by span.
namespace kerf::motion {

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

/// One span of a spline, as a polynomial in u - start.
struct SpanCurve {
  int degree;
  double start;
  std::array<Vec6, highest_spline_degree + 1> terms;

  Vec6 at(double u) const {
    Vec6 point = terms[degree];
    for (int power = degree - 1; power >= 0; --power) point = point * (u - start) + terms[power];
    return point;
  }
};

/// A span's basis functions as polynomials, which are much quicker to evaluate than the recurrence.
class SpanBasis {
 public:
  using Values = Eigen::Matrix<double, highest_spline_degree + 1, 1>;

  SpanBasis(const std::vector<double>& knots, int degree, std::size_t span)
      : degree_(degree), start_(knots[span + degree]) {
    powers_.setZero();
    powers_(0, 0) = 1;
    for (int level = 1; level <= degree; ++level) {
      Values carried = Values::Zero();
      for (int j = 0; j < level; ++j) {
        const double low = knots[span + degree + j + 1 - level] - start_;
        const double high = knots[span + degree + j + 1] - start_;
        const Values part = powers_.row(j) / (high - low);
        Values times_u = Values::Zero();
        times_u.tail<highest_spline_degree>() = part.head<highest_spline_degree>();
        powers_.row(j) = carried + high * part - times_u;
        carried = times_u - low * part;
      }
      powers_.row(level) = carried;
    }
  }

  Values at(double u) const {
    Values values = powers_.col(degree_);
    for (int power = degree_ - 1; power >= 0; --power)
      values = values * (u - start_) + powers_.col(power);
    return values;
  }

  /// The spline on this span, given the span's control points.
  SpanCurve curve(const Vec6* control) const {
    SpanCurve result{degree_, start_};
    for (int power = 0; power <= degree_; ++power) {
      Vec6& term = result.terms[power] = Vec6::Zero();
      for (int i = 0; i <= degree_; ++i) term += powers_(i, power) * control[i];
    }
    return result;
  }

 private:
  int degree_;
  double start_;
  /// A row for each function, a column for each power of u - start_.
  Eigen::Matrix<double, highest_spline_degree + 1, highest_spline_degree + 1> powers_;
};

/// How many of an open line's `count` control points are given, at each end.
inline std::size_t held_at_each_end(const FitProblem& problem, std::size_t count) {
  return problem.end_tangents && count >= 4 ? 2 : 1;
}

}  // namespace kerf::motion
