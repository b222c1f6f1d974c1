#pragma once

#include <vector>

#include "documents/plan.hpp"
#include "kinematics/chain.hpp"

/// Small plans whose outcome can be worked out by hand.
namespace kerf::test {

inline Joints five(double x, double y, double z, double a = 0, double c = 0) {
  return (Joints(5) << x, y, z, a, c).finished();
}

/// A square of side 2 mm about the focus of `joints`.
inline Mark square_at(const Joints& joints, double speed = 400) {
  return {.frame = Frame::of(kinematics::Chain().forward(joints)),
          .speed = speed,
          .power = 10,
          .frequency = 50e3,
          .strokes = {{"square", {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {-1, -1}}}}};
}

/// `count` squares, each a little deeper than the last, so that depth tells them apart.
inline Plan stacked_squares(int count, double speed = 400) {
  Plan plan;
  for (int i = 0; i < count; ++i) {
    const Joints joints = five(0, 0, -0.1 * (i + 1));
    plan.steps.emplace_back(Move{joints});
    plan.steps.emplace_back(square_at(joints, speed));
  }
  return plan;
}

/// 10 mm along X in 0.5 s, at 5 W and then at 8 W.
inline Trace straight_trace() {
  return {"line",
          {{0, 5, 0, 0, five(0, 0, 0)},
           {0.25, 8, 0, 0, five(5, 0, 0)},
           {0.5, 0, 0, 0, five(10, 0, 0)}}};
}

/// At 600 rpm: three tracks of 100 pulses, twice.
inline Burst small_burst() {
  return {.radius = 60 * 1000 / (2 * pi * 600),
          .rpm = 600,
          .power = 15,
          .frequency = 50e3,
          .spacing = 0.02,
          .pulses = 100,
          .tracks = 3,
          .layers = 2,
          .lead = 60};
}

}  // namespace kerf::test
