#include "fitting/least_squares.hpp"

#include "fitting/spans.hpp"
#include "geometry/band_matrix.hpp"

namespace kerf::fitting {
namespace {

std::vector<double> knots_over(const std::vector<double>& breaks, int degree, bool periodic) {
  const std::ptrdiff_t spans = std::ssize(breaks) - 1;
  std::vector<double> knots;
  for (std::ptrdiff_t i = -degree; i <= spans + degree; ++i) {
    const std::ptrdiff_t wrapped = (i % spans + spans) % spans;
    const std::ptrdiff_t laps = (i - wrapped) / spans;
    knots.push_back(periodic ? breaks[wrapped] + static_cast<double>(laps) * breaks.back()
                             : breaks[std::clamp<std::ptrdiff_t>(i, 0, spans)]);
  }
  return knots;
}

std::vector<Vec6> solve_control(const FitProblem& problem, const PoseFit& fit) {
  const PoseLine& line = problem.line;
  const auto degree = static_cast<std::size_t>(problem.degree);
  const std::size_t spans = fit.breaks.size() - 1;
  const std::size_t unknowns = line.closed ? spans : spans + degree;
  BandMatrix normal(unknowns, degree, line.closed);
  std::vector<Vec6> control(unknowns, Vec6::Zero());
  // Fitting differences from the first point keeps a constant coordinate exactly constant.
  const Vec6& origin = line.points.front();

  for (std::size_t span = 0; span < spans; ++span) {
    const SpanBasis basis(fit.knots, problem.degree, span);
    std::array<SpanBasis::Values, highest_spline_degree + 1> products;
    std::array<Vec6, highest_spline_degree + 1> sums;
    products.fill(SpanBasis::Values::Zero());
    sums.fill(Vec6::Zero());
    integrate_over(problem, fit.breaks[span], fit.breaks[span + 1],
                   [&](std::size_t edge, double u, double weight) {
                     const SpanBasis::Values values = basis.at(u);
                     const Vec6 target = line.on_edge(edge, u) - origin;
                     for (int i = 0; i <= problem.degree; ++i) {
                       sums[i] += weight * values[i] * target;
                       products[i] += weight * values[i] * values;
                     }
                   });
    for (int i = 0; i <= problem.degree; ++i) {
      const std::size_t row = (span + i) % unknowns;
      control[row] += sums[i];
      for (int j = 0; j <= problem.degree; ++j) {
        const std::size_t column = (span + j) % unknowns;
        if (column <= row) normal.at(row, column) += products[i][j];
      }
    }
  }

  const auto pin = [&](std::size_t index, const Vec6& value) {
    normal.hold(index);
    control[index] = normal.at(index, index) * (value - origin);
  };
  if (!line.closed) {
    pin(0, line.points.front());
    pin(unknowns - 1, line.points.back());
  }
  if (!line.closed && held_at_each_end(problem, unknowns) == 2) {
    const auto& [start, end] = *problem.end_tangents;
    pin(1, line.points.front() + start * fit.breaks[1] / problem.degree);
    pin(unknowns - 2,
        line.points.back() - end * (line.length() - fit.breaks[spans - 1]) / problem.degree);
  }
  normal.factorise();
  normal.solve(std::span(control));
  for (Vec6& point : control) point += origin;
  control.reserve(spans + degree);
  while (control.size() < spans + degree) control.push_back(control[control.size() - unknowns]);
  return control;
}

/// The largest errors of tip and axis in one span.
Vec2 span_error(const FitProblem& problem, const PoseFit& fit, std::size_t span) {
  const auto curve = SpanBasis(fit.knots, problem.degree, span).curve(&fit.control[span]);
  const auto error_at = [&](std::size_t edge, double u) -> Vec6 {
    return curve.at(u) - problem.line.on_edge(edge, u);
  };
  Vec2 peak = Vec2::Zero();
  const auto note = [&](const Vec6& error) {
    peak = peak.cwiseMax(Vec2(error.head<3>().squaredNorm(), error.tail<3>().squaredNorm()));
  };
  std::optional<Vec6> start;
  for_each_panel(problem, fit.breaks[span], fit.breaks[span + 1],
                 [&](std::size_t edge, double from, double to) {
                   if (!start) note(start.emplace(error_at(edge, from)));
                   const Vec6 middle = error_at(edge, (from + to) / 2);
                   const Vec6 end = error_at(edge, to);
                   const Vec6 slope = (end - *start) / 2;
                   const Vec6 bow = (end + *start) / 2 - middle;
                   for (const double t : {-0.6, -0.3, 0.0, 0.3, 0.6, 1.0})
                     note(middle + t * (slope + t * bow));
                   start = end;
                 });
  return peak.cwiseSqrt();
}

}  // namespace

PoseFit fit_on_breaks(const FitProblem& problem, std::vector<double> breaks) {
  PoseFit fit{.breaks = std::move(breaks)};
  fit.knots = knots_over(fit.breaks, problem.degree, problem.line.closed);
  fit.control = solve_control(problem, fit);
  for (std::size_t span = 0; span + 1 < fit.breaks.size(); ++span) {
    const Vec2 error = span_error(problem, fit, span);
    fit.span_errors.push_back(error.maxCoeff());
    fit.tip_error = std::max(fit.tip_error, error[0]);
    fit.axis_error = std::max(fit.axis_error, error[1]);
  }
  return fit;
}

}  // namespace kerf::fitting
