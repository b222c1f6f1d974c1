#include <algorithm>
#include <map>

#include "base/duration.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "cell/members.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "documents/machine/run_record.hpp"
#include "documents/steps.hpp"
#include "kinematics/chain.hpp"
#include "report/contents.hpp"

namespace kerf::report {
namespace {

/// Gathers a plan's steps into the scene and the galvo's views.
struct StepViewer {
  Report& report;
  const kinematics::Chain& chain;
  const Galvo& galvo;
  Vec3 work;  ///< from the head to where the beam meets it
  Curves beam{"Planned beam"};
  Curves travel{"Planned travel"};
  std::map<std::string, int> colour_of_zone;
  std::optional<Vec3> focus;

  void operator()(const Move& move) {
    const Vec3 next = chain.forward(move.joints) * work;
    if (focus) travel.curves.push_back({-1, {*focus, next}});
    focus = next;
  }

  void operator()(const Mark& mark) {
    const int colour = colour_of_zone.try_emplace(mark.zone, colour_of_zone.size()).first->second;
    GalvoView view{fmt::format("{} layer {}: {} at {} mm/s and {} W", mark.zone, mark.layer,
                               counted(mark.strokes.size(), "stroke"), mark.speed, mark.power)};
    const Pose workpiece_from_frame = mark.frame.workpiece_from_frame();
    for (const Stroke& stroke : mark.strokes) {
      Cloud points;
      for (std::size_t i = 0; i < stroke.points.size(); ++i)
        points.push_back(workpiece_from_frame * beam_pose(galvo, stroke, i).translation());
      beam.curves.push_back(curve_of(std::move(points), false, colour));
      view.strokes.push_back(stroke.points);
    }
    report.layers.push_back(std::move(view));
    report.toward_viewer += mark.frame.z;
  }

  void operator()(const Trace& trace) {
    Cloud points;
    for (const TraceSample& sample : trace.samples)
      points.emplace_back(chain.forward(sample.joints) * work);
    report.toward_viewer += chain.forward(trace.samples.front().joints).linear().col(2);
    focus = points.back();
    (trace.path.empty() ? travel : beam)
        .curves.push_back(curve_of(std::move(points), false, trace.path.empty() ? -1 : 0));
  }

  void operator()(const Burst& burst) {
    report.state(fmt::format("Burst '{}'", burst.pocket),
                 fmt::format("{} of {} of {} pulses, at {:.1f} rpm", counted(burst.layers, "layer"),
                             counted(burst.tracks, "track"), burst.pulses, burst.rpm));
  }
};

void check_joint_counts(const Plan& plan, const Mechanics& mechanics) {
  const auto count = std::ssize(joint_limits(mechanics));
  for (std::size_t i = 0; i < plan.steps.size(); ++i) {
    if (const std::optional<Joints> end = end_of(plan.steps[i]); end && end->size() != count) {
      throw InputError("{} does not have the machine's {} joints", step_name(i), count);
    }
  }
}

void add_motion_facts(Report& report, const MotionReport& motion) {
  report.cycle_time = report.cycle_time.value_or(motion.seconds);
  report.state("Planned time",
               fmt::format("{}, of which {} cutting {:.1f} mm", duration_text(motion.seconds),
                           duration_text(motion.cutting_seconds), motion.length));
  const auto mark_stretches = [&](const std::vector<Stretch>& stretches, double length,
                                  std::string_view fault) {
    if (stretches.empty()) return;
    report.warn(fmt::format("{:.3f} mm is cut too {}, in {}; the first is on path '{}'", length,
                            fault, counted(stretches.size(), "place"), stretches[0].path));
    Dots places{.name = fmt::format("Too {}", fault), .label = "Length of the stretch, mm"};
    for (const Stretch& stretch : stretches) {
      places.points.push_back(stretch.at);
      places.values.push_back(stretch.to - stretch.from);
    }
    report.dots.push_back(std::move(places));
  };
  mark_stretches(motion.too_hot, motion.too_hot_length, "hot");
  mark_stretches(motion.too_shallow, motion.too_shallow_length, "shallow");
}

}  // namespace

void add_plan(Report& report, const JsonIn& json) {
  add_steps(report, document_in<Plan>(json));
}

void add_steps(Report& report, Plan plan) {
  const Machine machine = machine_for(plan, report.machine);
  const Mechanics mechanics = plan.mechanics.value_or(machine.mechanics);
  check_joint_counts(plan, mechanics);
  for (const std::string& warning : plan.warnings) report.warn(warning);
  add_registration(report, plan.registration);
  plan.setup = with_given(report, std::move(plan.setup));
  add_setup(report, plan.setup);
  add_playback(report, plan, machine);

  std::map<std::string_view, std::size_t> counts;
  const kinematics::Chain chain(mechanics);
  StepViewer viewer{report, chain, machine.galvo,
                    cell::head_from_focus(plan.setup, chain).translation()};
  for (const Step& step : plan.steps) {
    std::visit(viewer, step);
    ++counts[std::visit([](const auto& chosen) { return chosen.op; }, step)];
  }
  std::vector<std::string> parts;
  parts.reserve(counts.size());
  for (const auto& [op, count] : counts) parts.push_back(counted(count, op));
  report.state("Plan", parts.empty() ? "no steps" : fmt::format("{}", fmt::join(parts, ", ")));
  viewer.travel.visible = report.layers.empty();
  if (!viewer.beam.curves.empty()) {
    report.add(std::move(viewer.beam));
    report.add(std::move(viewer.travel));
  }

  if (plan.motion) add_motion_facts(report, *plan.motion);
  if (counts.contains(Trace::op)) add_motion_figures(report, plan, mechanics);
  if (plan.prediction) add_rotor_prediction(report, *plan.prediction);
}

void add_run(Report& report, const JsonIn& json) {
  const auto run = document_in<RunRecord>(json);
  if (!run.finished) report.rejection = fmt::format("the run stopped: {}", run.stopped_by);
  if (run.in_doubt) report.warn(fmt::format("{} is in doubt", run.in_doubt->text()));
  for (const PlanPosition& place : run.skipped)
    report.warn(fmt::format("{} was skipped", place.text()));
  for (const std::string& warning : run.warnings) report.warn(warning);
  report.cycle_time = run.cycle_time;
  report.state("Run", fmt::format("{}, {}", name_of(run.mode), counted(run.step_count, "step")));
  report.state("Cycle time",
               fmt::format("{}, with the beam on for {}", duration_text(run.cycle_time),
                           duration_text(run.beam_time)));
  report.state("Beam off the plan", fmt::format("at most {:.4f} mm", run.max_deviation));

  Curves landed{"Where the beam landed"};
  for (const StepRecord& step : run.steps) {
    for (const Landing& landing : step.landed) {
      if (!landing.points.empty()) landed.curves.push_back(curve_of(landing.points, false, 5));
    }
  }
  report.add(std::move(landed));
}

}  // namespace kerf::report
