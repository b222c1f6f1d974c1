#include "base/text.hpp"
#include "cell/cell.hpp"
#include "cell/clearance.hpp"
#include "cell_options/cell_options.hpp"
#include "cli/command.hpp"
#include "trimming/layering.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "layer";
  tool.summary = "cut zones into focus-deep layers for the galvo";
  tool.description = R"(
    Points the beam along each zone's axis, cuts its contours exactly at the boundaries of layers,
    and projects each layer into the galvo's plane with the focus at its middle. Layers run from
    the top, and strokes are ordered for short jumps. With no kerf offset, strokes lie on the
    contours. Between zones the head goes straight where that is clear, and else round what is in
    the way. With no part known, it retracts above every contour by the machine's clearance.

    Holes are cut before the outline round them. Where an offset or a fill reaches beyond the galvo
    field, as that of a contour that zone split does, it is cut in several fields.

    With --flash it cuts what register --inspect found instead: along the root of each piece, with
    the focus on it, and with the passes that its thickness and the process's removal law ask for.
    What would not fall free is hatched. The beam keeps off the wall by its radius and the contour's
    uncertainty. What the scan did not show is cut blind: as deep as flash lies elsewhere, or else at
    the contour.

    If the machine's galvo lags, strokes are slowed in bends, with power and pulse rate to match. With
    a dynamic focus they keep their heights.

    It exits 1 if a zone is beyond the travel of the axes or the galvo field, if the process
    asks for more than the machine has, or for what plan-check would refuse.)";
  tool.examples = {{"A plan for the built-in machine", "zone contours.json | layer -o plan.json"},
                   {"Clear blocked holes 1.2 mm deep, keeping the spot off the wall",
                    "layer zones.json --depth 1.2 --fill 0.03 --kerf-offset 0.02"},
                   {"Cut the flash that a scan shows",
                    "zone inspected.json | layer --flash --process ceramic.json"}};
  tool.documents<Zones, Plan, Machine, Process>();

  struct Overrides {
    std::optional<double> thickness, speed, power, kerf_offset, depth, fill_pitch;
    std::optional<int> passes;
    std::optional<WasteSide> waste;
    bool flash = false;
    std::optional<double> flash_thickness;
  };
  const auto& input = tool.input("ZONES", "The zones; see kerf-zones(5).");
  const auto& machine = tool.machine_file();
  const auto& process_file = tool.process_file();
  const auto& obstacles = CellOptions::declare(tool);
  auto& given = tool.keep<Overrides>();
  tool.option("--thickness", "MM", given.thickness,
              "Of a layer. Default: the focal depth of the process's beam, or 0.3 if it has none.",
              at_least(0.001));
  tool.option("--passes", "N", given.passes, "How often each layer is scanned. Default: 1.",
              between(1, 10000));
  tool.option("--speed", "MM/S", given.speed, "Marking speed. Default: 500.", positive);
  tool.option("--power", "W", given.power, "Average power. Default: 53.59.", positive);
  tool.option("--kerf-offset", "MM", given.kerf_offset,
              "Move strokes this far into the waste. Default: 0.", between(0, 100));
  tool.option(
      "--waste", "SIDE", given.waste,
      "Which side of the outermost contours is waste; of an open one, seen from the head, inside "
      "is its left. Default: what each path says, or else inside.");
  tool.option("--depth", "MM", given.depth,
              "Step the focus this far down the wall, a layer at a time. Default: 0.",
              between(0, 1000));
  tool.option("--fill", "PITCH", given.fill_pitch,
              "Clear holes with a spiral of this pitch, in mm.", non_negative);
  tool.flag("--flash", given.flash, "Cut the flash that register --inspect measured.");
  tool.option("--flash-thickness", "MM", given.flash_thickness,
              "Of flash whose two sides the scan does not show. Default: 0.1.",
              positive_up_to(100));

  tool.action = [&](Context& run) {
    if (given.flash && (given.depth || given.fill_pitch || given.waste))
      throw InputError("--flash takes depth, fill and waste from the inspection; leave those out");
    auto process = run.read_or_default<Process>(process_file);
    TrimProcess& trimming = process.trimming;
    trimming = {given.thickness.value_or(trimming::layer_thickness(process)),
                given.speed.value_or(trimming.speed),
                given.passes.value_or(trimming.passes),
                given.kerf_offset.value_or(trimming.kerf_offset),
                given.depth.value_or(trimming.depth),
                given.fill_pitch.value_or(trimming.fill_pitch),
                trimming.removal,
                given.flash_thickness ? given.flash_thickness : trimming.flash_thickness};
    if (given.power) process.beam.emplace(process.beam.value_or(Beam{})).power = *given.power;

    auto zones = run.read_document<Zones>(input);
    if (obstacles.given()) obstacles.apply(run, zones.setup, cell::clearance_cloud(zones.paths));
    const Machine used = machine_or_built_in(run, machine);
    const Plan plan = given.flash ? trimming::plan_flash(zones, used, process)
                                  : trimming::plan_layers(zones, used, process, given.waste);
    run.write_document(plan);
    for (const std::string& warning : plan.warnings) run.warn(warning);
    if (!plan.setup.part) run.note(cell::no_part_known);
    const auto marks = std::ranges::count_if(
        plan.steps, [](const Step& step) { return std::holds_alternative<Mark>(step); });
    run.note(fmt::format("{} of {:.3g} mm in {}", counted(marks, "layer"), *trimming.thickness,
                         counted(zones.zones.size(), "zone")));
  };
}
