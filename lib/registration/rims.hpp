#pragma once

#include <vector>

#include "registration/matched_scan.hpp"

namespace kerf::registration {

/// Where the faces that were seen stop, cell by cell along the model's rims. A scan from above
/// shows no wall, but the last points of a face show the rim to a fraction of their spacing.
/// `thickness` is how far from a face its points lie, and `band` how wide a strip of it must have
/// been seen.
std::vector<Observation> observe_rims(const MatchedScan& scan, const Model& model,
                                      const Openings& openings, double thickness, double band);

}  // namespace kerf::registration
