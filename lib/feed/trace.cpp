#include "feed/trace.hpp"

#include "geometry/strides.hpp"

namespace kerf::feed {
namespace {

constexpr double steady_power = 0.01;

/// A bound on how far the tip moves, in mm, if the joints are off by `error`.
double tip_error_bound(const kinematics::Chain& chain, double lever, const Joints& error) {
  double linear = 0;
  double rotary = 0;
  for (const int i : chain.slides()) linear += square(error[i]);
  for (const int i : chain.swivels()) rotary += std::abs(error[i]);
  return std::sqrt(linear) + (1 + lever) * radians(rotary);
}

}  // namespace

std::vector<TraceSample> thinned_rows(std::span<const TraceSample> rows,
                                      const kinematics::Chain& chain, double tolerance) {
  const auto steady = [&](std::size_t from, std::size_t to) {
    const TraceSample& start = rows[from];
    const double lever = chain.lever(start.joints);
    const Joints velocity = (rows[to].joints - start.joints) / (rows[to].time - start.time);
    for (std::size_t i = from + 1; i <= to; ++i) {
      const Joints error = start.joints + (rows[i].time - start.time) * velocity - rows[i].joints;
      if (std::abs(rows[i - 1].power - start.power) > steady_power * start.power ||
          tip_error_bound(chain, lever, error) > tolerance) {
        return false;
      }
    }
    return true;
  };
  const std::vector<std::size_t> kept = longest_strides(rows.size(), steady);
  std::vector<TraceSample> result;
  result.reserve(kept.size());
  for (std::size_t k = 0; k + 1 < kept.size(); ++k) {
    Vec3 sum = Vec3::Zero();
    for (std::size_t i = kept[k]; i < kept[k + 1]; ++i)
      sum += Vec3(rows[i].power, rows[i].duty, rows[i].frequency);
    const Vec3 mean = sum / static_cast<double>(kept[k + 1] - kept[k]);
    result.push_back({rows[kept[k]].time, mean[0], mean[1], mean[2], rows[kept[k]].joints});
  }
  result.push_back({.time = rows.back().time, .joints = rows.back().joints});
  return result;
}

}  // namespace kerf::feed
