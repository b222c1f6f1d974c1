#include "base/duration.hpp"
#include "base/text.hpp"
#include "cell_options/cell_options.hpp"
#include "cli/command.hpp"
#include "devices/connect.hpp"
#include "devices/priority.hpp"
#include "run/console.hpp"
#include "run/mirrors.hpp"
#include "run/run.hpp"
#include "sim/simulated_rig.hpp"
#include "synthetic/cutting.hpp"

namespace kerf::cli {
namespace {

struct Settings {
  bool simulate = false, arm = false, dry_run = false, preview = false, real_time = false;
  double preview_time = 2;
  std::string journal, events, record, part, at_view;
  const Input* cut = nullptr;
  std::string save_part;
  std::optional<run::Decision> in_doubt;
  std::vector<std::string> views;
  run::RunOptions options;
};

RunMode mode_of(const Settings& settings) {
  if (settings.arm == (settings.simulate || settings.dry_run || settings.preview)) {
    throw InputError(
        "give one of --simulate, --dry-run (moves with the beam off), --preview (does so with the "
        "pointer on) or --arm (fires)");
  }
  if (settings.options.resume && settings.journal.empty()) {
    throw InputError("--resume needs the --journal of the run that was stopped");
  }
  if (!settings.at_view.empty() && settings.arm) {
    throw InputError("--at-view runs a command while the machine waits; use --dry-run, not --arm");
  }
  if (settings.cut->given() != !settings.save_part.empty())
    throw InputError("--cut and --save-part go together");
  if (settings.cut->given() &&
      (!settings.simulate || settings.dry_run || settings.preview || settings.options.resume))
    throw InputError("--cut needs --simulate, and a whole run with the beam on");
  if (settings.dry_run || settings.preview) return RunMode::dry;
  return settings.arm ? RunMode::armed : RunMode::simulated;
}

/// The options, with their hooks tied to the terminal and the event stream.
run::RunOptions hooked(const Settings& settings, const Plan& plan, Context& context,
                       run::EventStream& events) {
  run::RunOptions options = settings.options;
  options.journal = settings.journal;
  if (settings.preview) options.preview = settings.preview_time;
  options.decide = [&](const PlanPosition& place) {
    return run::ask_operator(plan, place, settings.in_doubt);
  };
  options.listener = [&](const RunEvent& event) {
    events.write(event);
    if (event.kind == RunEvent::Kind::held) context.say("holding fire: " + event.message);
    if (event.kind == RunEvent::Kind::pause)
      context.say("paused with the beam off; fg or SIGCONT goes on");
  };
  options.display = [&](const PlanPosition& place, double left) {
    context.progress(
        fmt::format("{} of {}, {} left", place.text(), plan.steps.size(), duration_text(left)));
  };
  if (!settings.at_view.empty())
    options.after_move = std::bind_front(run::run_at_view, settings.at_view);
  return options;
}

std::string summary_of(const RunRecord& record) {
  std::string done =
      fmt::format("{}: {} in {}", name_of(record.mode), counted(record.steps.size(), "step"),
                  duration_text(record.cycle_time));
  if (record.beam_time == 0) return done;
  return fmt::format("{}, beam on for {}, at most {:.1f} µm from the plan", done,
                     duration_text(record.beam_time), 1000 * record.max_deviation);
}

void run_plan(Context& context, Settings& settings, const Input& input, const Input& machine_file) {
  settings.options.mode = mode_of(settings);
  if (!settings.views.empty() && input.given()) throw InputError("give a plan or --view, not both");
  const Plan plan = settings.views.empty() ? context.read_document<Plan>(input)
                                           : run::plan_of_views(settings.views);
  devices::Installation installation =
      devices::installation_of(machine_for(plan, read_machine(context, machine_file)),
                               std::filesystem::path(machine_file.path).parent_path());
  Machine& machine = installation.machine;
  if (settings.simulate) {
    machine.devices.motion = machine.devices.galvo = machine.devices.laser = {};
  }
  const bool real = devices::has_real_device(machine);
  run::Job job = run::make_job(plan, machine);
  auto part = context.read_if_given<VirtualPart>(*settings.cut);
  if (settings.preview) devices::check_pointer(installation);
  if (settings.arm) {
    job.check_devices();
    job.warnings.insert(job.warnings.end(), installation.warnings.begin(),
                        installation.warnings.end());
    for (const auto& warnings : {plan.warnings, job.warnings}) {
      for (const std::string& warning : warnings) context.say("warning: " + warning);
    }
    if (real && settings.journal.empty())
      context.say("without --journal this run cannot be resumed");
  }

  // Files that cannot be written are found now, not when the part is cut.
  if (!context.output_path().empty()) AtomicFile{context.output_path()};
  AtomicFile* const record_file =
      settings.record.empty() ? nullptr : &context.create(settings.record);
  run::EventStream events(settings.events);
  const auto open_rig = [&] {
    devices::Rig rig = sim::simulated_rig(std::make_shared<sim::Cell>(sim::cell_of(machine)),
                                          real || settings.real_time);
    if (!real) return rig;
    if (!devices::take_priority(devices::Priority::run) && settings.arm)
      context.say("a busy computer may stop this run, as it has no real-time priority; see --help");
    devices::connect(installation, rig);
    return rig;
  };
  auto [record, failure] = run::run_job(job, open_rig, hooked(settings, plan, context, events));

  record.part = settings.part;
  record.devices = devices::describe_devices(machine);
  const std::size_t told = settings.arm ? plan.warnings.size() + job.warnings.size() : 0;
  for (const std::string& warning : std::span(record.warnings).subspan(told)) context.warn(warning);
  const std::string json = to_json(record, context.history());
  if (record_file != nullptr) record_file->write(json);
  if (failure) {
    context.finish();
    throw Error(*failure);
  }
  context.write(json);
  context.note(summary_of(record));
  if (!part) return;
  synthetic::cut_part(*part, run::exposures_of(job, record), machine.galvo);
  context.create(settings.save_part).write(to_json(*part, context.history()));
  context.note(
      fmt::format("the virtual part has flash up to {:.0f} µm wide, and is cut {:.0f} µm deep",
                  1000 * part->widest_flash, 1000 * part->deepest_cut));
}

}  // namespace

void define(Command& tool) {
  tool.name = "machine-run";
  tool.summary = "run a plan on a controller, galvo and laser, real or simulated";
  tool.description = R"(
    Checks the whole plan against the machine's travel, speed, field and power, and for contact
    and a blocked beam as plan-check does. It then runs it, and writes
    a record of the cycle time and of where the beam landed. A mark with no move before it, or a
    trace that starts elsewhere, is reached by a safe route.

    A device fault, an open interlock, a lost or silent link, motion that leaves the plan's path or
    pace, a full disk, SIGINT, SIGTERM and SIGHUP each turn the beam off first, and a watchdog process does so if machine-run hangs or is killed. Ctrl-Z
    pauses at once, SIGUSR1 pauses after the step under way, and fg or SIGCONT goes on.

    With real devices it takes a low real-time priority, so that other work does not make it late.
    That needs root, or an rtprio of 2 in /etc/security/limits.conf.

    None of this replaces hardware interlocks and an emergency stop, and no driver has run on
    hardware. Read the running and devices pages of the manual before using --arm.)";
  tool.examples = {
      {"Try a plan", "machine-run --simulate plan.json -o run.json"},
      {"Show where it will cut",
       "machine-run --preview --machine cell.json plan.json -o preview.json"},
      {"Cut a part",
       "machine-run --arm --machine cell.json --journal part7.journal plan.json -o part7.json"},
      {"Go on after a fault",
       "machine-run --arm --machine cell.json --journal part7.journal --resume --in-doubt redo "
       "plan.json -o part7.json"}};
  tool.documents<Plan, Machine, LaserProfile, RunRecord, RunEvent>();

