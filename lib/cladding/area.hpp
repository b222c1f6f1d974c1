#pragma once

#include "cladding/clad.hpp"

namespace kerf::cladding {

/// One smooth stretch of the surface that is to be clad.
struct Area {
  std::shared_ptr<const Surface> own;  ///< unless it is the whole surface
  const Surface* surface = nullptr;
  double side = 1;  ///< -1 for the back of the surface
  Sheet carrier;    ///< its mesh, with short edges and facing that side
  /// At the carrier's vertices: positive within the boundary and the limit of slope.
  std::vector<double> inside;
  Fit fit;
};

/// Throws an InputError if there are none.
std::vector<Area> choose_areas(const Job& job, const CladOptions& options, const Wear* wear,
                               double longest_edge, std::vector<std::string>& notes);

/// Gives each area its pattern. One that parallel tracks do not suit is first divided into the
/// pieces that its boundary leaves.
std::vector<Area> with_patterns(std::vector<Area> areas, const CladOptions& options,
                                const Beads& beads);

}  // namespace kerf::cladding
