#pragma once

#include <span>

#include "calibration/calibrate.hpp"

namespace kerf::calibration {

/// A circle that was marked at a steady speed, with its radius as commanded and as measured.
struct MarkedCircle {
  double radius = 0;
  double speed = 0;
  double measured = 0;
};
/// A first-order lag τ shrinks a radius r by √(1 + (v τ / r)²). Circles at two speeds or more also
/// tell that from an error of scale.
Finding calibrate_lag(Machine& machine, std::span<const MarkedCircle> circles);

/// A mark on a plate that lay `height` above the focal plane.
struct RaisedMark {
  double height = 0;
  GridMark mark;
};
/// The field shrinks as 1 - height / pupil along each axis. Each plate may lie anywhere.
Finding calibrate_lens(Machine& machine, std::span<const RaisedMark> marks);

}  // namespace kerf::calibration
