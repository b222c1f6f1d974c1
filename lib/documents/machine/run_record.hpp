#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"
#include "geometry/mechanics.hpp"

namespace kerf {

enum class RunMode { simulated, dry, armed };
constexpr auto names(RunMode /*mode*/) {
  return std::array{"simulated", "dry-run", "armed"};
}

/// Where the beam met the part during one stroke or trace, in workpiece coordinates.
struct Landing {
  std::string path;
  std::vector<Vec3> points;
};

struct StepRecord {
  std::size_t step = 0;
  std::string op;
  double seconds = 0;
  Joints joints;
  std::optional<double> deviation;
  std::optional<std::size_t> tracks;
  std::vector<Landing> landed;
};

/// The least piece of work that is known to be done or not: a step, or one turn of a burst.
struct PlanPosition {
  std::size_t step = 0;
  std::optional<std::size_t> turn;

  bool operator==(const PlanPosition&) const = default;
  /// "step 7", "turn 12 of step 7"; both count from 0, as a plan's list does.
  std::string text() const;
};

struct RunRecord {
  static constexpr auto schema = "kerf.run/1";
  static constexpr auto summary = "what a machine did with a plan, and where the beam landed";

  std::string part;
  RunMode mode = RunMode::simulated;
  bool finished = false;
  std::string stopped_by;
  std::string plan;
  std::map<std::string, std::string> devices;
  std::size_t step_count = 0;
  double cycle_time = 0;
  double planned_time = 0;
  double beam_time = 0;
  double max_deviation = 0;
  std::optional<PlanPosition> in_doubt;
  std::vector<PlanPosition> redone, skipped;
  std::vector<std::string> warnings;
  std::vector<StepRecord> steps;
};

/// One line of a journal or of the event stream.
struct RunEvent {
  static constexpr auto schema = "kerf.event/1";
  static constexpr auto summary = "one line of a run's journal or event stream";
  enum class Kind { start, begin, done, held, redo, skip, pause, resume, stop, finish };

  Kind kind = Kind::start;
  double time = 0;
  std::optional<std::size_t> step, turn;
  std::optional<double> seconds, remaining, rpm;
  std::optional<double> overrun;
  std::optional<Joints> joints, offset;
  std::optional<RunMode> mode;
  std::string plan, machine, message;
};
constexpr auto names(RunEvent::Kind /*kind*/) {
  return std::array{"start", "begin", "done",   "held", "redo",
                    "skip",  "pause", "resume", "stop", "finish"};
}

void describe(Fields& fields, Landing& landing);
void describe(Fields& fields, StepRecord& step);
void describe(Fields& fields, PlanPosition& place);
void describe(Fields& fields, RunRecord& record);
void describe(Fields& fields, RunEvent& event);

}  // namespace kerf
