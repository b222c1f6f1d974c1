#include "scribing/laws.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "geometry/moments.hpp"

namespace kerf::scribing {
namespace {

/// The least standard deviation of a cause, or of any blend of two, that settles its effect.
constexpr double least_spread = 0.01;

double logarithm(double value, std::string_view what, std::size_t cut) {
  if (!(value > 0))
    throw InputError("cut {} has a {} of {}, which must be above 0", cut + 1, what, value);
  return std::log(value);
}

/// Fits z = constant + slopes . (x, y) to rows (x, y, z), using the first `causes` of x and y.
/// Returns the constant and the slopes.
Vec3 regress(const Cloud& rows, int causes, std::string_view advice) {
  if (std::ssize(rows) < causes + 2) {
    throw InputError("{} cuts are too few to fit and check the law; it needs {}", rows.size(),
                     causes + 2);
  }
  const Moments moments = moments_of(rows);
  const Vec3 mean = moments.mean();
  Mat3 scatter = moments.covariance();
  if (causes == 1) scatter(1, 1) = 1;
  const Eigen::Matrix2d spread = scatter.topLeftCorner<2, 2>();
  const double least =
      spread.trace() / 2 - std::hypot((spread(0, 0) - spread(1, 1)) / 2, spread(0, 1));
  if (!(least > square(least_spread))) throw InputError("the cuts are too alike; {}", advice);
  const Vec2 slopes = spread.inverse() * scatter.topRightCorner<2, 1>();
  return {mean.z() - slopes.dot(mean.head<2>()), slopes.x(), slopes.y()};
}

template <class Law, class Predict>
LawFit<Law> judged(const Law& law, std::span<const double> measured, const Predict& predict) {
  LawFit<Law> fit{law};
  for (std::size_t i = 0; i < measured.size(); ++i) {
    const double error = std::abs(predict(i) - measured[i]);
    fit.rms_error += square(error) / static_cast<double>(measured.size());
    fit.max_error = std::max(fit.max_error, error);
  }
  fit.rms_error = std::sqrt(fit.rms_error);
  return fit;
}

}  // namespace

LawFit<DepthLaw> fit_depth_law(std::span<const double> powers, std::span<const double> feeds,
                               std::span<const double> depths) {
  Cloud rows;
  for (std::size_t i = 0; i < depths.size(); ++i) {
    rows.emplace_back(logarithm(powers[i], "power", i) - logarithm(feeds[i], "feed", i), 0,
                      logarithm(depths[i], "depth", i));
  }
  const Vec3 line = regress(rows, 1, "vary the ratio of power to feed");
  const DepthLaw law{std::exp(line[0]), line[1]};
  if (law.exponent < 1e-3) {
    throw Rejection(
        "the depth does not grow with power over feed (exponent {:.3f}); check the columns",
        law.exponent);
  }
  return judged(law, depths, [&](std::size_t i) {
    return law.coefficient * std::pow(powers[i] / feeds[i], law.exponent);
  });
}

LawFit<HeatLaw> fit_heat_law(std::span<const double> powers, std::span<const double> feeds,
                             std::span<const double> widths) {
  Cloud rows;
  for (std::size_t i = 0; i < widths.size(); ++i) {
    rows.emplace_back(logarithm(feeds[i], "feed", i), logarithm(powers[i], "power", i),
                      logarithm(widths[i], "width", i));
  }
  const Vec3 plane = regress(rows, 2, "vary power and feed independently");
  const HeatLaw law{std::exp(plane[0]), plane[1], plane[2]};
  return judged(law, widths, [&](std::size_t i) {
    return law.coefficient * std::pow(feeds[i], law.speed_exponent) *
           std::pow(powers[i], law.power_exponent);
  });
}

LawFit<PowerLaw> fit_power_law(std::span<const double> duties, std::span<const double> powers) {
  Cloud rows;
  for (std::size_t i = 0; i < powers.size(); ++i) rows.emplace_back(duties[i], 0, powers[i]);
  const Vec3 line = regress(rows, 1, "vary the duty");
  const PowerLaw law{line[1], line[0]};
  if (law.slope <= 0) {
    throw Rejection("the power does not grow with the duty (slope {:.3g}); check the columns",
                    law.slope);
  }
  return judged(law, powers, [&](std::size_t i) { return law.slope * duties[i] + law.offset; });
}

}  // namespace kerf::scribing
