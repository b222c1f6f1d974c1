#pragma once

#include <array>
#include <vector>

#include "geometry/spline.hpp"

namespace kerf {

/// One span of a spline, as a polynomial in u - start.
template <class Point>
struct SpanCurve {
  int degree;
  double start;
  std::array<Point, highest_spline_degree + 1> terms;

  Point at(double u) const {
    Point point = terms[degree];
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
  template <class Point>
  SpanCurve<Point> curve(const Point* control) const {
    SpanCurve<Point> result{degree_, start_};
    for (int power = 0; power <= degree_; ++power) {
      Point& term = result.terms[power] = Point::Zero();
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

}  // namespace kerf