  const auto& input = tool.input("PLAN", "The plan; see kerf-plan(5).");
  const auto& machine = tool.machine_file();
  auto& settings = tool.keep<Settings>();
  tool.flag("--simulate", settings.simulate,
            "Simulate every device, whatever the machine file names.");
  settings.cut = &tool.file("--cut",
                            "With --simulate: remove material from this virtual part, by where the "
                            "beam went and its fluence there; see kerf-part(5).");
  tool.option("--save-part", "FILE", settings.save_part, "Where to write what is left of it.")
      .unrecorded();
  tool.flag("--dry-run", settings.dry_run, "Move the axes and the galvo with the beam off.");
  tool.flag("--preview", settings.preview,
            "A dry run with the pointer on, which draws each mark over and over as an outline.");
  tool.option("--preview-time", "S", settings.preview_time, "How long each mark is shown.",
              between(0, 3600));
  tool.flag("--arm", settings.arm, "Fire the laser.");
  tool.flag("--home", settings.options.home,
            "First clear alarms, switch the drives on and home the axes.");
  tool.option("--journal", "FILE", settings.journal,
              "Keep a synced journal of the work that the devices have finished.")
      .unrecorded();
  tool.flag("--resume", settings.options.resume,
            "Go on from the journal, with the same plan and machine.");
  tool.option(
      "--in-doubt", "CHOICE", settings.in_doubt,
      "What to do with work that was begun but not seen to finish. Default: ask at the terminal.");
  tool.option("--part", "NAME", settings.part, "The part's name or serial number, for the record.");
  tool.option("--record", "FILE", settings.record,
              "Write the record here too, even if the run is stopped.")
      .unrecorded();
  tool.option("--events", "FILE", settings.events,
              "Append each event as a line of JSON; see kerf-event(5).")
      .unrecorded();
  tool.flag("--real-time", settings.real_time,
            "Let simulated devices take their time, as they do beside a real one.");
  tool.option("--view", "JOINTS", settings.views,
              "Instead of a plan, move straight to these joint positions, such as 0,0,50,30,90. "
              "May be repeated.");
  tool.option("--at-view", "COMMAND", settings.at_view,
              "Run this shell command after each move, with KERF_VIEW and KERF_JOINTS set, as for "
              "scan-capture.")
      .unrecorded();

  tool.action = [&](Context& context) { run_plan(context, settings, input, machine); };
}

}  // namespace kerf::cli
