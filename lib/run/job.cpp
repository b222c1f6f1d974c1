#include "run/job.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "base/files.hpp"
#include "cell/check.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "documents/machine/laser_limits.hpp"
#include "kinematics/field_centre.hpp"
#include "kinematics/s_curve.hpp"
#include "kinematics/travel.hpp"
#include "post/linuxcnc_pace.hpp"
#include "run/corridor.hpp"
#include "run/scans.hpp"
#include "run/stroke_list.hpp"

namespace kerf::run {
namespace {

constexpr std::string_view plan_again = "make the plan again with this --machine";
constexpr double same_place = 1e-4;  // mm or degrees: rounding in a typed plan
constexpr double notable_stretch = 1.01;
constexpr double day = 86400;
constexpr double most_days = 7;  // for one step

bool same(const Joints& a, const Joints& b) {
  return (a - b).lpNorm<Eigen::Infinity>() <= same_place;
}

double duration_of(const Trace& trace) {
  return trace.samples.back().time - trace.samples.front().time;
}

/// Walks through a plan, knowing where each step leaves the axes and the galvo.
class Checker {
 public:
  explicit Checker(Job& job) : job_(job), machine_(job.machine), limits_(job.chain.limits()) {}

  void add(const Step& step) {
    task_ = {};
    std::visit([this](const auto& chosen) { check(chosen); }, step);
    if (task_.seconds > most_days * day) {
      throw Rejection("it would take {:.3g} days, and the limit is {}; check its speed and units",
                      task_.seconds / day, most_days);
    }
    task_.end = at_;
    job_.tasks.push_back(std::move(task_));
    after_move_ = std::holds_alternative<Move>(step);
  }

 private:
  void check(const Move& move) {
    kinematics::check_travel(limits_, move.joints);
    task_.start = at_;
    travel_to(move.joints);
  }

  void check(const Mark& mark) {
    if (!after_move_ && !suits(mark)) {
      const Vec3 centre = kinematics::field_centre(job_.chain, mark.frame.origin);
      approach(job_.chain.reach(centre, mark.frame.z, at_.value_or(job_.chain.home())).front());
    }
    task_.start = at_;
    const Pose placing = head_from_frame(job_.chain, *at_, mark);
    check_placing(machine_.galvo, placing, mark);
    if (has_heights(mark) && !machine_.devices.galvo.simulated()) {
      throw Rejection(
          "its strokes have heights, but the {} driver moves no dynamic focus; plan it again "
          "without galvo.focus_range, or write OpenVectorFormat with gcode-post",
          machine_.devices.galvo.driver);
    }
    const ScanTime time = follow(mark_scan(galvo_for_lists(machine_), placing, mark));
    task_.seconds += time.whole + machine_.devices.settle;
    task_.beam_seconds = time.lit;
    if (mark.power > 0 && !mark.strokes.empty()) use_laser({mark.power, mark.frequency});
  }

  void check(const Trace& trace) {
    const std::vector<TraceSample>& samples = trace.samples;
    for (std::size_t i = 0; i < samples.size(); ++i) {
      kinematics::check_travel(limits_, samples[i].joints);
      if (i == 0) continue;
      kinematics::check_speed(limits_, samples[i].joints - samples[i - 1].joints,
                              samples[i - 1].time, samples[i].time);
    }
    if (!at_ || !same(*at_, samples.front().joints)) approach(samples.front().joints);
    task_.start = samples.front().joints;
    if (machine_.devices.motion.driver == "linuxcnc") {
      Trace paced = post::paced_for_linuxcnc(trace, machine_);
      if (duration_of(paced) > duration_of(trace)) task_.paced = std::move(paced);
    }
    const double seconds = duration_of(task_.paced ? *task_.paced : trace);
    task_.seconds += seconds;
    at_ = samples.back().joints;
    if (trace.path.empty()) return;
    // A steady power is not put under the analogue input for a hesitation.
    const bool slowed = seconds > notable_stretch * duration_of(trace);
    light(slowed ? *task_.paced : trace);
    if (!slowed || std::exchange(pace_warned_, true)) return;
    job_.warnings.push_back(fmt::format(
        "LinuxCNC cannot keep the feed in short blocks that turn rotary axes, so these run slower, "
        "with the analogue power lowered to match; '{}' takes {:.2f} times as long as planned",
        trace.path, seconds / duration_of(trace)));
  }

