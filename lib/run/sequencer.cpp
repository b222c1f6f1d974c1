#include "run/sequencer.hpp"

#include <algorithm>

#include "devices/link.hpp"
#include "kinematics/s_curve.hpp"
#include "run/scans.hpp"
#include "run/signals.hpp"
#include "run/stroke_list.hpp"

namespace kerf::run {
namespace {

using Event = RunEvent::Kind;

constexpr double tick = 0.01;
constexpr double check_period = 0.01;
constexpr double display_period = 0.2;
constexpr double settling_time = 2;
/// A controller may be slowed by its own limits or an override, but not without bound.
constexpr double overtime_factor = 10;
constexpr double overtime_allowance = 30;
/// How long a lit trace may stand still beyond its plan; controllers take a while to start one.
constexpr double stall_time = 2;
/// The next trigger is due within one turn.
constexpr double turns_until_missed = 1.5;
constexpr double usual_corridor = 0.2;  // mm
/// A report may be stale by this share of devices.watchdog, which says how slow the computers are.
constexpr double stale_share = 0.1;

bool on_leg(const Joints& joints, const Joints& from, const Joints& to, double tolerance) {
  return (from + share_along(joints, from, to) * (to - from) - joints).norm() <= tolerance;
}

bool on_speed(const Burst& burst, double rpm) {
  return std::abs(rpm / burst.rpm - 1) <= burst.rpm_tolerance;
}

}  // namespace

Sequencer::Sequencer(Session& session, devices::Rig& rig, const RunOptions& options)
    : session_(session),
      job_(session.progress.job),
      rig_(rig),
      options_(options),
      fire_(options.mode != RunMode::dry) {}

void Sequencer::run() {
  for (const Progress& progress = session_.progress; !progress.complete();) {
    session_.attend();
    if (SignalTrap::pause_when_done()) throw PauseRequest();
    const PlanPosition place = progress.next;
    began_ = rig_.now();
    rpm_measured_.reset();
    overrun_.reset();
    if (job_.may_skip(place.step)) {
      astray_ = true;
    } else {
      if (astray_ || place.turn.value_or(0) == 0) approach();
      std::visit([this](const auto& step) { perform(step); }, job_.plan.steps[place.step]);
    }
    if (lit()) {
      // A controller finishes its list just the same if the laser has dropped out under it.
      rig_.laser->check();
      session_.attend();
    }
    session_.record({.kind = Event::done,
                     .step = place.step,
                     .turn = place.turn,
                     .seconds = rig_.now() - began_,
                     .rpm = rpm_measured_,
                     .overrun = overrun_});
  }
}

bool Sequencer::near(const Joints& joints) const {
  return (rig_.axes->position() - joints).lpNorm<Eigen::Infinity>() <=
         job_.machine.devices.in_position;
}

void Sequencer::approach() {
  std::vector<Joints> legs = task().approach;
  const bool moving = std::holds_alternative<Move>(job_.plan.steps[session_.progress.next.step]);
  // A plan that never says where the axes stand goes on where the operator first put them.
  stand_ = task().start || moving ? task().start : session_.progress.stand;
  if (std::exchange(astray_, false) && stand_) {
    const Joints here = rig_.axes->position();
    if (!task().start && near(*stand_)) return;
    const double tolerance = job_.machine.devices.in_position;
    if (moving && on_leg(here, *task().start, *task().end, tolerance)) return;
    legs = job_.route(here, moving ? *task().end : *stand_);
  }
  if (moving && !stand_ && !job_.router.cell().is_empty()) {
    legs = job_.route(rig_.axes->position(), *task().end);
    legs.pop_back();  // the step itself
  }
  for (const Joints& leg : legs) move_to(leg);
  if (!stand_ && !moving) stand_ = rig_.axes->position();
}

void Sequencer::move_to(const Joints& joints) {
  const Joints here = rig_.axes->position();
  if ((joints - here).lpNorm<Eigen::Infinity>() < 1e-6) return;
  session_.with_longer_timeout([&] { rig_.axes->move(joints); });
  bool first = true;
  finish(*rig_.axes, kinematics::move_time(job_.chain.limits(), here, joints), [&] {
    if (std::exchange(first, false)) session_.sync();  // costs nothing while the axes move
    return false;
  });
  arrive(joints);
}

void Sequencer::arrive(const Joints& joints) {
  settled_ = false;
  for (const double deadline = rig_.now() + settling_time; !near(joints); rig_.axes->check()) {
    if (rig_.now() > deadline) {
      throw DeviceFault("the axes stopped at {:.4f}, not within {:g} of {:.4f}",
                        fmt::join(rig_.axes->position(), " "), job_.machine.devices.in_position,
                        fmt::join(joints, " "));
    }
    wait(tick);
  }
}

void Sequencer::begin() {
  if (!lit()) return;
  if (!std::exchange(settled_, true)) wait(job_.machine.devices.settle);
  rig_.laser->emit(*task().laser);
  watch(nullptr);
  session_.record(Event::begin);
  session_.sync();
  try {
    session_.attend();
  } catch (...) {
    session_.record(Event::held, "stopped before it fired");
    throw;
  }
  about_to_fire_ = true;
}

void Sequencer::scan(devices::GalvoList scan) {
  Vec2 aim = Vec2::Zero();
  const double planned = time_of(scan, aim).whole;
  rig_.galvo->scan(fire_ ? std::move(scan) : darkened(std::move(scan)));
  Pace pace = pace_with(0);
  finish(*rig_.galvo, planned, [&] {
    const auto reached = rig_.galvo->lit_progress();
    reached ? keep(pace, *rig_.galvo, *reached) : pace.rest();
    return false;
  });
}

Pace Sequencer::pace_with(double slack) const {
  const Devices& devices = job_.machine.devices;
  return {devices.dose_tolerance.value_or(devices::usual_dose_tolerance),
          stale_share * devices.watchdog + slack};
}

void Sequencer::keep(Pace& pace, const devices::Controller& controller,
                     const devices::Interval& reached) {
  const std::optional<devices::Interval> clock = controller.measured();
  if (!clock || !job_.machine.devices.real_time.value_or(true)) return;
  pace.check(*clock, reached);
  overrun_ = pace.overrun();
}

void Sequencer::perform(const Move& move) {
  move_to(move.joints);
  if (!options_.after_move) return;
  wait(job_.machine.devices.settle);
  session_.with_longer_timeout(
      [&] { options_.after_move(session_.progress.next.step, rig_.axes->position()); },
      Watchdog::Timeout::indefinite);
}

void Sequencer::perform(const Mark& mark) {
  const Machine& machine = job_.machine;
  const Joints& stand = *task().start;
  devices::GalvoList list =
      mark_scan(galvo_for_lists(machine), head_from_frame(job_.chain, stand, mark), mark);
  if (options_.preview) list = outline_scan(machine.galvo, std::move(list), *options_.preview);
  begin();
  centred_ = false;
  scan(std::move(list));
}

void Sequencer::perform(const Trace& trace) {
  if (!trace.path.empty() && !std::exchange(centred_, true))
    scan(centring_scan(job_.machine.galvo));
  const double tolerance = job_.machine.devices.in_position;
  const Trace& paced = task().paced ? *task().paced : trace;
  const double standstill = longest_standstill(paced, tolerance / 4);
  const double patience = stall_time + 4 * standstill;
  Corridor corridor(paced, job_.chain, job_.machine.devices.corridor.value_or(usual_corridor));
  Pace pace = pace_with(standstill + longest_ramp(paced, job_.chain.limits()));
  std::vector<Joints> trail{rig_.axes->position()};
  session_.with_longer_timeout(
      [&] { rig_.axes->trace(trace, lit()); });  // a long program takes a while
  begin();
  double last_moved = rig_.now();
  finish(*rig_.axes, task().seconds, [&] {
    if (!lit()) return false;
    if (const Joints here = rig_.axes->position(); here != trail.back()) {
      trail.push_back(here);
      last_moved = rig_.now();
    }
    const double time = corridor.follow(trail.back());
    // A controller takes a while to start a program and to end one, with the gate shut.
    const bool under_way = !near(trail.front()) && !near(trace.samples.back().joints);
    under_way ? keep(pace, *rig_.axes, {time, time}) : pace.rest();
    if (rig_.now() - last_moved < patience) return false;
    throw DeviceFault("the axes have stood still for {:.1f} s while cutting '{}'", patience,
                      trace.path);
  });
  arrive(trace.samples.back().joints);
  settled_ = true;
  trail.push_back(rig_.axes->position());
  if (lit()) session_.progress.steps[session_.progress.next.step].trail = std::move(trail);
}

void Sequencer::perform(const Burst& burst) {
  centred_ = false;
  if (std::exchange(rpm_asked_, burst.rpm) != burst.rpm) rig_.galvo->turn_rotor(burst.rpm);
  const double deadline = rig_.now() + job_.machine.devices.rotor_patience;
  do {
    await_speed(burst);
    if (fire_turn(burst)) return;
  } while (rig_.now() < deadline);
  throw DeviceFault("no trigger came on time for {:g} s; check the rotor and its sensor",
                    job_.machine.devices.rotor_patience);
}

void Sequencer::await_speed(const Burst& burst) {
  if (lit()) rig_.laser->emit(*task().laser);  // may take seconds, in which the speed could change
  const double deadline = rig_.now() + job_.machine.devices.rotor_patience;
  for (bool told = false;; wait(tick)) {
    rpm_measured_ = rig_.galvo->rotor_speed();
    if (on_speed(burst, *rpm_measured_)) return;
    const std::string problem =
        fmt::format("the rotor runs at {:.2f} rpm, not within {:g} % of {:.2f}", *rpm_measured_,
                    100 * burst.rpm_tolerance, burst.rpm);
    if (rig_.now() > deadline) throw DeviceFault("{}; set its speed", problem);
    if (!std::exchange(told, true)) session_.record(Event::held, problem);
  }
}

/// False if fire was held, and the turn is known not to have been cut.
bool Sequencer::fire_turn(const Burst& burst) {
  devices::GalvoList list = turn_scan(job_.machine.galvo, burst, *session_.progress.next.turn);
  begin();
  double untriggered = rig_.now();  // the last time at which the trigger had surely not come
  const double due = untriggered + turns_until_missed * 60 / burst.rpm;
  rig_.galvo->scan(fire_ ? std::move(list) : darkened(std::move(list)));

  std::string problem;
  double looked = untriggered;
  const auto trouble = [&] {
    const bool waiting = rig_.galvo->awaiting_trigger();
    if (waiting) untriggered = looked;
    const double rpm = rig_.galvo->rotor_speed();
    if (!on_speed(burst, rpm))
      problem = fmt::format("the rotor's speed changed to {:.2f} rpm", rpm);
    if (waiting && untriggered > due) problem = "a trigger was missed";
    looked = rig_.now();
    return !problem.empty();
  };
  if (finish(*rig_.galvo, 60 / burst.rpm + last_fire(burst), trouble)) return true;

  rig_.galvo->halt();
  rig_.galvo->confirm_halt();
  if (rig_.now() - untriggered >= first_fire(burst)) throw DeviceFault("{}", problem);
  session_.record(Event::held, problem);
  rig_.galvo->start(job_.demands(fire_));
  return false;
}

bool Sequencer::finish(devices::Controller& controller, double planned,
                       const std::function<bool()>& interrupt) {
  const double limit = overtime_factor * planned + overtime_allowance;
  *rig_.lit = std::exchange(about_to_fire_, false);
  session_.beat();
  bool finished = false;
  for (const double deadline = rig_.now() + limit; !(finished = controller.work(tick));) {
    if (interrupt && interrupt()) break;
    watch(&controller);
    if (rig_.now() > deadline) {
      throw DeviceFault("work planned for {:.3g} s is not finished after {:.0f} s", planned, limit);
    }
  }
  *rig_.lit = false;
  session_.beat();
  return finished;
}

void Sequencer::wait(double seconds) {
  const double ticks = std::ceil(seconds / tick);
  for (int i = 0; i < ticks; ++i) {
    rig_.sleep(seconds / ticks);
    watch(nullptr);
  }
}

/// Looks at every device but the one that `work` is looking at already.
void Sequencer::watch(const devices::Driver* working) {
  session_.attend();
  const double now = devices::seconds_now();
  if (now - last_check_ >= check_period) {
    for (devices::Driver* driver :
         std::array<devices::Driver*, 3>{rig_.laser.get(), rig_.galvo.get(), rig_.axes.get()}) {
      if (driver != working) driver->check();
    }
    const bool scanning = working == rig_.galvo.get();
    if (scanning && stand_ && !near(*stand_)) {
      throw DeviceFault("the axes moved to {:.4f} while the galvo was scanning",
                        fmt::join(rig_.axes->position(), " "));
    }
    last_check_ = now;
  }
  if (options_.display && now - last_display_ >= display_period) {
    const double planned = task().seconds / static_cast<double>(task().turns);
    options_.display(session_.progress.next,
                     session_.progress.remaining - std::min(planned, rig_.now() - began_));
    last_display_ = now;
  }
}

}  // namespace kerf::run
