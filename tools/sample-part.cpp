#include "base/text.hpp"
#include "cad/machined_parts.hpp"
#include "cad/sample_parts.hpp"
#include "cli/command.hpp"
#include "documents/paths.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"
#include "synthetic/casting.hpp"
#include "synthetic/sample_core.hpp"

namespace kerf::cli {
namespace {

void define_core(Command& command) {
  auto& seed = command.keep<std::uint64_t>();
  auto& contours = command.keep<std::string>();
  seed = 1;
  command.option("--seed", "N", seed, "Each seed gives other proportions and another pattern.");
  command.option("--contours", "FILE", contours, "Where to write the rims of the holes and slots.")
      .unrecorded();
  command.action = [&](Context& run) {
    const synthetic::SampleCore core = synthetic::sample_core(seed);
    run.write_binary(scan_files::write_stl(core.mesh));
    if (!contours.empty())
      run.create(contours).write(to_json(Paths{.paths = core.contours}, run.history()));
  };
}

void define_step_core(Command& command) {
  auto& seed = command.keep<std::uint64_t>();
  seed = 1;
  command.option("--seed", "N", seed, "Each seed gives another pattern of holes.");
  command.action = [&](Context& run) { run.write(cad::step_core(seed)); };
}

void define_casing(Command& command) {
  auto& casing = command.keep<cad::Casing>();
  auto& top_radius = command.keep<std::optional<double>>();
  command.option("--radius", "MM", casing.bottom_radius, "Outside, at z = 0.", between(0.1, 1e4));
  command.option("--top-radius", "MM", top_radius, "Outside, at the top, for a cone.",
                 between(0.1, 1e4));
  command.option("--height", "MM", casing.height, "Along Z.", between(0.1, 1e4));
  command.option("--wall", "MM", casing.wall, "Its thickness; 0 for a solid shaft.", non_negative);
  command.action = [&](Context& run) {
    casing.top_radius = top_radius.value_or(casing.bottom_radius);
    run.write(cad::step_casing(casing));
  };
}

void define_worn_die(Command& command) {
  auto& depth = command.keep<double>();
  depth = 1.5;
  command.option("--depth", "MM", depth, "Of the wear.", between(0, 8));
  command.action = [&](Context& run) {
    Mesh die = scan_files::read_model(cad::step_die());
    for (Vec3& vertex : die.vertices) {
      const double reach = square((vertex.x() + 8) / 16) + square((vertex.y() + 3) / 11);
      if (reach < 1 && vertex.z() > 1) vertex.z() -= depth * square(1 - reach);
    }
    run.write_binary(scan_files::write_stl(die));
  };
}

void define_worn_blade(Command& command) {
  auto& depth = command.keep<double>() = 1.5;
  auto& bend = command.keep<double>() = 0.6;
  command.option("--depth", "MM", depth, "Of what is ground off the tip.", between(0, 8));
  command.option("--bend", "MM", bend, "How far the tip is bent aside.", between(-3, 3));
  command.action = [&](Context& run) {
    Mesh blade = scan_files::read_model(cad::step_blade());
    const double length = bounds_of(blade.vertices).max().x();
    for (Vec3& vertex : blade.vertices) {
      vertex.x() = std::min(vertex.x(), length - depth);
      vertex.z() += bend * square(std::max(vertex.x(), 0.0) / length);
    }
    run.write_binary(scan_files::write_stl(welded(blade)));
  };
}

void define_flange(Command& command) {
  auto& no_dowel = command.keep<bool>();
  command.flag("--no-dowel", no_dowel, "Leave out the dowel hole, so that six poses are alike.");
  command.action = [&](Context& run) { run.write(cad::step_flange(!no_dowel)); };
}

void define_casting(Command& command) {
  command.description = R"(
    Writes a virtual part: a warped and clamped copy of a model, with fins of random width,
    thickness and depth. scan-capture --simulate scans it, and machine-run --cut removes material
    from it.)";
  const auto& model = command.input("MODEL", "A mesh, STEP or IGES model.");
  const auto& paths = command.required_file("--paths", "Its contours, below which the flash lies.");
  const auto& process = command.process_file();
  auto& options = command.keep<synthetic::CastingOptions>();
  command.option("--seed", "N", options.seed, "Chooses the pose, the warp and the flash.");
  command.option("--warp", "FACTOR", options.warp, "0 for a perfect part.", between(0, 20));
  command.option("--undersize", "MM", options.undersize, "Of each hole's radius.", between(-1, 1));
  command.option("--clamp", "FRACTION", options.clamp,
                 "The share of the length that a clamp hides.", between(0, 1));
  command.option("--flashed", "FRACTION", options.flashed, "The share of contours with flash.",
                 between(0, 1));
  command.option("--blocked", "FRACTION", options.blocked, "The share of those that it closes.",
                 between(0, 1));
  command.option("--flash", "MM", options.flash, "The widest fin.", between(0, 2));
  command.option("--thickness", "MM", options.thickness, "Of the thickest fin.", between(0.003, 2));
  command.option("--rate-error", "FRACTION", options.rate_error,
                 "The most by which the part's rate of removal differs from the process's.",
                 between(0, 0.9));
  command.action = [&](Context& run) {
    const auto law = run.read_or_default<Process>(process).trimming.removal;
    if (!law) throw InputError("give a --process with trimming.removal, by which the part is cut");
    const Mesh mesh = run.parse(model, [](auto bytes) { return scan_files::read_model(bytes); });
    const VirtualPart part =
        synthetic::cast_part(mesh, run.read_document<Paths>(paths).paths, *law, options);
    run.write_document(part);
    run.note(fmt::format("{} up to {:.3f} mm wide", counted(part.fins.size(), "fin"),
                         part.widest_flash));
  };
}

void define_fixed(Command& command, std::string (*part)()) {
  command.action = [part](Context& run) { run.write(part()); };
}

}  // namespace

