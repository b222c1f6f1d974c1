#pragma once

#include <string>
#include <vector>

#include "documents/machine/machine.hpp"

namespace kerf::scan {

struct View {
  std::string name;
  Cloud points;  ///< in the scanner's frame
  Pose workpiece_from_scanner = Pose::Identity();
};

/// Where the scanner is when the machine's joints are at these positions.
Pose scanner_pose(const Machine& machine, const Joints& joints);

struct ViewFit {
  double moved = 0;     ///< the furthest that refining moved a point, mm
  double residual = 0;  ///< the robust standard deviation from the other views, mm
  double overlap = 0;   ///< the largest share of its points that another view sees too
};

/// Adjusts all poses but the first together, so that every pair of views agrees where it
/// overlaps. What the overlaps cannot tell, such as sliding along a plane, stays as it was.
/// Throws a Rejection if a view would move by more than `most_shift` mm.
std::vector<ViewFit> refine_views(std::vector<View>& views, double most_shift);

Cloud merged(std::vector<View> views);

}  // namespace kerf::scan
