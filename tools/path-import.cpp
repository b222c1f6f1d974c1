#include "base/memory.hpp"
#include "base/text.hpp"
#include "cell/coarsen.hpp"
#include "cli/command.hpp"
#include "documents/machine/machine.hpp"
#include "documents/paths.hpp"
#include "path_files/part.hpp"
#include "path_files/path_file.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "path-import";
  tool.summary = "make paths from a model, a CAM export, a drawing or a program";
  tool.description = R"(
    Reads STEP, IGES, a mesh, APT or CL data, DXF, CSV or G-code, recognised by content.

    From a model, --through takes one rim for each opening through the part or one of its walls:
    where it is narrowest, with the axis along its wall and toward the outside. It names the blind
    holes, notches and hidden openings that it leaves. --parting takes the outer line on which the
    halves of a die meet, alone or with --through. With neither, it takes every rim that can be
    seen from one side, those of blind holes and countersinks too. Faces and edges of a STEP or
    IGES model can also be chosen by number. The part goes with its paths, for later tools to avoid.

    From APT and G-code it takes the cuts, and the rapids as travel, in the file's own coordinates.
    A record that carries geometry and is not understood is an error. From DXF it takes the curves
    and chains loose pieces, layer by layer. CSV has columns x, y, z and, if wanted, i, j, k and
    path.)";
  tool.examples = {
      {"The holes through a core, and its parting line",
       "path-import core.step --through --parting 0,0,1 -o contours.json"},
      {"See what a model has, then take two edges",
       "path-import part.step --list; path-import part.step --edges 12,13"},
      {"Replan a five-axis program", "path-import impeller.ngc | fitpath | optimise | gcode-post"}};
  tool.documents<Paths, Machine>();

  const auto& input = tool.input("FILE", "The model, CAM export, drawing, table or program.");
  auto& options = tool.keep<path_files::ImportOptions>();
  auto& list = tool.keep<bool>();
  auto& part_only = tool.keep<bool>();
  auto& edges = tool.keep<std::string>();
  tool.flag("--list", list, "Print a model's faces and edges, or another file's paths.");
  tool.flag("--part", part_only, "Models: write the part alone, with no paths.");
  tool.option("--format", "NAME", options.format, "The kind of file, if it is not recognised.");
  tool.option(
      "--units", "UNIT", options.unit,
      "Of a file that declares none; mm if not given. It also overrules what a DXF declares.");
  tool.option("--tolerance", "MM", options.tolerance,
              "The largest distance of a chord from its curve.", between(1e-5, 10));
  tool.option("--facing", "I,J,K", options.facing,
              "Models: the side whose rims are wanted. Default: the side that has the most; with "
              "--through, the outside of each.");
  tool.flag("--through", options.through,
            "Models: one rim for each opening through the part or a wall, where it is narrowest.");
  tool.option("--parting", "I,J,K", options.parting,
              "Models: the parting line of a die that opens along this direction.");
  tool.flag("--all-sides", options.all_sides, "Models: every rim, hidden ones too.");
  tool.option("--edges", "N,N...|all", edges, "Models: these edges, chained; or every edge.");
  tool.option("--faces", "N,N...", options.faces, "Models: the outlines of these faces.",
              at_least(1));
  tool.option("--crease", "DEG", options.crease,
              "Meshes: the turn between facets that makes an edge.", between(1, 179));
  tool.option("--layer", "NAME", options.layers, "DXF: only this layer; may be repeated.");
  tool.option("--gap", "MM", options.gap, "The widest gap across which pieces are chained.",
              between(1e-6, 10));
  tool.option("--axis", "I,J,K", options.axis, "DXF, and CSV without i, j, k: the axis.");
  tool.option("--encoding", "NAME", options.encoding,
              "CSV and DXF: of names that are not Unicode, such as gbk, shift-jis, euc-kr or "
              "windows-1251.");
  tool.option("--dialect", "NAME", options.dialect,
              "G-code: the controller, where a word would be ambiguous.");
  tool.flag("--split", options.split,
            "APT and G-code: start a new path wherever feed or power changes.");
  tool.option(
      "--circles", "SENSE", options.circles,
      "APT: the way round the vector of a CIRCLE. Default: clockwise for NX, else anticlockwise.");
  const auto& machine = tool.machine_file();
  tool.option(
      "--signs", "NAME", options.signs,
      "G-code: how rotary words count. Default: as the machine file or the program's header says; "
      "else iso after G43.4 or for a Siemens, Fanuc or Heidenhain machine; else linuxcnc.");
  tool.flag("--joints", options.joints,
            "G-code: X, Y and Z are the machine's joints, not the tip.");
  tool.option("--gate", "N", options.gate,
              "G-code: the output of M62 to M65 that switches the beam.", non_negative);
  tool.option("--watts", "W", options.watts,
              "G-code: the power for each unit of S, or of Q in M67 and M68.", positive_up_to(1e6));

  tool.action = [&](Context& run) {
    reuse_freed_memory();
    options.all_edges = lower_case(edges) == "all";
    if (!options.all_edges && !edges.empty())
      in_context("--edges", [&] { parse_into(options.edges, edges, at_least(1)); });
    if (const auto given = run.read_if_given<Machine>(machine)) {
      options.mechanics = given->mechanics;
      options.usual_signs = usual_signs(given->post.dialect.value_or(Dialect::linuxcnc));
    }
    if (list) {
      run.write(
          run.parse(input, [&](auto bytes) { return path_files::list_contents(bytes, options); }));
      return;
    }
    if (part_only) {
      const Mesh part = run.parse(input, [&](auto bytes) {
        return path_files::read_part(bytes, options.unit.value_or(LengthUnit::mm));
      });
      run.write_document(Paths{.setup = {cell::coarsened(part)}});
      return;
    }
    auto [paths, notes, warnings, part] =
        run.parse(input, [&](auto bytes) { return path_files::import_paths(bytes, options); });
    for (const std::string& warning : warnings) run.warn(warning);
    for (const std::string& note : notes) run.note(note);
    run.note(fmt::format("{}, {} closed", counted(paths.size(), "path"),
                         std::ranges::count_if(paths, &Path::closed)));
    Paths document{.paths = std::move(paths)};
    if (!part.triangles.empty()) document.setup.part = cell::coarsened(part);
    run.write_document(document);
  };
}
