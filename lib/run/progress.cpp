#include "run/progress.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace kerf::run {
namespace {

void observe(Observation& seen, const Step& step, const RunEvent& done) {
  seen.seconds += done.seconds.value_or(0);
  seen.overrun += done.overrun.value_or(0);
  seen.joints = *done.joints;
  ++seen.turns;
  if (const auto* burst = std::get_if<Burst>(&step)) {
    const std::size_t at_once = burst->meetings.size();
    seen.tracks += std::min(at_once, burst->track_count() - *done.turn * at_once);
    const double error = std::abs(done.rpm.value_or(burst->rpm) / burst->rpm - 1);
    seen.rpm_error = std::max(seen.rpm_error, error);
  }
}

}  // namespace

Progress::Progress(const Job& planned)
    : job(planned), next(job.start_of(0)), remaining(job.seconds()), steps(job.tasks.size()) {}

void Progress::apply(const RunEvent& event) {
  using enum RunEvent::Kind;
  time = event.time;
  const auto kind = event.kind;
  const auto joint_count = std::ssize(joint_limits(job.machine.mechanics));
  const auto fits = [&](const auto& joints) { return !joints || joints->size() == joint_count; };
  if ((kind == done && !event.joints) || !fits(event.joints) || !fits(event.offset))
    throw InputError("this entry has not the machine's joints");
  track_axes(event);
  if (kind != begin && kind != done && kind != held && kind != redo && kind != skip) return;
  if (complete() || event.step != next.step || event.turn != next.turn) {
    throw InputError("this entry is not about {}, which comes next", next.text());
  }

  // Work that is to be redone stays in doubt until it is done, however often it is put off.
  if (kind == begin && redo_pending_) redone.push_back(next);
  redo_pending_ = kind == redo || (kind == held && redo_pending_);
  partly_cut_ = kind == redo || (partly_cut_ && kind != done && kind != skip);
  in_doubt = kind == begin || partly_cut_;
  if (kind == skip) skipped.push_back(next);
  if (kind == done) observe(steps[next.step], job.plan.steps[next.step], event);
  if (kind == done || kind == skip) {
    const Task& task = job.tasks[next.step];
    remaining = std::max(0.0, remaining - task.seconds / static_cast<double>(task.turns));
    next = job.after(next);
  }
}

void Progress::track_axes(const RunEvent& event) {
  using enum RunEvent::Kind;
  if (event.kind == resume || event.kind == begin || event.kind == done) rest.reset();
  if (!event.joints) return;
  if (event.kind == stop || event.kind == pause) rest = event.joints;
  if (event.kind != begin && event.kind != done) return;
  stand = event.joints;
  offset = event.offset;
  const bool traces = !complete() && std::holds_alternative<Trace>(job.plan.steps[next.step]);
  if (event.kind == begin && !traces) rest = stand;
}

void Progress::check_position(const devices::AxesDriver& axes) const {
  if (!resumes() || complete()) return;
  const auto same = [&](const Joints& a, const Joints& b) {
    return (a - b).lpNorm<Eigen::Infinity>() <= job.machine.devices.in_position;
  };
  if (!axes.is_referenced()) {
    if (!rest) {
      throw Rejection(
          "the controller is not homed, and the stop left its position unknown; home it, or "
          "without "
          "home switches set its zero again and start a new run");
    }
    if (!same(axes.position(), *rest)) {
      throw Rejection(
          "the controller is not homed and reports {:.3f}, but it stopped at {:.3f}; home it, or "
          "if "
          "it restarted and the head has not moved, set that position with G92",
          fmt::join(axes.position(), " "), fmt::join(*rest, " "));
    }
  } else if (const auto now = axes.work_offset(); now && offset && !same(*now, *offset)) {
    throw Rejection("the controller's work offset is {:.3f}, but it was {:.3f}; set it again",
                    fmt::join(*now, " "), fmt::join(*offset, " "));
  }
}

}  // namespace kerf::run
