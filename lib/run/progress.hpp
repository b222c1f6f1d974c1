#pragma once

#include <optional>
#include <vector>

#include "run/job.hpp"

namespace kerf::run {

/// What was seen of one step.
struct Observation {
  double seconds = 0;
  double overrun = 0;     ///< of the beam's time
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
  /// Whether the part has been worked on, or the axes moved, in an earlier stretch of the run.
  bool resumes() const { return in_doubt || next != job.start_of(0); }
  /// Throws a Rejection if the axes may count from another zero than they did then.
  void check_position(const devices::AxesDriver& axes) const;

  const Job& job;
  PlanPosition next;
  bool in_doubt = false;  ///< whether `next` was begun
  double time = 0;
  double remaining;
  std::vector<PlanPosition> redone, skipped;
  std::vector<Observation> steps;
  std::optional<Joints> stand;   ///< the joints at which work last began or ended
  std::optional<Joints> offset;  ///< the controller's work offset then
  std::optional<Joints> rest;    ///< where the axes stand, if they have surely not moved since

 private:
  void track_axes(const RunEvent& event);

  bool partly_cut_ = false;  ///< whether `next` was begun before it was last to be redone
  bool redo_pending_ = false;
};

}  // namespace kerf::run
