#include "scribing/laser_match.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace kerf::scribing {
namespace {

constexpr double rounding = 1e-9;
constexpr int search_steps = 20000;

double power_at(const PowerLaw& law, double duty) {
  return law.slope * duty + law.offset;
}

double duty_for(const PowerLaw& law, double power) {
  return (power - law.offset) / law.slope;
}

double cost(const ProcessWindow& window, double value) {
  return window.weight * square(value - window.ideal);
}

}  // namespace

double least_frequency(const ScribeProcess& process, double feed) {
  return feed / std::sqrt(8 * process.spot_radius * process.scallop + 4 * square(process.scallop));
}

LaserMatch::LaserMatch(const ScribeProcess& process, const LaserLimits& laser, double incidence,
                       std::optional<double> squarest)
    : process_(process),
      incidence_(incidence),
      spread_(process.line_width / std::sin(radians(incidence))),
      least_energy_(process.energy_density.min) {
  const ProcessWindow& angles = process.incidence;
  const auto admitted = [&](double angle) {
    return angle > angles.min - 1e-6 && angle < angles.max + 1e-6;
  };
  if (!admitted(incidence) && !admitted(180 - incidence)) {
    throw Rejection("the incidence is {:g} degrees, but the process allows {:g} to {:g}", incidence,
                    angles.min, angles.max);
  }

  if (squarest)
    process_.energy_density.max *= std::sin(radians(incidence)) / std::sin(radians(*squarest));

  ProcessWindow& duty = process_.duty;
  duty.min = std::max(duty.min, duty_for(process.power_law, 0));
  duty.max = std::min(duty.max, duty_for(process.power_law, laser.max_power.value_or(infinity)));
  ProcessWindow& frequency = process_.frequency;
  frequency.min = std::max(frequency.min, laser.min_frequency.value_or(0));
  frequency.max = std::min(frequency.max, laser.max_frequency.value_or(infinity));
  const double most_power = top_power();
  if (duty.min > duty.max || frequency.min > frequency.max || most_power <= 0) {
    throw Rejection("the laser can give no {} in the process's window; change either file",
                    frequency.min > frequency.max ? "pulse rate" : "power");
  }

  if (const auto& law = process.depth_law) {
    const double slant = process.mask_thickness / std::sin(radians(incidence));
    least_energy_ =
        std::max(least_energy_, std::pow(slant / law->coefficient, 1 / law->exponent) / spread_);
  }
  if (least_energy_ > process_.energy_density.max) {
    throw Rejection(
        "a depth of {:g} mm takes {:.4g} J/mm², but the process allows {:g}; use a thinner mask or "
        "raise energy_density.max",
        process.mask_thickness, least_energy_, process_.energy_density.max);
  }
  top_feed_ = std::min({process.speed.max, most_power / (spread_ * least_energy_),
                        frequency.max / least_frequency(process, 1)});
  if (top_feed_ < process.speed.min) {
    throw Rejection(
        "{:.4g} W cuts to a depth of {:g} mm only below {:.4g} mm/s, but the process's least speed "
        "is {:g}; lower it or use a stronger laser",
        most_power, process.mask_thickness, top_feed_, process.speed.min);
  }
}

feed::LaserSetting LaserMatch::at(double feed) const {
  const PowerLaw& law = process_.power_law;
  const ProcessWindow& energy = process_.energy_density;
  const ProcessWindow& duty = process_.duty;
  // At a given feed the energy density is linear in the duty, so the best duty is a weighted mean.
  const double area_rate = spread_ * feed;
  const double energy_weight = energy.weight * square(law.slope);
  const double duty_weight = duty.weight * square(area_rate);
  const double share = duty_weight > 0 ? duty_weight / (duty_weight + energy_weight) : 0;
  double best = std::lerp(duty_for(law, energy.ideal * area_rate), duty.ideal, share);
  best = std::min(best, duty_for(law, energy.max * area_rate));
  const auto& heat = process_.heat_law;
  if (process_.max_heat_zone && heat->power_exponent > 0 && feed > 0) {
    const double room =
        *process_.max_heat_zone / (heat->coefficient * std::pow(feed, heat->speed_exponent));
    best = std::min(best, duty_for(law, std::pow(room, 1 / heat->power_exponent)));
  }
  best = std::max(best, duty_for(law, least_energy_ * area_rate));
  const double held = std::clamp(best, duty.min, duty.max);

  const ProcessWindow& rate = process_.frequency;
  const feed::LaserSetting setting{
      std::max(0.0, power_at(law, held)), held,
      std::clamp(std::max(rate.ideal, least_frequency(process_, feed)), rate.min, rate.max)};
  if (best >= duty.min) return setting;
  // So slow a feed is least well known, so the aim is the middle of the window.
  const double middle = std::sqrt(least_energy_ * energy.max) * area_rate;
  return with_fewer_pulses(setting, feed, std::max(middle, power_at(law, best)));
}

/// Each pulse keeps its length and energy, so power and duty fall with the rate.
feed::LaserSetting LaserMatch::with_fewer_pulses(feed::LaserSetting least, double feed,
                                                 double power) const {
  if (least.power <= power || least.frequency <= 0) return least;
  const double slowest = std::max(least_frequency(process_, feed), process_.frequency.min);
  const double share = std::min(1.0, std::max(power / least.power, slowest / least.frequency));
  return {share * least.power, share * least.duty, share * least.frequency};
}

double LaserMatch::best_feed() const {
  double best = top_feed_;
  double least = infinity;
  for (int i = 1; i <= search_steps; ++i) {
    const double feed = std::lerp(process_.speed.min, top_feed_, 1.0 * i / search_steps);
    const feed::LaserSetting setting = at(feed);
    const double sum = cost(process_.speed, feed) + cost(process_.duty, setting.duty) +
                       cost(process_.energy_density, energy_density(feed, setting.power)) +
                       cost(process_.frequency, setting.frequency);
    if (sum > least) continue;
    least = sum;
    best = feed;
  }
  return best;
}

double LaserMatch::top_power() const {
  return power_at(process_.power_law, process_.duty.max);
}

EnergyWindow LaserMatch::energy_window() const {
  return {process_.line_width, incidence_, least_energy_, process_.energy_density.max};
}

std::optional<double> LaserMatch::heat_speed() const {
  if (!process_.max_heat_zone) return std::nullopt;
  for (int i = 1; i <= search_steps; ++i) {
    const double feed = top_feed_ * i / search_steps;
    if (!zone_too_wide(feed, at(feed).power)) return feed;
  }
  return std::nullopt;
}

double LaserMatch::energy_density(double feed, double power) const {
  return power / (spread_ * feed);
}

bool LaserMatch::zone_too_wide(double feed, double power) const {
  const auto& law = process_.heat_law;
  return process_.max_heat_zone && law->coefficient * std::pow(feed, law->speed_exponent) *
                                           std::pow(power, law->power_exponent) >
                                       *process_.max_heat_zone * (1 + rounding);
}

bool LaserMatch::too_hot(double feed, double power) const {
  return power > process_.energy_density.max * spread_ * feed + rounding ||
         feed < process_.speed.min || zone_too_wide(feed, power);
}

bool LaserMatch::too_shallow(double feed, double power) const {
  return power < least_energy_ * spread_ * feed - rounding;
}

}  // namespace kerf::scribing
