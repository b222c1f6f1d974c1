#include "run/corridor.hpp"

#include <utility>

#include "base/error.hpp"

namespace kerf::run {
namespace {

/// A joint may stray this many radii while the focus stays in place: near a pole a controller that
/// interpolates the tip shares the motion among the joints in its own way.
constexpr double joint_radii = 5;

/// Calls `visit(velocity, change, seconds)` at each sample, from rest to rest: the velocity after
/// it, how that differs from the one before, and the time in which it changes.
void for_each_change(const Trace& trace, const auto& visit) {
  const std::vector<TraceSample>& samples = trace.samples;
  Joints before = Joints::Zero(samples.front().joints.size());
  double earlier = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const TraceSample& next = samples[std::min(i + 1, samples.size() - 1)];
    const double seconds = next.time - samples[i].time;
    const Joints velocity = (next.joints - samples[i].joints) / std::max(seconds, 1e-9);
    // A controller keeps a long block's speed steady, and changes it at the ends.
    constexpr double longest_blend = 0.01;
    visit(velocity, Joints((velocity - before).cwiseAbs()),
          std::clamp((earlier + seconds) / 2, 1e-9, longest_blend));
    before = velocity;
    earlier = seconds;
  }
}

}  // namespace

void Pace::check(const devices::Interval& clock, const devices::Interval& planned) {
  const devices::Interval lag{clock.from - planned.to, clock.to - planned.from};
  if (!stretch_) stretch_ = {lag, lag};
  stretch_->last_lag = lag;
  const double drift = tolerance_ * clock.from;
  const double behind = lag.from - drift - stretch_->least_lag;
  const double ahead = -lag.to - drift - stretch_->least_lead;
  if (std::max(behind, ahead) > allowance_) {
    throw DeviceFault(
        "the motion is {} than planned by over {:g} %, which changes the dose; check the "
        "controller's overrides, holds and limits",
        behind > ahead ? "slower" : "faster", 100 * tolerance_);
  }
  stretch_->least_lag = std::min(stretch_->least_lag, lag.to - drift);
  stretch_->least_lead = std::min(stretch_->least_lead, -lag.from - drift);
}

void Pace::rest() {
  earlier_overrun_ = overrun();
  stretch_.reset();
}

double Pace::overrun() const {
  if (!stretch_) return earlier_overrun_;
  return earlier_overrun_ + std::clamp(0.0, stretch_->last_lag.from - stretch_->first_lag.to,
                                       stretch_->last_lag.to - stretch_->first_lag.from);
}

double Corridor::follow(const Joints& joints) {
  const std::vector<TraceSample>& samples = trace_.samples;
  double least = infinity;
  Joints nearest = samples[segment_].joints;
  double time = samples[segment_].time;
  const double width = joint_radii * radius_;
  // The first pass by the joints counts, not a later one that a closed path makes at the same
  // place.
  for (std::size_t i = segment_; i + 1 < samples.size(); ++i) {
    const TraceSample& from = samples[i];
    const TraceSample& to = samples[i + 1];
    const double share = share_along(joints, from.joints, to.joints);
    const Joints foot = from.joints + share * (to.joints - from.joints);
    if (const double distance = (foot - joints).norm(); distance < least - 1e-6) {
      least = distance;
      nearest = foot;
      time = from.time + share * (to.time - from.time);
      segment_ = i;
    }
    if (least < radius_ && (to.joints - joints).norm() > least + radius_) break;
  }
  const double off =
      (chain_.forward(joints).translation() - chain_.forward(nearest).translation()).norm();
  if (off > radius_ || (joints - nearest).lpNorm<Eigen::Infinity>() > width) {
    throw DeviceFault(
        "the axes left the path of '{}': they are at {:.3f}, not {:.3f}, and devices.corridor is "
        "{:g} mm",
        trace_.path, fmt::join(joints, " "), fmt::join(nearest, " "), radius_);
  }
  return time;
}

double longest_standstill(const Trace& trace, double tolerance) {
  double longest = 0;
  const TraceSample* anchor = &trace.samples.front();
  for (const TraceSample& sample : trace.samples) {
    const double distance = (sample.joints - anchor->joints).norm();
    longest = std::max(longest, (sample.time - anchor->time) * std::min(1.0, tolerance / distance));
    if (distance > tolerance) anchor = &sample;
  }
  return longest;
}

double longest_ramp(const Trace& trace, std::span<const JointLimits> limits) {
  double longest = 0;
  for_each_change(trace, [&](const Joints& /*velocity*/, const Joints& change, double seconds) {
    for (int k = 0; k < change.size(); ++k)
      longest = std::max(longest, change[k] / limits[k].acceleration - seconds);
  });
  return longest;
}

void note_peaks(devices::Demands& demands, const Trace& trace,
                std::span<const JointLimits> limits) {
  for_each_change(trace, [&](const Joints& velocity, const Joints& change, double seconds) {
    for (int k = 0; k < change.size(); ++k) {
      devices::JointDemand& peak = demands.joints[k];
      peak.velocity = std::max(peak.velocity, std::abs(velocity[k]));
      peak.acceleration =
          std::max(peak.acceleration, std::min(change[k] / seconds, limits[k].acceleration));
    }
  });
}

}  // namespace kerf::run
