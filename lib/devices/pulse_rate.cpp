#include "devices/pulse_rate.hpp"

#include "base/error.hpp"

namespace kerf::devices {

PulseRate pulse_rate_for(const LaserProfile& profile, double frequency, double power) {
  constexpr double tolerance = 0.02;
  constexpr double most_divisor = 1e6;
  if (profile.rates.empty()) return {frequency};
  std::optional<PulseRate> best;
  double most_power = 0;
  double nearest = infinity;
  const auto error = [&](double rate) { return std::abs(rate / frequency - 1); };
  for (const auto& [amplifier, burst] : profile.rates) {
    const double divisor = std::clamp(std::round(amplifier / frequency), 1.0, most_divisor);
    const double rate = amplifier / divisor;
    if (error(rate) < error(nearest)) nearest = rate;
    if (error(rate) > tolerance) continue;
    // The pulses that are not let out take their share of the power with them.
    most_power = std::max(most_power, profile.rated_power / divisor);
    if (power * divisor > profile.rated_power * (1 + 1e-9)) continue;
    if (!best || error(rate) < error(best->amplifier / best->divisor) - 1e-9)
      best = {amplifier, burst, static_cast<int>(divisor)};
  }
  if (best) return *best;
  if (most_power == 0) {
    throw Rejection("it has no pulse rate within {:g} % of {:g} Hz; the nearest is {:g} Hz",
                    100 * tolerance, frequency, nearest);
  }
  throw Rejection("at {:g} Hz it gives at most {:.3g} W, not {:g} W; raise the pulse rate",
                  frequency, most_power, power);
}

}  // namespace kerf::devices
