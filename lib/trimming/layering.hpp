#pragma once

#include "documents/plan.hpp"
#include "documents/process.hpp"
#include "documents/trimming/zones.hpp"
#include "trimming/cut_lines.hpp"

namespace kerf::trimming {

/// That of Wang et al., mm.
inline constexpr double usual_thickness = 0.3;

/// The process's own thickness; else the beam's focal depth to one side, which leaves as much again
/// for errors of scan and focus; else the usual one.
double layer_thickness(const Process& process);

/// For each zone: a safe route there, then a move and a mark for each layer from the top. Holes
/// come before the outlines round them. `waste` overrules what the paths say.
/// Throws a Rejection for what the machine cannot reach or do.
Plan plan_layers(const Zones& zones, const Machine& machine, const Process& process,
                 std::optional<WasteSide> waste = {});

/// The same for the flash that the zones' inspection found, with the focus on it.
Plan plan_flash(const Zones& zones, const Machine& machine, const Process& process);

}  // namespace kerf::trimming
