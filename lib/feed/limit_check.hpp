#pragma once

#include <functional>
#include <span>

#include "documents/scribing/motion_report.hpp"
#include "geometry/mechanics.hpp"

namespace kerf::feed {

/// The machine at the start of one period.
struct MotionSample {
  Joints joints;
  double feed = 0;
  double u = 0;  ///< on its contour
};

/// Below the heat speed, the limits on acceleration and jerk give by a fraction.
struct Relaxation {
  double heat_speed = 0;
  double fraction = 0;
};

/// How much of the joints' limits a motion from rest to rest uses, by finite differences that know
/// nothing of how it was planned. `each` hears of every sample's own use.
LimitUse measure_use(std::span<const MotionSample> samples, std::span<const JointLimits> limits,
                     double period, const Relaxation& relaxation,
                     const std::function<void(std::size_t, const LimitUse&)>& each = {});

LimitUse larger_of(const LimitUse& a, const LimitUse& b);

/// How many times slower a motion must run to come within its limits.
double slowing_for(const LimitUse& use);

}  // namespace kerf::feed
