#pragma once

#include <vector>

#include "registration/dense_fit.hpp"

namespace kerf::registration {

/// Whether the scan shows an edge where the fitted model has one. Smooth faces fit another part, or
/// a pose one pitch off, almost as well as the right one; their edges do not.
enum class EdgeFinding {
  unseen,
  confirmed,
  covered,   ///< the face runs on across it
  displaced  ///< material is missing on one side, and stands proud on the other
};

struct EdgeCheck {
  std::vector<EdgeFinding> openings;
  std::vector<EdgeFinding> outline;  ///< the other rims, by the direction in which they look

  double count(EdgeFinding finding) const;
};

EdgeCheck check_edges(const DenseFit& fit);

}  // namespace kerf::registration
