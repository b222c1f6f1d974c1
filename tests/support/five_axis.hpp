#pragma once

#include "kinematics/chain.hpp"

namespace kerf::test {

/// The joints of a five-axis preset that put the focus at `tip` with these rotary angles.
inline Joints joints_at(const kinematics::Chain& chain, const Vec3& tip, const Vec2& rotary) {
  Joints joints = Joints::Zero(5);
  joints.tail<2>() = rotary;
  return chain.with_focus_at(joints, tip);
}

}  // namespace kerf::test
