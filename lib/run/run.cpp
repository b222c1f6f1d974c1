#include "run/run.hpp"

#include "run/record.hpp"
#include "run/sequencer.hpp"
#include "run/signals.hpp"

namespace kerf::run {
namespace {

using Event = RunEvent::Kind;

std::string beam_state(const std::vector<std::string>& problems) {
  if (problems.empty()) return "the beam is off";
  return fmt::format("PRESS THE EMERGENCY STOP, as a stop was not confirmed: {}",
                     fmt::join(problems, "; "));
}

/// Runs until the end, a pause or a failure, and then makes the rig safe. False after a pause.
bool run_stretch(Session& session, devices::Rig& rig, const RunOptions& options, bool home,
                 std::optional<Decision> decision) {
  const SignalTrap trap;
  devices::Demands demands = session.progress.job.demands(options.mode != RunMode::dry);
  demands.home = home;
  demands.pointer = options.preview.has_value();
  bool paused = false;
  try {
    session.guard(rig);
    rig.laser->start(demands);
    rig.galvo->start(demands);
    rig.axes->start(demands);
    session.locate(*rig.axes);
    if (decision) session.record(decision == Decision::redo ? Event::redo : Event::skip);
    session.sync();
    Sequencer(session, rig, options).run();
  } catch (const PauseRequest&) {
    paused = true;
  } catch (const std::exception& cause) {
    const std::vector<std::string> problems = session.secure();
    const auto* error = dynamic_cast<const Error*>(&cause);
    const bool refusal =
        error != nullptr && error->failure() == Failure::rejected && problems.empty();
    throw Error(refusal ? Failure::rejected : Failure::device,
                fmt::format("{}; {}", cause.what(), beam_state(problems)));
  }
  if (const auto problems = session.secure(); !problems.empty()) {
    throw DeviceFault("{}", beam_state(problems));
  }
  return !paused;
}

std::optional<Decision> decision_on(const Progress& progress, const RunOptions& options) {
  return progress.in_doubt ? std::optional(options.decide(progress.next)) : std::nullopt;
}

void run_to_end(Session& session, devices::Rig& rig, const RunOptions& options,
                std::optional<Decision> decision) {
  session.record(session.start);
  for (bool home = options.home;; home = false) {
    session.sync();
    if (run_stretch(session, rig, options, home, decision)) break;
    session.record(Event::pause);
    session.sync();
    SignalTrap::suspend();
    decision = decision_on(session.progress, options);
    if (!session.progress.resumes()) session.record(Event::resume);
  }
  session.record(Event::finish);
  session.sync();
}

/// The failure, with where the run stands and how to go on.
Error explained(const Error& error, const Progress& progress, const RunOptions& options) {
  std::string message = error.what();
  if (progress.complete()) return {error.failure(), message + "; every step was finished"};
  if (!progress.resumes()) return error;
  message +=
      fmt::format("; {} is {}", progress.next.text(), progress.in_doubt ? "in doubt" : "next");
  if (!options.journal.empty()) message += "; go on with --resume";
  return {error.failure(), message};
}

}  // namespace

Outcome run_job(const Job& job, const std::function<devices::Rig()>& open_rig,
                const RunOptions& options) {
  Session session(job, options);
  const std::optional<Decision> decision = decision_on(session.progress, options);
  devices::Rig rig = open_rig();

  std::optional<Error> failure;
  try {
    run_to_end(session, rig, options, decision);
  } catch (const Error& error) {
    failure = explained(error, session.progress, options);
    try {
      session.record(Event::stop, failure->what());
      session.sync();
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch)
      // The first failure is the one to tell.
    }
  }

  RunRecord record = record_of(session.progress, options.mode);
  record.plan = session.start.plan;
  if (failure) record.stopped_by = failure->what();
  for (const auto& warnings : {job.plan.warnings, job.warnings, rig.laser->warnings(),
                               rig.galvo->warnings(), rig.axes->warnings()}) {
    record.warnings.insert(record.warnings.end(), warnings.begin(), warnings.end());
  }
  return {std::move(record), std::move(failure)};
}

}  // namespace kerf::run
