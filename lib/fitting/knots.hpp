#pragma once

#include "fitting/least_squares.hpp"

namespace kerf::fitting {

/// A fit within `tolerance` on few knots, which are moved until every span has the same error.
PoseFit fit_on_adaptive_knots(FitProblem problem, double tolerance);

/// A fit within `tolerance` on evenly spaced knots, as in Liu et al. 2022.
PoseFit fit_on_uniform_knots(const FitProblem& problem, double tolerance);

}  // namespace kerf::fitting
