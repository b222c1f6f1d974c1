#include "trimming/pacing.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "geometry/path.hpp"

namespace kerf::trimming {
namespace {

constexpr double slowing = 0.8;  // from one class of speed to the next
constexpr int most_classes = 30;
constexpr double corner_angle = 20;  // degrees; a curve is divided more finely than this

std::vector<Stroke> parted_at_corners(const Stroke& stroke) {
  std::vector<Stroke> parts{{stroke.path}};
  const auto add = [&](std::size_t i) {
    parts.back().points.push_back(stroke.points[i]);
    if (!stroke.heights.empty()) parts.back().heights.push_back(stroke.heights[i]);
  };
  for (std::size_t i = 0; i < stroke.points.size(); ++i) {
    add(i);
    if (i == 0 || i + 1 == stroke.points.size()) continue;
    const Vec2 in = stroke.points[i] - stroke.points[i - 1];
    const Vec2 out = stroke.points[i + 1] - stroke.points[i];
    if (std::abs(std::atan2(cross(in, out), in.dot(out))) < radians(corner_angle)) continue;
    parts.push_back({stroke.path});
    add(i);
  }
  return parts;
}

/// The point `distance` along a line from one of its own, forward or back; or the line's end.
Vec2 along(const std::vector<Vec2>& line, std::ptrdiff_t i, int step, double distance) {
  for (; i + step >= 0 && i + step < std::ssize(line); i += step) {
    const Vec2 side = line[i + step] - line[i];
    if (side.norm() > distance) return line[i] + distance * side.normalized();
    distance -= side.norm();
  }
  return line[i];
}

/// The farthest that a point lies off the chord from `reach` before it to `reach` after. On a
/// circle that is reach² / 2r, and so what a lag cuts off when it trails by `reach`.
double deepest_bend(const std::vector<Vec2>& line, double reach) {
  double deepest = 0;
  for (std::ptrdiff_t i = 1; i + 1 < std::ssize(line); ++i) {
    const Vec2 before = along(line, i, -1, reach);
    const Vec2 after = along(line, i, 1, reach);
    const Vec2 foot = before + share_along(line[i], before, after) * (after - before);
    deepest = std::max(deepest, (foot - line[i]).norm());
  }
  return deepest;
}

/// The most by which the height changes within `reach` along a stroke.
double steepest_rise(const Stroke& stroke, double reach) {
  double most = 0;
  for (std::size_t i = 1; i < stroke.heights.size(); ++i) {
    const double run = (stroke.points[i] - stroke.points[i - 1]).norm();
    if (run > 0)
      most = std::max(most, std::abs(stroke.heights[i] - stroke.heights[i - 1]) * reach / run);
  }
  return most;
}

bool can_follow(const Galvo& galvo, const Stroke& stroke, double speed, double defocus) {
  const double trail = trail_time(galvo, speed);
  if (steepest_rise(stroke, speed * std::abs(galvo.focus_lag.value_or(trail) - trail)) > defocus)
    return false;
  if (!is_lagging(galvo)) return true;
  // A wait at a corner lets the mirrors catch up, so the pieces between are what counts.
  return std::ranges::all_of(parted_at_corners(stroke), [&](const Stroke& part) {
    const double bend = deepest_bend(part.points, speed * trail);
    // With the curvature 2 bend / (speed × trail)², this is speed² / r.
    const double acceleration = 2 * bend / square(trail);
    return bend <= lag_tolerance(galvo) && acceleration <= galvo.acceleration.value_or(infinity);
  });
}

int class_of(const Galvo& galvo, const Stroke& stroke, double speed, double defocus) {
  for (int k = 0; k < most_classes; ++k) {
    if (can_follow(galvo, stroke, speed * std::pow(slowing, k), defocus)) return k;
  }
  throw Rejection(
      "the galvo cannot follow '{}' at any speed above {:.3g} mm/s; raise galvo.tolerance, or "
      "plan without galvo.focus_range",
      stroke.path, speed * std::pow(slowing, most_classes));
}

Mark slowed(Mark mark, double share, const LaserLimits& laser) {
  const double rate_share = std::max(share, laser.min_frequency.value_or(0) / mark.frequency);
  mark.speed *= share;
  mark.power *= rate_share;
  mark.frequency = std::max(mark.frequency * share, laser.min_frequency.value_or(0));
  mark.passes = static_cast<int>(std::ceil(mark.passes * share / rate_share - 1e-9));
  return mark;
}

}  // namespace

std::vector<Mark> paced(Mark mark, const Machine& machine, double defocus) {
  const Galvo& galvo = machine.galvo;
  const bool parts = is_lagging(galvo) && galvo.corner_delay.value_or(0) == 0;
  std::map<int, std::vector<Stroke>> classes;
  for (const Stroke& whole : std::exchange(mark.strokes, {})) {
    for (Stroke& stroke : parts ? parted_at_corners(whole) : std::vector{whole}) {
      const int k = class_of(galvo, stroke, mark.speed, defocus);
      classes[k].push_back(std::move(stroke));
    }
  }
  std::vector<Mark> marks;
  marks.reserve(classes.size());
  for (auto& [k, strokes] : classes) {
    marks.push_back(k == 0 ? mark : slowed(mark, std::pow(slowing, k), machine.laser));
    marks.back().strokes = std::move(strokes);
  }
  return marks;
}

}  // namespace kerf::trimming
