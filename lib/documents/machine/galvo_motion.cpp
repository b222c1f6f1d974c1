#include "documents/machine/galvo_motion.hpp"

#include <algorithm>
#include <cmath>

namespace kerf {
namespace {

constexpr double usual_tolerance = 0.003;  // mm
constexpr double lags_to_speed = 3;        // after which 95 % of the speed is reached
constexpr double settled_share = 0.25;     // of the tolerance, that a jump may leave

/// What is left of a length in the focal plane at some height.
Eigen::Array2d narrowing(const Galvo& galvo, double height) {
  return 1 - height / galvo.pupil.value_or(Vec2::Constant(infinity)).array();
}

}  // namespace

bool is_lagging(const Galvo& galvo) {
  return galvo.lag.value_or(0) > 0 || galvo.acceleration;
}

double lag_tolerance(const Galvo& galvo) {
  return is_lagging(galvo) ? galvo.tolerance.value_or(usual_tolerance) : 0;
}

double trail_time(const Galvo& galvo, double speed) {
  return std::max(galvo.lag.value_or(0), speed / (2 * galvo.acceleration.value_or(infinity)));
}

StrokeTiming timing_of(const Galvo& galvo, double speed) {
  const double lag = galvo.lag.value_or(0);
  const double acceleration = galvo.acceleration.value_or(infinity);
  const double trail = trail_time(galvo, speed);
  StrokeTiming timing{.settle = galvo.jump_delay,
                      .run_in = galvo.run_in.value_or(lags_to_speed * trail + speed / acceleration),
                      .laser_on = galvo.laser_on_delay.value_or(trail),
                      .laser_off = galvo.laser_off_delay.value_or(trail),
                      .mark = galvo.mark_delay.value_or(0),
                      .corner = galvo.corner_delay.value_or(0)};
  if (is_lagging(galvo)) {
    // A jump ends its speed times the lag short of its goal, and that dies away as exp(-t / lag).
    const double left = galvo.jump_speed * lag / (settled_share * lag_tolerance(galvo));
    const double needed = lag * std::log(std::max(1.0, left)) + 2 * galvo.jump_speed / acceleration;
    timing.settle = std::max(timing.settle, needed - timing.run_in);
  }
  timing.settle = std::max(timing.settle, lags_to_speed * galvo.focus_lag.value_or(0));
  return timing;
}

Vec3 focus_of(const Galvo& galvo, const Vec2& point, double height) {
  const Vec2 there = point.array() * narrowing(galvo, height);
  return {there.x(), there.y(), height};
}

Vec2 in_focal_plane(const Galvo& galvo, const Vec3& place) {
  return place.head<2>().array() / narrowing(galvo, place.z());
}

Pose beam_pose(const Galvo& galvo, const Stroke& stroke, std::size_t index) {
  const Vec2& point = stroke.points[index];
  const double height = stroke.heights.empty() ? 0 : stroke.heights[index];
  Pose pose(Eigen::Translation3d(focus_of(galvo, point, height)));
  if (galvo.pupil) {
    const Vec3 ray = (focus_of(galvo, point, height + 1) - pose.translation()).normalized();
    const Vec3 x = Vec3::UnitY().cross(ray).normalized();
    pose.linear() << x, ray.cross(x), ray;
  }
  return pose;
}

bool has_heights(const Mark& mark) {
  return std::ranges::any_of(mark.strokes,
                             [](const Stroke& stroke) { return !stroke.heights.empty(); });
}

}  // namespace kerf