void define(Command& tool) {
  tool.name = "sample-part";
  tool.summary = "generate the parts that the samples use";
  tool.description =
      "Writes a model to try the other tools on. The same options give the same bytes.";
  tool.examples = {
      {"A core and its contours", "sample-part core -o core.stl --contours contours.json"},
      {"A conical casing", "sample-part casing --radius 150 --top-radius 120 -o casing.step"}};
  tool.documents<Paths, Process, VirtualPart>();
  define_core(tool.subcommand("core", "a twisted aerofoil with 60 holes and slots, as STL"));
  define_step_core(
      tool.subcommand("step-core", "a twisted aerofoil with 40 holes and slots, as STEP"));
  define_casting(tool.subcommand("casting", "a virtual part with flash, to be scanned and cut"));
  define_worn_die(tool.subcommand("worn-die", "the die with a hollow worn into its top, as STL"));
  define_casing(tool.subcommand("casing", "a cylinder or cone about the Z axis, as STEP"));
  define_fixed(
      tool.subcommand("die", "a block whose top, face 1, is a free-form hill with a hole, as STEP"),
      cad::step_die);
  define_fixed(tool.subcommand("sheet", "a 1 mm sheet with ten holes and two slots, as STEP"),
               cad::step_sheet);
  define_flange(
      tool.subcommand("flange", "a flange with six bolt holes and a dowel hole, as STEP"));
  define_fixed(tool.subcommand("block", "a stepped block with four holes, as STEP"),
               cad::step_block);
  define_fixed(tool.subcommand("tube", "a tube with six holes and a slot in one side, as STEP"),
               cad::step_tube);
  define_fixed(tool.subcommand("blade", "a turbine blade with a root and twelve holes, as STEP"),
               cad::step_blade);
  define_worn_blade(tool.subcommand("worn-blade", "that blade, bent and ground down, as STL"));
}

}  // namespace kerf::cli
