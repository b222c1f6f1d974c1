#pragma once

#include <optional>
#include <vector>

#include "run/job.hpp"

namespace kerf::run {

/// What was seen of one step.
struct Observation {
  double seconds = 0;
  std::size_t turns = 0;  ///< finished
  std::size_t tracks = 0;
  Joints joints;
  double rpm_error = 0;       ///< the largest, as a share of the speed
  std::vector<Joints> trail;  ///< along a lit trace; a journal does not keep it
};

/// How far a job has come. It follows from the events alone, so replaying a journal restores it.
struct Progress {
  explicit Progress(const Job& planned);

  /// Throws an InputError if the event cannot come next.
  void apply(const RunEvent& event);
  bool complete() const { return next.step == job.tasks.size(); }

  const Job& job;
  PlanPosition next;
  bool in_doubt = false;  ///< whether `next` was begun
  double time = 0;
  double remaining;
  std::vector<PlanPosition> redone, skipped;
  std::vector<Observation> steps;
};

}  // namespace kerf::run
