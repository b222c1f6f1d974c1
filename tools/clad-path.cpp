#include "base/text.hpp"
#include "cad/model.hpp"
#include "cell_options/cell_options.hpp"
#include "cladding/clad.hpp"
#include "cladding/cloud_surface.hpp"
#include "cladding/nozzle.hpp"
#include "cli/command.hpp"
#include "documents/pose.hpp"
#include "documents/process.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"

namespace kerf::cli {
namespace {

struct Settings {
  const Input* surface = nullptr;
  const Input* process = nullptr;
  const Input* boundary = nullptr;
  const Input* worn = nullptr;
  const Input* registration = nullptr;
  const Input* machine = nullptr;
  const CellOptions* obstacles = nullptr;
  LengthUnit unit = LengthUnit::mm;
  std::vector<int> faces;
  std::optional<double> width, height, overlap, power, feed, powder, standoff;
  double fit_tolerance = 0.5;
  std::string table;
  cladding::CladOptions options;
};

CladProcess recipe_of(CladProcess recipe, const Settings& set) {
  if (set.width) recipe.width = set.width;
  if (set.height) recipe.height = set.height;
  if (set.overlap) recipe.overlap = set.overlap;
  recipe.power = set.power.value_or(recipe.power);
  recipe.feed = set.feed.value_or(recipe.feed);
  recipe.powder = set.powder.value_or(recipe.powder);
  recipe.standoff = set.standoff.value_or(recipe.standoff);
  return recipe;
}

struct Part {
  std::unique_ptr<Surface> surface;
  std::optional<Mesh> whole;  ///< if only some faces are chosen
  std::optional<CloudFit> fit;
};

Part read_part(std::string_view bytes, const Settings& set, const cladding::Boundary* boundary,
               double finest) {
  if (cad::is_cad(bytes) || !set.faces.empty()) {
    Part part{scan_files::read_surface(bytes, set.unit, set.faces)};
    if (!set.faces.empty()) part.whole = scan_files::read_surface(bytes)->mesh();
    return part;
  }
  Mesh stored = scan_files::read_mesh(bytes, set.unit);
  if (!stored.triangles.empty()) return {mesh_surface(scan_files::as_model(stored))};
  auto [mesh, fit] =
      cladding::fit_cloud(std::move(stored.vertices), boundary, finest, set.fit_tolerance);
  return {mesh_surface(scan_files::as_model(mesh)), std::nullopt, fit};
}

void tell(Context& run, const CladReport& report) {
  if (const auto& fit = report.fit) {
    run.note(fmt::format("fitted {} control points to {} points: {:.4f} mm RMS, {:.4f} at most, {}",
                         fmt::join(fit->control, " x "), fit->points, fit->rms, fit->largest,
                         counted(fit->outliers, "outlier")));
  }
  if (const auto& repair = report.repair) {
    run.note(fmt::format(
        "{:.1f} mm³ is missing, {:.3f} mm at the deepest; {:.1f} mm³ is laid, and stands {:.3f} mm "
        "or more above the model",
        repair->volume, repair->depth, repair->laid.value_or(0), repair->least_stock));
  }
  std::string spacing;
  if (report.spacing_held) {
    spacing =
        fmt::format("; {:.4f} mm apart, held within 3 % on {:.1f} % of the {:.0f} mm measured",
                    report.spacing, 100 * *report.spacing_held, *report.spacing_measured);
  }
  run.note(fmt::format("{} of {:.0f} mm in {} (--pattern {}){}", counted(report.tracks, "track"),
                       report.length, counted(report.layers, "layer"),
                       fmt::join(report.patterns, ", "), spacing));
  run.note(fmt::format("predicted: {}, {:.0f} s, {:.1f} g of powder", report.coating.text(),
                       report.seconds, report.powder_used / 1000));
}

void act(Context& run, const Settings& set) {
  if (set.worn->given() && set.options.layers != 1)
    throw InputError("a repair finds its own number of layers; use --allowance, not --layers");
  const auto process = run.read_or_default<Process>(*set.process);
  const CladProcess recipe = recipe_of(process.cladding, set);
  std::optional<cladding::Boundary> limits;
  if (set.boundary->given()) limits.emplace(run.read_document<Paths>(*set.boundary).paths);
  const cladding::Boundary* boundary = limits ? &*limits : nullptr;
  const Part part = run.parse(*set.surface, [&](auto bytes) {
    return read_part(bytes, set, boundary, recipe.width.value_or(1));
  });
  std::optional<Registration> registration;
  if (set.registration->given()) registration = run.parse(*set.registration, read_registration);
  Cloud worn;
  if (set.worn->given())
    worn = run.parse(*set.worn,
                     [&](auto bytes) { return scan_files::read_mesh(bytes, set.unit).vertices; });

  cladding::CladOptions options = set.options;
  options.progress = [&](std::string_view stage) { run.progress(stage); };
  Setup setup{.beam = process.beam};
  set.obstacles->apply(run, setup);
  auto [paths, notes, warnings] = cladding::plan_cladding(
      {*part.surface, part.whole ? *part.whole : part.surface->mesh(), !set.faces.empty(), boundary,
       worn.empty() ? nullptr : &worn, setup, machine_or_built_in(run, *set.machine), registration},
      recipe, options);
  paths.cladding->fit = part.fit;
  run.write_document(paths);
  if (!set.table.empty())
    run.create(set.table).write(cladding::nozzle_table(paths.paths, recipe.standoff));
  for (const std::string& note : notes) run.note(note);
  tell(run, *paths.cladding);
  for (const std::string& warning : warnings) run.warn(warning);
}

void define_area(Command& tool, Settings& set) {
  set.surface = &tool.input("SURFACE", "STEP, IGES, a mesh or a point cloud.");
  tool.option("--units", "UNIT", set.unit, "Of a mesh or a cloud, and of the worn scan.");
  tool.option("--faces", "N,N...", set.faces,
              "The faces to clad, as path-import --list numbers them.", at_least(1));
  set.boundary =
      &tool.file("--boundary", "Closed paths that limit the area, seen along their axis.");
  tool.option("--max-slope", "DEG", set.options.max_slope, "Leave out what is steeper than this.",
              between(1, 180));
  tool.flag("--flip", set.options.flip, "Clad the other side of the surface.");
  tool.option("--fit-tolerance", "MM", set.fit_tolerance,
              "How near nine tenths of a cloud must be to the fitted surface.", positive);
  set.worn =
      &tool.file("--repair", "A scan of the worn part: fill only what is missing from SURFACE.");
  set.registration = &tool.file(
      "--registration",
      "The part's pose and bending, as register writes them. The scan and the result are in that "
      "frame.");
  tool.option("--allowance", "MM", set.options.wear.allowance,
              "How far above the model a repair is built, on average at least.", between(0, 100));
  tool.option("--min-wear", "MM", set.options.wear.least, "Shallower wear is left alone.",
              between(0.001, 100));
  tool.option("--max-wear", "MM", set.options.wear.deepest,
              "Scan points further from the model are ignored.", between(0.01, 1000));
}

void define_recipe(Command& tool, Settings& set) {
  set.process = &tool.process_file();
  tool.option("--width", "MM", set.width, "Of one bead.", between(0.01, 1000));
  tool.option("--height", "MM", set.height, "Of one bead.", between(0.001, 1000));
  tool.option("--overlap", "FRACTION", set.overlap,
              "Of the width. Default: the critical overlap, which leaves a level top.",
              between(0, 0.95));
  tool.option("--power", "W", set.power, "Default: 2000.", positive);
  tool.option("--feed", "MM/S", set.feed, "Default: 8.33.", at_least(0.001));
  tool.option("--powder", "MG/S", set.powder, "Default: 250.", positive_up_to(1e9));
  tool.option("--standoff", "MM", set.standoff, "From the part to the nozzle. Default: 16.",
              positive_up_to(1e4));
}

void define_tracks(Command& tool, Settings& set) {
  cladding::CladOptions& options = set.options;
  tool.option(
      "--pattern", "NAME", options.pattern,
      "What suits each area; parallel tracks, evenly spaced along the surface or by planes; "
      "a helix round a shaft; one track along the middle; rings or a spiral; or a contour "
      "with a fill.");
  tool.option("--direction", "I,J,K", options.direction,
              "Of the middle track. Default: along the area's length.");
  tool.option("--layers", "N", options.layers, "Each on top of the last.", between(1, 1000));
  tool.option("--layer-turn", "DEG", options.layer_turn,
              "From each layer's direction to the next's.", between(-180, 180));
  tool.flag("--one-way", options.one_way, "Run every track the same way, not to and fro.");
  tool.option("--lead", "DEG", options.attitude.lead,
              "Lean the nozzle forward; negative for backward.", between(-60, 60));
  tool.option("--tilt", "DEG", options.attitude.tilt,
              "Lean it sideways, toward the tracks still to come.", between(-60, 60));
  tool.option("--max-lean", "DEG", options.attitude.max_lean,
              "The furthest that it may lean from the vertical.", between(0, 180));
  tool.option("--tolerance", "MM", options.tolerance,
              "The largest chord error, if the defocus window is no smaller.", at_least(1e-4));
  tool.option("--run-on", "MM", options.run_on,
              "How far tracks run on past the edge before they turn.", between(0.01, 1000));
  tool.flag("--lit-turns", options.lit_turns, "Keep the beam on past the edge and in the turns.");
  tool.option("--table", "FILE", set.table,
              "Also write the nozzle's positions and directions as CSV.")
      .unrecorded();
}

}  // namespace

void define(Command& tool) {
  tool.name = "clad-path";
  tool.summary = "plan cladding tracks on a curved surface";
  tool.description = R"(
    Covers a surface with tracks that suit it, with the nozzle on the normal: one along the middle of
    a narrow face, rings or a spiral on a seat or a disc, parallel tracks on a four-sided area, and
    otherwise a contour with a fill. Their spacing holds along the surface. The
    tracks run on past the edge and turn on arcs with the beam off. The result also has the
    predicted thickness, waviness, time and powder.

    An open surface is clad whole, and so are chosen faces. Of a solid, the largest smooth face that
    can be reached from above is clad. A B-spline surface is fitted to a bare point cloud. With
    --repair only the layers that fill the missing material are planned. A narrow face that is ground
    down, such as a blade's tip, is built up along the real blade's sections.

    Where the nozzle would touch the part or a fixture, or the beam be blocked, it leans as little as
    clears it, and smoothly. It exits 1 if no lean of up to 48 degrees does.)";
  tool.examples = {
      {"Coat a face",
       "clad-path die.step --faces 1 --width 2.5 --height 0.6 | gcode-post --dialect krl --machine "
       "kr30.json"},
      {"Fill a worn patch",
       "clad-path die.step --repair scan.ply --registration pose.json --width 2.5 --height 0.6"}};
  tool.documents<Paths, Process>();
  auto& set = tool.keep<Settings>();
  define_area(tool, set);
  set.obstacles = &CellOptions::declare_fixture(tool);
  set.machine = &tool.file("--machine", "The machine, for the bodies on its head.");
  define_recipe(tool, set);
  define_tracks(tool, set);
  tool.action = [&](Context& run) { act(run, set); };
}

}  // namespace kerf::cli