  void check(const Burst& burst) {
    task_.start = at_;
    task_.turns = burst.turn_count();
    // The tracks repeat after as many turns as a layer has tracks.
    for (std::size_t turn = 0; turn < std::min<std::size_t>(task_.turns, burst.tracks); ++turn) {
      follow(turn_scan(machine_.galvo, burst, turn));
    }
    const double period = 60 / burst.rpm;
    task_.seconds =
        static_cast<double>(task_.turns) * period * std::ceil(last_fire(burst) / period);
    task_.beam_seconds = static_cast<double>(burst.track_count() * burst.pocket_count()) *
                         burst.pulses / burst.frequency;
    use_laser({burst.power, burst.frequency, burst.pulses});
  }

  ScanTime follow(const devices::GalvoList& scan) {
    task_.galvo_reach = std::max(task_.galvo_reach, reach_of(scan));
    return time_of(scan, aim_);
  }

  bool suits(const Mark& mark) const {
    if (!at_) return false;
    try {
      check_placing(machine_.galvo, head_from_frame(job_.chain, *at_, mark), mark);
      return true;
    } catch (const Rejection&) {
      return false;
    }
  }

  void travel_to(const Joints& to) {
    if (at_) task_.seconds += kinematics::move_time(limits_, *at_, to);
    at_ = to;
  }

  void approach(const Joints& to) {
    if (at_) task_.approach = job_.route(*at_, to);
    for (const Joints& leg : task_.approach) travel_to(leg);
    at_ = to;
  }

  void light(const Trace& trace) {
    devices::LaserSettings settings;
    bool rate_varies = false;
    for (std::size_t i = 0; i + 1 < trace.samples.size(); ++i) {
      const TraceSample& sample = trace.samples[i];
      settings.analogue |= sample.power != trace.samples.front().power;
      if (sample.power == 0) continue;
      check_laser(machine_.laser, sample.power, sample.frequency, plan_again);
      rate_varies |= settings.power > 0 && sample.frequency != settings.frequency;
      settings.power = std::max(settings.power, sample.power);
      settings.frequency = std::max(settings.frequency, sample.frequency);
      task_.beam_seconds += trace.samples[i + 1].time - sample.time;
    }
    // grbl has one output, whose pulse width both gates the beam and varies the power.
    if (machine_.devices.motion.driver.starts_with("grbl") && !machine_.devices.laser.simulated())
      settings.analogue = false;
    if (settings.power > 0) task_.laser = settings;
    if (rate_varies && !machine_.devices.laser.simulated() && !std::exchange(rate_warned_, true)) {
      job_.warnings.emplace_back(
          "a pulse rate cannot change during a trace, so each trace has its highest throughout");
    }
  }

  void use_laser(devices::LaserSettings settings) {
    // A board does not remember the rate of the step before, which a resumed run never sends.
    if (settings.frequency > 0) frequency_ = settings.frequency;
    if (machine_.devices.laser.driver == "galvo") settings.frequency = frequency_;
    check_laser(machine_.laser, settings.power, settings.frequency, plan_again);
    task_.laser = settings;
  }

  Job& job_;
  const Machine& machine_;
  std::vector<JointLimits> limits_;
  Task task_;
  std::optional<Joints> at_;
  Vec2 aim_ = Vec2::Zero();
  double frequency_ = 0;  ///< the last that a mark or burst named
  bool after_move_ = false;
  bool rate_warned_ = false;
  bool pace_warned_ = false;
};

}  // namespace

double Job::seconds() const {
  return std::accumulate(tasks.begin(), tasks.end(), 0.0,
                         [](double sum, const Task& task) { return sum + task.seconds; });
}

devices::Demands Job::demands(bool fire) const {
  devices::Demands demands{.fire = fire};
  demands.joints.resize(chain.size());
  const auto use = [&](const Joints& joints) {
    for (int k = 0; k < joints.size(); ++k)
      demands.joints[k].used |= std::abs(joints[k]) > same_place;
  };
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    const Task& task = tasks[i];
    const auto* trace = std::get_if<Trace>(&plan.steps[i]);
    if (task.end) use(*task.end);
    if (trace != nullptr) std::ranges::for_each(trace->samples, use, &TraceSample::joints);
    demands.galvo_reach = std::max(demands.galvo_reach, task.galvo_reach);
    if (const auto* burst = std::get_if<Burst>(&plan.steps[i])) {
      demands.bursts = true;
      demands.rpm_tolerance = std::min(demands.rpm_tolerance, burst->rpm_tolerance);
    }
    if (!fire || !task.laser) continue;
    if (const auto* mark = std::get_if<Mark>(&plan.steps[i]))
      demands.mark_speeds.insert(mark->speed);
    demands.lit_traces |= trace != nullptr;
    demands.varying_power |= task.laser->analogue;
    if (demands.settings.empty() || demands.settings.back() != *task.laser)
      demands.settings.push_back(*task.laser);
    if (trace != nullptr) note_peaks(demands, task.paced ? *task.paced : *trace, chain.limits());
  }
  return demands;
}

