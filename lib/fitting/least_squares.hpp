#pragma once

#include <optional>
#include <vector>

#include "fitting/pose_line.hpp"

namespace kerf::fitting {

/// A spline of tips and axes, and how far it is from the line that it was fitted to.
struct PoseFit {
  std::vector<double> breaks;  ///< the distinct knots
  std::vector<double> knots;   ///< clamped for an open line, periodic for a closed one
  std::vector<Vec6> control;
  std::vector<double> span_errors;
  double tip_error = 0;
  double axis_error = 0;  ///< at the lever

  double error() const { return std::max(tip_error, axis_error); }
  std::size_t spans() const { return span_errors.size(); }
};

struct FitProblem {
  PoseLine line;
  int degree = 3;
  /// The derivatives at the start and the end, if they are to be held.
  std::optional<std::array<Vec6, 2>> end_tangents;
};

/// The spline on these breaks that is nearest to the whole line, edges as well as vertices
/// (Eqs. 1-4 of Liu et al. 2022). It passes through the ends of an open line.
PoseFit fit_on_breaks(const FitProblem& problem, std::vector<double> breaks);

}  // namespace kerf::fitting
