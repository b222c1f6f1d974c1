#include "base/text.hpp"
#include "cell_options/cell_options.hpp"
#include "cli/command.hpp"
#include "documents/process.hpp"
#include "scan_files/model_file.hpp"
#include "scribing/scribe.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "scribe-path";
  tool.summary = "lay out the scribe lines of a chemical-milling mask";
  tool.description = R"(
    Puts a pattern of finished pocket outlines on a part, and moves each into its pocket, along the
    surface, by the etch's undercut. An outline inside a pocket is an island. A pocket too narrow
    for the undercut is left out with a warning. Open paths are scribed where they lie.

    A pattern that lies on the surface stays there. A drawing in the plane z = 0 is wrapped round a
    surface of revolution: its x runs round the casing from the model's X direction, and its y along
    the wall from the model's origin. On a dome, a panel or a free-form face it is laid about the
    place on which its middle falls. Either way it is stretched as little as can be, and the stretch
    is reported. Anything else is projected along its axes.

    A drawn pocket that meets a boss or flange is refused, or with --land trimmed round it.

    The second pass lies on the wall that the first etch leaves, with the beam tilted toward the
    wall, so that the second etch undercuts each rib into an I-section. The tilt turns gradually
    round corners, within the incidence window. The section is simulated and put in the output.
    The etch model is Kerf's own: prove it on a coupon.

    Where the part or a fixture is in the way, the second pass is tilted less, and the first leans
    within the incidence window. It exits 1 if that does not clear the beam.)";
  tool.examples = {
      {"The first scribe, twelve times round a casing",
       "path-import pockets.dxf | scribe-path --surface casing.step --depth 0.8 --repeat 12"},
      {"The second, on the scanned part",
       "scribe-path pockets.json --surface casing.step --depth 0.8 --pass 2 -o second.json && "
       "register scan.ply --model casing.step --paths second.json"}};
  tool.documents<Paths, Process>();

  const auto& input = tool.input("PATHS", "The pattern; see kerf-paths(5).");
  const auto& model =
      tool.required_file("--surface", "The part before etching: STEP, IGES or a mesh.");
  const auto& process_file = tool.process_file();
  const auto& machine = tool.file("--machine", "The machine, for the bodies on its head.");
  const auto& obstacles = CellOptions::declare_fixture(tool);
  auto& options = tool.keep<scribing::ScribeOptions>();
  auto& unit = tool.keep<std::optional<LengthUnit>>();
  tool.option("--depth", "MM", options.depth, "Of the first etch.", positive_up_to(100)).required();
  tool.option("--etch-factor", "K", options.etch_factor,
              "Undercut over depth. Default: the process's, else 1.", between(0, 10));
  auto& faces = tool.keep<std::vector<int>>();
  tool.option("--faces", "N,N...", faces,
              "The wall to scribe, as path-import --list numbers faces.", at_least(1));
  tool.option("--place", "NAME", options.placement.method,
              "How the pattern gets onto the surface.");
  tool.option("--shift", "X,Y", options.placement.shift, "Moves the pattern first, mm.",
              between(-1e6, 1e6));
  tool.option("--repeat", "N", options.placement.repeat, "Copies, evenly round the casing.",
              between(1, 10000));
  tool.option("--max-stretch", "FRACTION", options.placement.most_stretch,
              "By which a drawn length may change. Default: 0.05; a projection only warns.",
              positive);
  tool.option("--land", "MM", options.placement.land,
              "Trim drawn pockets to stay this far from bosses and flanges.", between(0, 1000));
  tool.flag("--etch-bosses", options.placement.etch_bosses,
            "Accept a boss that stands wholly inside a pocket, and so is etched.");
  tool.option("--pass", "N", options.pass, "The first scribe or the second.", between(1, 2));
  tool.option("--second-depth", "MM", options.second_depth,
              "Of the second etch. Default: half the depth.", positive);
  tool.option("--flange", "MM", options.flange,
              "The height of wall to leave above the second etch. Default: a quarter of the depth, "
              "or as much more as the incidence window needs.",
              positive);
  tool.option("--rib-width", "MM", options.rib_width,
              "For the simulated section. Default: the narrowest rib between two pockets.",
              positive);
  tool.option("--units", "UNIT", unit, "Of a mesh. Default: mm.");

  tool.action = [&](Context& run) {
    auto pattern = run.read_document<Paths>(input);
    obstacles.apply(run, pattern.setup);
    run.progress("reading the part");
    std::unique_ptr<Surface> chosen;
    const auto surface = run.parse(model, [&](std::string_view bytes) {
      if (!faces.empty()) chosen = scan_files::read_surface(bytes, LengthUnit::mm, faces);
      return scan_files::read_surface(bytes, unit.value_or(LengthUnit::mm));
    });
    options.faces = chosen.get();
    options.progress = [&](std::string_view stage) { run.progress(stage); };
    const auto process = run.read_or_default<Process>(process_file);
    if (process.beam) pattern.setup.beam = process.beam;
    const scribing::Scribe scribe =
        scribing::scribe_pattern(pattern, *surface, process.scribing.value_or(ScribeProcess{}),
                                 options, machine_or_built_in(run, machine));
    run.write_document(scribe.paths);

    for (const std::string& warning : scribe.warnings) run.warn(warning);
    const ScribeReport& report = *scribe.paths.scribing;
    run.note(fmt::format("{}, {:.4g} mm inside the outlines (--place {})",
                         counted(scribe.paths.paths.size(), "scribe line"), report.offset,
                         name_of(scribe.placement)));
    if (report.stretch.value_or(0) >= 0.0005)
      run.note(
          fmt::format("drawn lengths stretch or shrink by up to {:.2f} %", 100 * *report.stretch));
    if (!report.trimmed.empty()) {
      run.note(fmt::format(
          "{}, such as '{}', trimmed to leave a land of {:g} mm round bosses and flanges",
          counted(report.trimmed.size(), "pocket"), report.trimmed[0], *report.land));
    }
    if (const auto& rib = report.section) {
      run.note(
          fmt::format("beam tilted by {:.1f} degrees; simulated rib of {:.2f} mm: flange {:.2f}, "
                      "web {:.2f}, floor {:.2f}",
                      report.tilt, rib->rib_width, rib->flange, rib->web, rib->floor));
    }
  };
}
