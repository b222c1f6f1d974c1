#pragma once

#include "documents/plan.hpp"

/// What follows from a galvo's lag and lens. Points are in the head's frame, whose origin is the
/// focus and whose z is toward the lens.
namespace kerf {

/// Whether the mirrors fall behind their command at all.
bool is_lagging(const Galvo& galvo);
/// How far they may leave a stroke, mm.
double lag_tolerance(const Galvo& galvo);
/// By how long they trail at a steady speed: the lag, or more if they must brake earlier.
double trail_time(const Galvo& galvo, double speed);

/// The times round a stroke, in s, with the defaults that follow from the lag.
struct StrokeTiming {
  double settle = 0;  ///< after the jump
  double run_in = 0;
  double laser_on = 0;
  double laser_off = 0;
  double mark = 0;
  double corner = 0;
};
StrokeTiming timing_of(const Galvo& galvo, double speed);

/// Where the ray through a point of the focal plane is at some height.
Vec3 focus_of(const Galvo& galvo, const Vec2& point, double height);
/// Where the ray through a place crosses the focal plane.
Vec2 in_focal_plane(const Galvo& galvo, const Vec3& place);
/// The focus at a point of a stroke, with z along the ray toward the lens.
Pose beam_pose(const Galvo& galvo, const Stroke& stroke, std::size_t index);

bool has_heights(const Mark& mark);

}  // namespace kerf
