#pragma once

#include <vector>

#include "optics/removal.hpp"
#include "run/job.hpp"

/// Mirrors that trail their command: they close on it at its distance over the lag, as far as their
/// acceleration allows.
namespace kerf::run {

/// Where the beam goes during each opening of the gate, in one round of a list that starts at rest
/// in the middle of the field. Spots lie a few micrometres apart.
std::vector<std::vector<optics::Spot>> follow_list(const Galvo& galvo,
                                                   const devices::GalvoList& list);

/// What the beam did in a mark step that was run lit.
optics::Exposure exposure_of(const Job& job, const StepRecord& step);
/// The same for every such step of a run.
std::vector<optics::Exposure> exposures_of(const Job& job, const RunRecord& record);

}  // namespace kerf::run
