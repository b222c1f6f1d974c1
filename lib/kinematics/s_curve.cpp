#include "kinematics/s_curve.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace kerf::kinematics {
namespace {

/// A move over unit distance.
struct Profile {
  double speed = infinity;  ///< the highest that it reaches
  double acceleration = infinity;
  double jerk = infinity;

  double ramp() const { return time_to_reach(speed, acceleration, jerk); }
  double duration() const { return 1 / speed + ramp(); }

  /// The distance covered at a time in the first half.
  double at(double time) const {
    const double end = ramp();
    if (time > end) return speed * (time - end / 2);
    const double swell = std::min(acceleration / jerk, end / 2);
    const auto cube = [](double t) { return t > 0 ? t * t * t : 0; };
    return jerk / 6 * (cube(time) - cube(time - swell) - cube(time - end + swell));
  }
};

/// None if no joint moves.
std::optional<Profile> profile_of(std::span<const JointLimits> limits, const Joints& way) {
  Profile profile;
  auto& [speed, acceleration, jerk] = profile;
  for (int i = 0; i < way.size(); ++i) {
    const double distance = std::abs(way[i]);
    if (distance < 1e-12) continue;
    speed = std::min(speed, limits[i].velocity / distance);
    acceleration = std::min(acceleration, limits[i].acceleration / distance);
    jerk = std::min(jerk, limits[i].jerk / distance);
  }
  if (std::isinf(speed)) return std::nullopt;

  const double knee = square(acceleration) / jerk;  // the speed at which acceleration saturates
  double peak = std::cbrt(jerk / 4);
  if (peak > knee) peak = (std::sqrt(square(knee) + 4 * acceleration) - knee) / 2;
  speed = std::min(speed, peak);
  return profile;
}

}  // namespace

double time_to_reach(double speed, double acceleration, double jerk) {
  const double peak = std::min(acceleration, std::sqrt(speed * jerk));
  return speed / peak + peak / jerk;
}

double move_time(std::span<const JointLimits> limits, const Joints& from, const Joints& to) {
  const std::optional<Profile> profile = profile_of(limits, to - from);
  return profile ? profile->duration() : 0;
}

std::vector<Joints> sample_move(std::span<const JointLimits> limits, double period,
                                const Joints& from, const Joints& to) {
  const std::optional<Profile> profile = profile_of(limits, to - from);
  if (!profile) return {from};
  const double duration = profile->duration();
  const int steps = static_cast<int>(std::ceil(duration / period));
  std::vector<Joints> samples;
  for (int i = 0; i <= steps; ++i) {
    const double share = profile->at(duration * std::min(i, steps - i) / steps);
    samples.emplace_back(from + (2 * i <= steps ? share : 1 - share) * (to - from));
  }
  return samples;
}

}  // namespace kerf::kinematics
