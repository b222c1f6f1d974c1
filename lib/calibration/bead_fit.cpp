#include "calibration/bead_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "base/error.hpp"
#include "documents/cladding/recipe.hpp"
#include "geometry/moments.hpp"

namespace kerf::calibration {
namespace {

/// The least standard deviation of a cause's logarithm, or of a blend, that settles its effect.
constexpr double least_spread = 0.02;
constexpr double measuring_error = 0.1;  // of a section, from a width and a height
constexpr std::array cause_names{"power", "feed", "powder"};

struct SizeFit {
  BeadSize size;
  double error;  ///< RMS, as a fraction, allowing for the values fitted
};

SizeFit fit_size(const Cloud& causes, std::span<const double> sizes, const BeadSize& usual,
                 const Eigen::Array3d& varied) {
  const Moments moments = moments_of(causes);
  const Vec3 kept = (1 - varied) * Eigen::Array3d(usual.power, usual.feed, usual.powder);
  const auto count = static_cast<double>(sizes.size());
  double mean = 0;
  Vec3 right = Vec3::Zero();
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const Vec3 cause = causes[i] - moments.mean();
    mean += std::log(sizes[i]) / count;
    right += (std::log(sizes[i]) - kept.dot(cause)) * cause / count;
  }
  const Mat3 mask = varied.matrix().asDiagonal();
  const Mat3 normal = mask * moments.covariance() * mask + Mat3::Identity() - mask;
  if (principal_axes(normal).values[0] < square(least_spread))
    throw InputError("the tracks are too alike; vary power, feed and powder independently");
  const Vec3 exponents = normal.inverse() * (mask * right) + kept;
  double squares = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i)
    squares += square(std::log(sizes[i]) - mean - exponents.dot(causes[i] - moments.mean()));
  return {
      {std::exp(mean - exponents.dot(moments.mean())), exponents[0], exponents[1], exponents[2]},
      std::sqrt(squares / (count - 1 - varied.sum()))};
}

std::string text_of(std::string_view name, const SizeFit& fit) {
  return fmt::format("{} = {:.4g} P^{:.3f} V^{:.3f} F^{:.3f}, to {:.1f} %", name,
                     fit.size.coefficient, fit.size.power, fit.size.feed, fit.size.powder,
                     100 * fit.error);
}

}  // namespace

Finding calibrate_bead(CladProcess& recipe, const BeadTrials& trials, double density) {
  Cloud causes(trials.powers.size());
  std::vector<double> catchments(causes.size());
  for (std::size_t i = 0; i < causes.size(); ++i) {
    causes[i] = Eigen::Array3d(trials.powers[i], trials.feeds[i], trials.powders[i]).log();
    // A parabola is the leanest usual section, so this errs toward passing.
    const double section = 2 * trials.widths[i] * trials.heights[i] / 3;
    catchments[i] = density * section * trials.feeds[i] / trials.powders[i];
    if (catchments[i] <= 1 + measuring_error) continue;
    throw Rejection(
        "track {} holds {:.2f} times the powder that was fed; check the units of its feed and "
        "powder, and --density",
        i + 1, catchments[i]);
  }
  const Eigen::Array3d varied =
      (moments_of(causes).covariance().diagonal().array() > square(least_spread)).cast<double>();
  if (static_cast<double>(causes.size()) < varied.sum() + 2) {
    throw InputError("{} tracks are too few to fit and check the law; it needs {}", causes.size(),
                     varied.sum() + 2);
  }
  const SizeFit width = fit_size(causes, trials.widths, usual_bead_law.width, varied);
  const SizeFit height = fit_size(causes, trials.heights, usual_bead_law.height, varied);
  recipe.bead_law = {width.size, height.size};
  // From now on the law gives them, for any power, feed and powder.
  recipe.width = recipe.height = std::nullopt;

  const auto [least, most] = std::ranges::minmax(catchments);
  Finding finding{fmt::format("{}; {}; {:.0f} to {:.0f} % of the powder was caught",
                              text_of("width", width), text_of("height", height), 100 * least,
                              100 * most)};
  const Box tried = bounds_of(causes);
  const Vec3 own = Eigen::Array3d(recipe.power, recipe.feed, recipe.powder).log();
  std::vector<std::string> doubts;
  for (int k = 0; k < 3; ++k) {
    if (varied[k] == 0)
      doubts.push_back(
          fmt::format("the {} was not varied, so its effect is assumed", cause_names.at(k)));
    if (own[k] < tried.min()[k] - least_spread || own[k] > tried.max()[k] + least_spread)
      doubts.push_back(fmt::format("the recipe's {} is outside those tried", cause_names.at(k)));
  }
  finding.warning = fmt::format("{}", fmt::join(doubts, "; "));
  return finding;
}

}  // namespace kerf::calibration
