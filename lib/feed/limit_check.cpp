#include "feed/limit_check.hpp"

#include <algorithm>

namespace kerf::feed {

LimitUse measure_use(std::span<const MotionSample> samples, std::span<const JointLimits> limits,
                     double period, const Relaxation& relaxation,
                     const std::function<void(std::size_t, const LimitUse&)>& each) {
  const std::ptrdiff_t last = std::ssize(samples) - 1;
  const auto sample = [&](std::ptrdiff_t i) -> const MotionSample& {
    return samples[std::clamp<std::ptrdiff_t>(i, 0, last)];
  };
  LimitUse most;
  for (std::ptrdiff_t i = -1; i <= last; ++i) {
    const MotionSample& a = sample(i - 1);
    const MotionSample& b = sample(i);
    const MotionSample& c = sample(i + 1);
    const MotionSample& d = sample(i + 2);
    const bool slow = std::max({a.feed, b.feed, c.feed, d.feed}) < relaxation.heat_speed;
    const double give = slow ? 1 + relaxation.fraction : 1;
    LimitUse use;
    for (int j = 0; j < std::ssize(limits); ++j) {
      const double before = b.joints[j] - a.joints[j];
      const double step = c.joints[j] - b.joints[j];
      const double after = d.joints[j] - c.joints[j];
      use = larger_of(use,
                      {std::abs(step) / (period * limits[j].velocity),
                       std::abs(step - before) / (square(period) * give * limits[j].acceleration),
                       std::abs(after - 2 * step + before) /
                           (period * square(period) * give * limits[j].jerk)});
      if (!std::isfinite(step)) use.velocity = infinity;
    }
    if (each) each(std::clamp<std::ptrdiff_t>(i, 0, last), use);
    most = larger_of(most, use);
  }
  return most;
}

LimitUse larger_of(const LimitUse& a, const LimitUse& b) {
  return {std::max(a.velocity, b.velocity), std::max(a.acceleration, b.acceleration),
          std::max(a.jerk, b.jerk)};
}

double slowing_for(const LimitUse& use) {
  return std::max({use.velocity, std::sqrt(use.acceleration), std::cbrt(use.jerk)});
}

}  // namespace kerf::feed
