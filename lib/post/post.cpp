#include "post/post.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "cell/check.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "feed/constant_feed.hpp"
#include "kinematics/travel.hpp"
#include "post/galvo_data.hpp"
#include "post/ovf.hpp"

namespace kerf::post {
namespace {

bool is_for_robots(Dialect dialect) {
  return dialect == Dialect::krl || dialect == Dialect::rapid;
}

bool is_galvo_data(Dialect dialect) {
  return dialect == Dialect::dxf || dialect == Dialect::cli || dialect == Dialect::ovf;
}

void warn(Posted& posted, const std::vector<std::string>& warnings) {
  posted.warnings.insert(posted.warnings.end(), warnings.begin(), warnings.end());
}

/// Settles the dialect.
Posted begin(const Machine& machine, const PostOptions& options) {
  const std::optional<Dialect>& own = machine.post.dialect;
  const Dialect usual =
      kinematics::Chain(machine.mechanics).is_arm() ? Dialect::krl : Dialect::linuxcnc;
  Posted posted{options.dialect.value_or(own.value_or(usual)), {options.name}};
  if (own.value_or(posted.dialect) != posted.dialect && !is_galvo_data(posted.dialect)) {
    posted.warnings.push_back(
        fmt::format("the machine file's lines are for {}, and are left out", name_of(*own)));
  }
  return posted;
}

void check_flat(std::span<const Step> steps, Dialect dialect) {
  for (const Step& step : steps) {
    const auto* mark = std::get_if<Mark>(&step);
    if (mark == nullptr || !has_heights(*mark)) continue;
    throw Rejection(
        "the strokes have heights for a dynamic focus, which {} cannot hold; write ovf, or plan "
        "again without galvo.focus_range",
        name_of(dialect));
  }
}

std::string galvo_data(std::span<const Step> steps, const Machine& machine, Dialect dialect,
                       const std::string& name) {
  if (count_marks(steps) == 0) throw InputError("the plan has no mark steps for a galvo");
  if (dialect == Dialect::ovf) return galvo_ovf(steps, machine, name);
  check_flat(steps, dialect);
  return dialect == Dialect::dxf ? galvo_dxf(steps) : galvo_cli(steps);
}

/// A program ends off the part, as far up the beam as the clearance and the travel allow.
std::vector<Step> with_retract(std::vector<Step> steps, const Machine& machine,
                               const cell::Router& router) {
  const auto* trace = steps.empty() ? nullptr : std::get_if<Trace>(&steps.back());
  const kinematics::Chain chain(machine.mechanics);
  if (trace == nullptr || chain.is_arm()) return steps;
  if (!router.cell().is_empty()) {
    for (const Joints& joints : router.exit(trace->samples.back().joints, machine.clearance))
      steps.emplace_back(Move{joints});
    return steps;
  }
  for (const double share : {1.0, 0.5, 0.25, 0.1}) {
    const Joints above = chain.retracted(trace->samples.back().joints, share * machine.clearance);
    if (!kinematics::within_travel(chain.limits(), above)) continue;
    steps.emplace_back(Move{above});
    break;
  }
  return steps;
}

void add_nc(Posted& posted, const Plan& plan, const Machine& machine, const PostOptions& options) {
  const cell::Router router = cell::router_for(plan, machine);
  warn(posted, plan.warnings);
  cell::add_new(posted.warnings, cell::check(plan.steps, plan.setup, router).warnings);
  const std::vector<Step> steps = with_steps_joined(plan.steps, machine, router);
  if (steps.size() > plan.steps.size())
    in_context("with the moves that it leaves out",
               [&] { cell::check(steps, plan.setup, router); });
  if (options.galvo) posted.galvo = galvo_data(steps, machine, *options.galvo, options.name);
  if (is_galvo_data(posted.dialect)) {
    posted.main.text = galvo_data(steps, machine, posted.dialect, options.name);
    return;
  }
  const NcProgram program = nc_program(with_retract(steps, machine, router), machine,
                                       {.dialect = posted.dialect,
                                        .coordinates = options.coordinates,
                                        .tolerance = options.tolerance,
                                        .name = options.name});
  posted.main.text = program.text();
  warn(posted, program.warnings);
  const bool scans = posted.dialect == Dialect::aeroscript && !machine.post.galvo_axes.empty();
  if (scans) check_flat(steps, posted.dialect);
  if (count_marks(steps) > 0 && !options.galvo && !scans) {
    posted.warnings.emplace_back("this only positions the head; give --galvo FILE for the strokes");
  }
  posted.summary = fmt::format("{} in {}", counted(program.moves, "move"),
                               counted(program.lines.size(), "line"));
}

void add_robot(Posted& posted, const Paths& paths, const Machine& machine,
               const PostOptions& options) {
  const robot::RobotPlan plan = robot::plan_robot(paths, machine, options.unwind);
  const RobotProgram program =
      robot_program(plan, machine, {posted.dialect, options.name, options.separate_files});
  posted.main = program.files.front();
  posted.parts.assign(program.files.begin() + 1, program.files.end());
  warn(posted, program.warnings);
  posted.summary = fmt::format("{} in {}", counted(plan.moves.size(), "move"),
                               counted(program.files.size(), "file"));
}

}  // namespace

Posted post_plan(const Plan& plan, const Machine& machine, const PostOptions& options) {
  Posted posted = begin(machine, options);
  if (is_for_robots(posted.dialect))
    throw InputError("a robot times its own motion; give the paths, not a plan");
  if (options.feed || options.power) {
    throw InputError("a plan has its own feed and power; give --feed and --power to optimise");
  }
  add_nc(posted, plan, machine, options);
  return posted;
}

Posted post_paths(Paths paths, const Machine& machine, const std::optional<Process>& process,
                  const PostOptions& options) {
  Posted posted = begin(machine, options);
  if (process && (paths.cladding || !process->scribing))
    paths.cladding.emplace().recipe = process->cladding;
  if (paths.cladding && !paths.setup.empty()) {
    paths.setup.nozzle = paths.cladding->recipe.nozzle;
    paths.setup.standoff = paths.cladding->recipe.standoff;
  }
  paths.paths = by_setting(std::move(paths.paths));
  for (Path& path : paths.paths) {
    if (options.feed) path.feed = options.feed;
    if (options.power) path.power = options.power;
  }
  if (is_for_robots(posted.dialect)) {
    add_robot(posted, paths, machine, options);
  } else if (process && !paths.cladding) {
    throw InputError(
        "a scribing process needs a planned feed; run the paths through fitpath and optimise");
  } else {
    add_nc(posted, feed::plan_at_constant_feed(paths, machine), machine, options);
  }
  return posted;
}

}  // namespace kerf::post
