#include "base/memory.hpp"
#include "base/text.hpp"
#include "cell/cell.hpp"
#include "cell_options/cell_options.hpp"
#include "cli/command.hpp"
#include "documents/process.hpp"
#include "feed/sample_table.hpp"
#include "scribing/plan_scribe.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "optimise";
  tool.summary = "plan feed and laser power together for the least time";
  tool.description = R"(
    Finds the quickest motion along the splines within every joint's velocity, acceleration and
    jerk, the chord error, and the feed at which the mask is still cut through. It orders the
    paths, picks index positions and the rotary solution of each, joins them with dark moves that go
    straight where that is clear, and checks the sampled joints, and all that plan-check does, before
    it writes anything. A document with travel paths keeps its order.

    With a process file, power, duty and pulse rate follow the feed by weighted matching; with
    none, power is in proportion to the feed. Near a stop, where even the least duty is too hot,
    the pulse rate falls too, though never so far as to leave a gap. Stretches that are still too
    hot are listed in the plan's report.

    With a process, the closed lines of scribe-path start and end at speed: the head runs up to the
    start and out past the end, along the line, with no power.

    Times and samples start with the first path: the way there depends on where the machine is.)";
  tool.examples = {
      {"Plan a scribe",
       "optimise splines.json --machine casing.json --process mask.json -o plan.json"},
      {"Hurry through slow bends, and list every period",
       "optimise splines.json --heat-speed 15 --relax 0.5 --samples samples.csv -o plan.json"}};
  tool.documents<Splines, Plan, Machine, Process>();

  const auto& input = tool.input("SPLINES", "From fitpath; see kerf-splines(5).");
  const auto& machine_file = tool.machine_file();
  const auto& process_file = tool.process_file();
  const auto& obstacles = CellOptions::declare(tool);
  auto& options = tool.keep<scribing::PlanOptions>();
  auto& samples = tool.keep<std::optional<std::string>>();
  tool.option("--feed", "MM/S", options.feed,
              "The highest feed. Default: each path's own, else the process's, else 40.",
              between(0.001, 1e5));
  tool.option("--heat-speed", "MM/S", options.heat_speed, "Slower cuts are too hot.", positive);
  tool.option("--relax", "FRACTION", options.relax,
              "How far acceleration and jerk limits give below the heat speed.", between(0, 1));
  tool.option("--chord-error", "MM", options.chord_error,
              "How far one period's step may leave the curve. Default: 0.001.", at_least(1e-6));
  tool.option("--power", "W", options.power,
              "With no process: the power at the highest feed. Default: each path's own, else 25.",
              positive);
  tool.option("--incidence", "DEG", options.incidence,
              "Between beam and surface. Default: what scribe-path found, else 90.",
              between(1, 179));
  tool.option("--pole-tolerance", "DEG", options.layout.pole_tolerance,
              "How far the axis may give near the pole, to spare the table a spin.",
              between(0.001, 5));
  tool.flag("--from-rest", options.from_rest,
            "Start and end scribe lines at rest, with no run-up.");
  tool.flag("--keep-order", options.layout.keep_order, "Cut the paths in the order given.");
  tool.option("--samples", "FILE", samples,
              "Write CSV, a row for each period: t, path, x, y, z, i, j, k, feed, power, joints.")
      .unrecorded();

  tool.action = [&](Context& run) {
    reuse_freed_memory();
    auto splines = run.read_document<Splines>(input);
    Cloud starts;
    for (const DualSpline& spline : splines.splines) {
      if (spline.beam) starts.push_back(spline.position.control.front());
    }
    obstacles.apply(run, splines.setup, starts);
    const auto machine = machine_or_built_in(run, machine_file);
    std::optional<ScribeProcess> process;
    if (const auto given = run.read_if_given<Process>(process_file)) {
      process = given->scribing.value_or(ScribeProcess{});
      if (given->beam && !splines.setup.empty()) splines.setup.beam = given->beam;
    }
    feed::SampleTable table(machine.mechanics);
    feed::SampleSink sink;
    if (samples) {
      AtomicFile& file = run.create(*samples);
      file.write(table.heading());
      sink = [&](std::string_view path, auto rows) { file.write(table.rows(path, rows)); };
    }
    options.progress = [&](std::string_view stage) { run.progress(stage); };
    const Plan plan = scribing::plan_scribe(splines, machine, process, options, sink);
    run.write_document(plan);

    const MotionReport& report = *plan.motion;
    run.note(fmt::format("{:.1f} mm cut in {:.3f} s; {:.3f} s with travel", report.length,
                         report.cutting_seconds, report.seconds));
    for (const std::string& warning : plan.warnings) run.warn(warning);
    if (!plan.setup.part) run.note(cell::no_part_known);
    const auto mention = [&](const std::vector<Stretch>& stretches, double length,
                             const char* fault) {
      if (stretches.empty()) return;
      run.note(fmt::format("{:.4f} mm is too {}, in {}; the first is on path '{}' at {}", length,
                           fault, counted(stretches.size(), "place"), stretches[0].path,
                           to_text(stretches[0].at)));
    };
    mention(report.too_hot, report.too_hot_length, "hot");
    mention(report.too_shallow, report.too_shallow_length, "shallow");
  };
}
