#include "calibration/removal_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/error.hpp"
#include "base/text.hpp"
#include "calibration/line_fit.hpp"
#include "optics/gaussian_beam.hpp"
#include "optics/removal.hpp"

namespace kerf::calibration {
namespace {

constexpr double sure_rise = 3;        // deviations by which the slope must stand out
constexpr double worst_allowed = 0.2;  // as much as layer --flash allows for

}  // namespace

Finding calibrate_ablation(Process& process, std::span<const Groove> grooves) {
  if (!process.beam) {
    throw InputError(
        "a fluence needs the beam; give a --process that has one, as calibrate beam writes it");
  }
  const auto beam_of = [&](const Groove& groove) {
    Beam beam = *process.beam;
    beam.power = groove.power;
    beam.frequency = groove.frequency.value_or(beam.frequency);
    return beam;
  };
  std::vector<Vec2> points(grooves.size());
  std::ranges::transform(grooves, points.begin(), [&](const Groove& groove) {
    const Beam beam = beam_of(groove);
    const double width = 2 * std::numbers::sqrt2 / 3 * optics::waist_radius(beam);
    const double pulses = groove.passes * width * beam.frequency / groove.speed;
    return Vec2(std::log(optics::peak_fluence(beam)), std::cbrt(square(groove.depth / pulses)));
  });
  const std::optional<LineFit> fit = fit_line(points);
  if (!fit || grooves.size() < 3)
    throw InputError("a threshold needs three grooves or more, at different pulse energies");
  const RemovalLaw law{std::exp(-fit->offset / fit->slope), std::pow(fit->slope, 1.5)};
  if (fit->slope <= sure_rise * fit->slope_error || !(law.threshold > 1e-6) || law.depth > 1)
    throw Rejection(
        "the grooves do not deepen with the fluence; cut them at a wider range of powers");

  double worst = 0;
  for (const Groove& groove : grooves) {
    const double expected = groove.passes * law.depth *
                            optics::groove_depth(beam_of(groove), law.threshold, 0, groove.speed);
    worst = std::max(worst, std::abs(expected / groove.depth - 1));
  }
  process.trimming.removal = law;
  Finding finding{
      fmt::format("threshold {:.3g} J/cm² and {:.3g} µm a pulse for each factor e above it, from "
                  "{}; depths are "
                  "missed by {:.1f} % at most",
                  law.threshold, 1e3 * law.depth, counted(grooves.size(), "groove"), 100 * worst)};
  if (worst > worst_allowed) {
    finding.warning =
        "one law does not fit these grooves; keep those near the working fluence and about as deep "
        "as the flash is thick";
  }
  return finding;
}

}  // namespace kerf::calibration
