#pragma once

#include <vector>

#include "documents/machine/run_record.hpp"
#include "documents/plan.hpp"
#include "rotor/balancing.hpp"

/// A simulated rotor, to try balancing without one.
namespace kerf::rotor {

/// The rotor once a run has fired the tracks that it records. Each pocket lands where the axes
/// stood and the trigger's timing put it, whatever the plan calls it.
RotorRig after_cutting(RotorRig rig, const Plan& plan, const RunRecord& run);

/// Run-out, baseline and trial runs of `rig`; and a check run of `cut`, if there is one.
std::vector<Reading> measure(const RotorRig& rig, const std::optional<RotorRig>& cut);

}  // namespace kerf::rotor
