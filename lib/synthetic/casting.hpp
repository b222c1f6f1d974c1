#pragma once

#include <span>

#include "documents/trimming/virtual_part.hpp"
#include "geometry/path.hpp"
#include "synthetic/simulation_options.hpp"

namespace kerf::synthetic {

struct CastingOptions {
  std::uint64_t seed = 1;
  double warp = 1;          ///< times the usual
  double undersize = 0.02;  ///< of the radius of every hole, mm
  double clamp = 0.08;      ///< the share of the length that a clamp hides
  double flashed = 0.5;     ///< the share of the contours that have flash
  double blocked = 0.2;     ///< the share of those that it closes, if they are holes
  double flash = 0.3;       ///< the widest fin, mm
  double thickness = 0.12;  ///< of the thickest, mm
  double rate_error = 0;    ///< the most by which the true rate differs from the law, as a share
};

/// A warped copy of a model with fins of random width, thickness and depth below some of its
/// contours. It lies about the origin, with its contours facing up within ten degrees.
VirtualPart cast_part(const Mesh& model, std::span<const Path> contours, const RemovalLaw& law,
                      const CastingOptions& options);

}  // namespace kerf::synthetic
