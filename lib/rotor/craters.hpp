#pragma once

#include <cstdint>

#include "documents/plan.hpp"
#include "rotor/depth_model.hpp"

namespace kerf::rotor {

struct CraterOptions {
  double speed_jitter = 0;    ///< standard deviation from turn to turn, as a share
  double trigger_jitter = 0;  ///< s
  double fluence = 1;         ///< at the middle of the spot, as a share of full fluence
  std::uint64_t seed = 1;
};

/// What one pulse cuts. A logarithmic law under a Gaussian beam makes it a paraboloid.
struct Crater {
  double depth = 0;
  double radius = 0;

  double volume() const { return pi * square(radius) * depth / 2; }
};
Crater crater_of(const CraterLaw& law, double spot, double fluence);

/// Adds up the craters of a burst. Overlapping pulses remove far less than lone ones, so, as in the
/// paper, all are scaled alike to the mass that the depth model gives.
PocketSimulation simulate(const DepthModel& model, const Burst& burst, const PocketCut& cut,
                          const CraterOptions& options);
/// The same for the pocket of a plan that has this name, or for its first.
PocketSimulation simulate(const DepthModel& model, const Plan& plan, std::string_view name,
                          const CraterOptions& options);

}  // namespace kerf::rotor
