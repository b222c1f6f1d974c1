#include "fitting/sliding.hpp"

#include "fitting/spans.hpp"
#include "geometry/band_matrix.hpp"

namespace kerf::fitting {
namespace {

/// The least weight of an error along the line, against one across it. It damps the step.
constexpr double least_drag = 1e-5;
constexpr int projections = 2;

/// The normal equations for the change of one span's control points.
struct SpanSystem {
  static constexpr int functions = highest_sliding_degree + 1;
  using Column = Eigen::Matrix<double, 6 * functions, 1>;

  /// An error `miss` counts with `weight` across `heading`, and `drag` times that along it.
  void add(const SpanBasis::Values& values, const Vec6& miss, const Vec6& heading, double weight,
           double drag) {
    const double relief = weight * (1 - drag);
    const Vec6 pull = weight * miss - relief * miss.dot(heading) * heading;
    Column along;
    for (Eigen::Index i = 0; i < functions; ++i) {
      along.segment<6>(6 * i) = values[i] * heading;
      right.segment<6>(6 * i) += values[i] * pull;
    }
    products.noalias() += weight * values.head<functions>() * values.head<functions>().transpose();
    for (Eigen::Index j = 0; j < along.size(); ++j) relieved.col(j) += relief * along[j] * along;
  }

  double at(int row, int column) const {
    return (row % 6 == column % 6 ? products(row / 6, column / 6) : 0) - relieved(row, column);
  }

  Eigen::Matrix<double, functions, functions> products = decltype(products)::Zero();
  Eigen::Matrix<double, 6 * functions, 6 * functions> relieved = decltype(relieved)::Zero();
  Column right = Column::Zero();
};

SpanSystem system_of(const FitProblem& problem, const PoseFit& fit, std::size_t span) {
  const PoseLine& line = problem.line;
  const SpanBasis basis(fit.knots, problem.degree, span);
  const auto curve = basis.curve(&fit.control[span]);
  const double width = fit.breaks[span + 1] - fit.breaks[span];
  SpanSystem system;
  const auto add = [&](std::size_t edge, double u, double weight, double drag) {
    system.add(basis.at(u), line.on_edge(edge, u) - curve.at(u),
               line.heading_out(edge).normalized(), weight, drag);
  };
  integrate_over(problem, fit.breaks[span], fit.breaks[span + 1],
                 [&](std::size_t edge, double u, double weight) {
                   // Only vertices slide: along an edge the parameter stays even.
                   const double edge_share = (line.u[edge + 1] - line.u[edge]) / width;
                   add(edge, u, weight, std::clamp(square(edge_share), least_drag, 1.0));
                 });
  if (span == 0) add(0, 0, width, 1);  // the first vertex stays, on a closed line too
  return system;
}

/// The control points that would fit best if the vertices could slide.
std::vector<Vec6> control_across(const FitProblem& problem, const PoseFit& fit) {
  const bool closed = problem.line.closed;
  const int size = 6 * (problem.degree + 1);
  const std::size_t unknowns = 6 * (closed ? fit.spans() : fit.control.size());
  BandMatrix normal(unknowns, size - 1, closed);
  std::vector<double> change(unknowns);
  for (std::size_t span = 0; span < fit.spans(); ++span) {
    const SpanSystem system = system_of(problem, fit, span);
    for (int i = 0; i < size; ++i) {
      const std::size_t row = (6 * span + i) % unknowns;
      change[row] += system.right[i];
      for (int j = 0; j < size; ++j) {
        const std::size_t column = (6 * span + j) % unknowns;
        if (column <= row) normal.at(row, column) += system.at(i, j);
      }
    }
  }
  const std::size_t held = closed ? 0 : 6 * held_at_each_end(problem, fit.control.size());
  for (std::size_t i = 0; i < held; ++i) {
    normal.hold(i);
    normal.hold(unknowns - 1 - i);
  }
  normal.factorise();
  normal.solve(std::span(change));

  std::vector<Vec6> control = fit.control;
  for (std::size_t i = 0; i < control.size(); ++i) control[i] += Vec6(&change[6 * i % unknowns]);
  return control;
}

/// Moves each vertex's parameter toward that of the nearest point of a spline, if that keeps them
/// in order.
void project(FitProblem& problem, const PoseFit& fit, const std::vector<Vec6>& control) {
  PoseLine& line = problem.line;
  std::vector<double> moved = line.u;
  for (std::size_t i = 1, span = 0; i + 1 < moved.size(); ++span) {
    const auto curve = SpanBasis(fit.knots, problem.degree, span).curve(&control[span]);
    for (; i + 1 < moved.size() && line.u[i] <= fit.breaks[span + 1]; ++i) {
      const Vec6 miss = line.points[i] - curve.at(line.u[i]);
      const Vec6 heading = (line.heading_in(i) + line.heading_out(i)) / 2;
      moved[i] += miss.dot(heading) / (heading.squaredNorm() + 1e-12);
    }
  }
  const auto out_of_order = [](double a, double b) { return !(a < b); };
  if (std::ranges::adjacent_find(moved, out_of_order) == moved.end()) line.u = moved;
}

}  // namespace

void slide_parameters(FitProblem& problem, const PoseFit& fit) {
  const std::vector<Vec6> control = control_across(problem, fit);
  for (int i = 0; i < projections; ++i) project(problem, fit, control);
}

}  // namespace kerf::fitting
