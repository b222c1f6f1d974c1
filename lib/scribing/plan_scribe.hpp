#pragma once

#include "feed/optimise.hpp"

namespace kerf::scribing {

/// What is set here overrides the process.
struct PlanOptions : feed::OptimiseOptions {
  std::optional<double> incidence;  ///< Default: what `scribe-path` found, else 90 degrees
  bool from_rest = false;           ///< scribe lines get no run-up
};

/// `feed::optimise` with the laser matched to the feed by a process, if there is one.
Plan plan_scribe(const Splines& splines, const Machine& machine,
                 const std::optional<ScribeProcess>& process, PlanOptions options,
                 const feed::SampleSink& sink = {});

}  // namespace kerf::scribing
