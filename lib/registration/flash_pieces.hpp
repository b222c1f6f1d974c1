#pragma once

#include "documents/trimming/inspection.hpp"
#include "registration/flash_wall.hpp"

namespace kerf::registration {

/// What a scan says of the real wall below a contour, mm.
struct WallFit {
  double undersize = 0;
  double uncertainty = 0;
  double noise = 0;  ///< of one point
};

/// The pieces that some points of flash make up, in the model's frame. What lies over a ledge or a
/// floor is a piece of its own, which does not fall.
std::vector<FlashPiece> pieces_of(const Model& model, const Wall& wall,
                                  std::span<const WallPoint> flash, const WallFit& fit);

/// The pieces that a fin would make, if it lay at `depth` below those stations.
std::vector<FlashPiece> pieces_below(const Model& model, const Wall& wall,
                                     const std::vector<bool>& stations, double depth,
                                     const WallFit& fit);

}  // namespace kerf::registration