void Job::check_devices() const {
  const Devices& fitted = machine.devices;
  const auto refuse = [](std::string_view role, std::string_view need) {
    throw Rejection(
        "the plan {}, but the machine file names no devices.{}.driver; name one, or to fire "
        "without it, name simulated",
        need, role);
  };
  const bool fires = !fitted.laser.simulated() || !fitted.galvo.simulated();
  if (fires && fitted.motion.driver.empty() &&
      std::ranges::any_of(demands(true).joints, &devices::JointDemand::used))
    refuse("motion", "moves the axes");
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    const bool scans = tasks[i].laser && !std::holds_alternative<Trace>(plan.steps[i]);
    if (scans && !fitted.laser.simulated() && fitted.galvo.driver.empty())
      refuse("galvo", "scans the galvo");
    // A board would open the gate of whatever is wired to it, at a power that nobody has set.
    const bool board = fitted.galvo.driver == "rtc6" || fitted.galvo.driver == "lmc";
    if (scans && board && fitted.laser.driver.empty()) refuse("laser", "fires");
  }
}

std::vector<Joints> Job::route(const Joints& from, const Joints& to) const {
  const bool turns = kinematics::swing_between(chain, from, to) > machine.devices.in_position;
  const double near = router.cell().is_empty() ? machine.clearance : machine.devices.in_position;
  if (!turns && (to - from).norm() <= near) return {to};
  if (router.cell().knows_part()) return router.between(from, to);

  // An end at the top of the travel, as after homing, has nowhere to retract to and no need.

  const auto with_room = [&](const Joints& end) {
    const bool room = kinematics::headroom(chain, end) >= machine.clearance;
    return room ? end : kinematics::drawn_back(chain, end, -machine.clearance);
  };
  std::vector<Joints> legs = router.between(with_room(from), with_room(to));
  legs.back() = to;
  return legs;
}

bool Job::may_skip(std::size_t step) const {
  const auto* move = std::get_if<Move>(&plan.steps[step]);
  return move != nullptr && move->entry.value_or(false) && router.cell().knows_part() &&
         step + 1 < plan.steps.size() && std::holds_alternative<Move>(plan.steps[step + 1]);
}

PlanPosition Job::start_of(std::size_t step) const {
  const bool burst = step < tasks.size() && std::holds_alternative<Burst>(plan.steps[step]);
  return burst ? PlanPosition{step, 0} : PlanPosition{step};
}

PlanPosition Job::after(const PlanPosition& place) const {
  if (place.turn && *place.turn + 1 < tasks[place.step].turns) return {place.step, *place.turn + 1};
  return start_of(place.step + 1);
}

Job make_job(const Plan& plan, const Machine& machine) {
  const kinematics::Chain chain(machine.mechanics);
  if (chain.is_arm()) {
    throw Rejection("there is no driver for a robot; write its program with gcode-post");
  }
  Job job{plan, machine, chain, {}, cell::router_for(plan, machine)};
  Checker checker(job);
  for (const Step& step : plan.steps) {
    in_context(PlanPosition{job.tasks.size()}.text(), [&] { checker.add(step); });
  }
  const cell::Findings findings = cell::check(plan.steps, plan.setup, job.router);
  for (const std::string& warning : findings.warnings) {
    if (std::ranges::count(plan.warnings, warning) == 0) job.warnings.push_back(warning);
  }
  return job;
}

std::string plan_hash(const Plan& plan) {
  std::string hashes;
  for (const Step& step : plan.steps) {
    JsonOut out;
    Codec<Step>::write(out, step);
    hashes += content_hash(out.take());
  }
  return content_hash(hashes);
}

std::string machine_hash(Machine machine) {
  machine.name = machine.comment = "";
  Devices kept;
  for (const auto role : {&Devices::motion, &Devices::galvo, &Devices::laser}) {
    const Device& device = machine.devices.*role;
    kept.*role = {.driver = device.simulated() ? "simulated" : device.driver,
                  .axes = device.axes,
                  .parameters = device.parameters,
                  .board = device.board};
  }
  machine.devices = kept;
  return content_hash(to_json(machine));
}

}  // namespace kerf::run
