#pragma once

#include <optional>
#include <string>

#include "registration/contours.hpp"
#include "registration/edge_check.hpp"
#include "registration/rigid_part.hpp"

/// The reasons to refuse a fit. Each is empty if it does not hold. No option of the user's enters
/// those about the whole part.
namespace kerf::registration {

using Objection = std::optional<std::string>;

/// How a sample of the scan lies on a fitted model.
struct Agreement {
  double on_model = 0;  ///< as shares of the sample
  double near_model = 0;
  double inside = 0;
  /// The share of the walls in the scan that run through the model's material.
  double walls_inside = 0;
};
Agreement agreement_of(const DenseFit& fit, const ScanSample& scan);

Objection surfaces_differ(const DenseFit& fit, const Agreement& agreement, double noise);
Objection edges_differ(const EdgeCheck& edges);
Objection size_differs(double ratio);
Objection implausible_warp(const Model& model, const RigidPart& rigid);
Objection unsupported(const MovedContour& contour, EdgeFinding edge, double tolerance);

}  // namespace kerf::registration
