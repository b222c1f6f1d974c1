#pragma once

#include "fitting/least_squares.hpp"

namespace kerf::fitting {

inline constexpr int highest_sliding_degree = 3;

/// Moves the vertices' parameters so that the next fit on the same breaks spends less on errors
/// along the line, which do no harm. It is one Gauss-Newton step on the error across the line.
void slide_parameters(FitProblem& problem, const PoseFit& fit);

}  // namespace kerf::fitting
