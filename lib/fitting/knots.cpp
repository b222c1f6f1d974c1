#include "fitting/knots.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "fitting/sliding.hpp"

namespace kerf::fitting {
namespace {

constexpr std::size_t most_uniform_spans = 200'000;
constexpr int most_halvings = 60;
constexpr int settling_rounds = 8;
constexpr int rounds_per_count = 6;
constexpr int corrections_per_round = 6;
/// Knots converge only roughly, so the count that the error model gives aims a little low.
constexpr double aim = 0.85;

std::size_t fewest_spans(const FitProblem& problem) {
  if (problem.line.closed) return 3;
  return problem.end_tangents ? std::max(1, 4 - problem.degree) : 1;
}

PoseFit uniform_fit(const FitProblem& problem, std::size_t spans) {
  std::vector<double> breaks(spans + 1, problem.line.length());
  for (std::size_t i = 0; i < spans; ++i) {
    breaks[i] *= static_cast<double>(i) / static_cast<double>(spans);
  }
  return fit_on_breaks(problem, std::move(breaks));
}

/// Halves the worst spans until none is out of tolerance.
PoseFit refined(const FitProblem& problem, PoseFit fit, double tolerance) {
  for (int round = 0; !(fit.error() <= tolerance); ++round) {
    if (round == most_halvings) {
      throw Rejection("no fit comes nearer than {:.3g} mm; raise --tolerance", fit.error());
    }
    std::vector<double> breaks{0};
    for (std::size_t i = 0; i < fit.spans(); ++i) {
      // Much of a span's error may have spilt over from a worse neighbour.
      const double beside = std::max(fit.span_errors[i == 0 ? 0 : i - 1],
                                     fit.span_errors[std::min(i + 1, fit.spans() - 1)]);
      if (fit.span_errors[i] > std::max(tolerance, beside / 2)) {
        breaks.push_back(std::midpoint(fit.breaks[i], fit.breaks[i + 1]));
      }
      breaks.push_back(fit.breaks[i + 1]);
    }
    fit = fit_on_breaks(problem, std::move(breaks));
  }
  return fit;
}

/// The running sum of how many spans each span deserves, if error goes as length^(degree + 1).
std::vector<double> demand_of(const PoseFit& fit, int degree, double target) {
  std::vector<double> sum{0};
  for (const double error : fit.span_errors) {
    sum.push_back(sum.back() + std::clamp(std::pow(error / target, 1.0 / (degree + 1)), 0.4, 2.0));
  }
  return sum;
}

PoseFit equalised(const FitProblem& problem, const PoseFit& fit, const std::vector<double>& demand,
                  std::size_t spans) {
  std::vector<double> breaks{0};
  std::size_t old = 0;
  for (std::size_t i = 1; i < spans; ++i) {
    const double level = demand.back() * static_cast<double>(i) / static_cast<double>(spans);
    while (demand[old + 1] < level) ++old;
    const double share = (level - demand[old]) / (demand[old + 1] - demand[old]);
    breaks.push_back(std::lerp(fit.breaks[old], fit.breaks[old + 1], share));
  }
  breaks.push_back(fit.breaks.back());
  return fit_on_breaks(problem, std::move(breaks));
}

}  // namespace

PoseFit fit_on_adaptive_knots(FitProblem problem, double tolerance) {
  const std::size_t fewest = fewest_spans(problem);
  PoseFit best = refined(problem, uniform_fit(problem, fewest), tolerance);
  const auto keep_if_better = [&](const PoseFit& fit) {
    const bool better = fit.error() <= tolerance && fit.spans() < best.spans();
    if (better) best = fit;
    return better;
  };

  PoseFit fit = best;
  for (int round = 0; round < settling_rounds && best.spans() > fewest; ++round) {
    const std::vector<double> demand = demand_of(fit, problem.degree, aim * tolerance);
    const auto wanted = static_cast<std::size_t>(std::ceil(demand.back()));
    fit = equalised(problem, fit, demand, std::clamp(wanted, fewest, 2 * best.spans()));
    keep_if_better(fit);
  }
  keep_if_better(refined(problem, fit, tolerance));

  // Higher degrees are chosen for a smooth run, which squeezing out the last knots would spoil.
  const int corrections = problem.degree <= highest_sliding_degree ? corrections_per_round : 0;
  // Then fewer and fewer spans, for as long as moving them brings the error back in.
  for (int failures = 0; failures < rounds_per_count && best.spans() > fewest;) {
    const std::size_t spans = best.spans() - 1 - best.spans() / 50;
    fit = equalised(problem, fit, demand_of(fit, problem.degree, fit.error() / 2 + 1e-15), spans);
    for (int i = 0; i < corrections && fit.error() > tolerance; ++i) {
      slide_parameters(problem, fit);
      fit = fit_on_breaks(problem, fit.breaks);
    }
    failures = keep_if_better(fit) ? 0 : failures + 1;
  }
  return best;
}

PoseFit fit_on_uniform_knots(const FitProblem& problem, double tolerance) {
  std::size_t too_few = fewest_spans(problem) - 1;
  PoseFit best = uniform_fit(problem, too_few + 1);
  while (!(best.error() <= tolerance)) {
    too_few = best.spans();
    if (too_few > most_uniform_spans) {
      throw Rejection("{} uniform spans leave an error of {:.3g} mm; use --knots adaptive", too_few,
                      best.error());
    }
    best = uniform_fit(problem, 2 * too_few);
  }
  while (too_few + 1 < best.spans()) {
    PoseFit fit = uniform_fit(problem, (too_few + best.spans()) / 2);
    if (fit.error() <= tolerance) {
      best = std::move(fit);
    } else {
      too_few = fit.spans();
    }
  }
  return best;
}

}  // namespace kerf::fitting
