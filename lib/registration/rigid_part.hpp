#pragma once

#include "registration/dense_fit.hpp"

namespace kerf::registration {

/// The rigid pose nearest to a fitted field, over the surface that was seen.
struct RigidPart {
  Pose scan_from_model;
  double shrinkage = 0;
  double largest_warp = 0;      ///< what the pose and an even shrinkage leave
  double uneven_shrinkage = 0;  ///< how much more it shrinks one way than another
  double deviation = 0;         ///< the pose's standard deviation at the worst place
};

RigidPart rigid_part(const DenseFit& fit);

}  // namespace kerf::registration
