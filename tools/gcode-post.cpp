#include <filesystem>

#include "base/memory.hpp"
#include "base/overloaded.hpp"
#include "base/text.hpp"
#include "cell/cell.hpp"
#include "cell/clearance.hpp"
#include "cell_options/cell_options.hpp"
#include "cli/command.hpp"
#include "post/post.hpp"

namespace kerf::cli {
namespace {

struct Choices : post::PostOptions {
  std::optional<std::string> given_name, galvo_file;
};

Dialect galvo_dialect(const std::filesystem::path& file) {
  const std::string kind = lower_case(file.extension().string());
  for (const Dialect dialect : {Dialect::dxf, Dialect::cli, Dialect::ovf}) {
    if (kind == fmt::format(".{}", name_of(dialect))) return dialect;
  }
  throw InputError("--galvo: the name must end in .dxf or .cli, or in .ovf");
}

void check_owner(const std::filesystem::path& file, std::string_view text) {
  if (std::filesystem::is_regular_file(file) &&
      post::is_of_another_job(read_source(file).bytes, text))
    throw InputError("{} belongs to another job; choose another name or folder", file.string());
}

void deliver(Context& run, const post::Posted& posted, const Choices& choices) {
  const std::filesystem::path output = run.output_path();
  if (posted.dialect == Dialect::krl || posted.dialect == Dialect::rapid)
    check_owner(output, posted.main.text);
  posted.dialect == Dialect::ovf ? run.write_binary(posted.main.text) : run.write(posted.main.text);
  for (const post::RobotFile& part : posted.parts) {
    const auto file = (output.parent_path() / part.name).concat(output.extension().string());
    check_owner(file, part.text);
    run.create(file).write(part.text);
  }
  if (!posted.galvo.empty()) run.create(*choices.galvo_file).write(posted.galvo);
  if (posted.dialect == Dialect::krl && output.has_extension() &&
      output.stem() != posted.main.name) {
    run.warn(fmt::format("the controller needs the file to be named {}.src", posted.main.name));
  }
  for (const std::string& warning : posted.warnings) run.warn(warning);
  if (!posted.summary.empty()) run.note(posted.summary);
}

}  // namespace

void define(Command& tool) {
  tool.name = "gcode-post";
  tool.summary = "write an NC, robot or galvo program";
  tool.description = R"(
    Writes a plan as an NC program with inverse-time feeds and power that changes in step with
    the motion. Blocks are as long as the tolerance allows. The beam is off in every rapid and at
    the end. Laser codes, header and footer come from "post" in the machine file. For mark steps
    the program positions the head and calls the galvo, whose strokes go to the file of --galvo.

    Given paths instead, it runs them in order at constant feed. That is how robots are
    programmed: it chooses the arm's configuration and the spin about the beam, and refuses what
    the arm cannot reach at that feed. A long robot program is split into files beside that of -o.

    It exits 1 for what plan-check would refuse. The moves that it adds, and the arm, keep clear of
    the part and the fixture.

    Only the linuxcnc dialect has been checked by its real interpreter. Prove any program without
    the beam before you run it.)";
  tool.examples = {
      {"A Siemens program",
       "gcode-post plan.json --dialect siemens --machine casing.json -o scribe.mpf"},
      {"Positioning and galvo data", "gcode-post plan.json --galvo core.cli -o core.ngc"},
      {"A KUKA program", "gcode-post tracks.json --dialect krl --machine kr30.json -o clad.src"}};
  tool.documents<Plan, Paths, Machine, Process>();

  const auto& input = tool.input("PLAN", "A plan or paths; see kerf-plan(5) and kerf-paths(5).");
  const auto& machine_file = tool.machine_file();
  const auto& process_file = tool.process_file();
  const auto& obstacles = CellOptions::declare(tool);
  auto& choices = tool.keep<Choices>();
  tool.option("--dialect", "NAME", choices.dialect,
              "The controller's language, or galvo data alone. Default: the machine's, else "
              "linuxcnc, or krl for a robot.");
  tool.option(
      "--coordinates", "NAME", choices.coordinates,
      "Tool tip and rotary angles (the default; G43.4), joints, or tool tip and axis (G43.5).");
  tool.option("--tolerance", "MM", choices.tolerance,
              "How far a block may leave the plan. Default: the machine's, else 0.003.",
              between(0.0002, 10));
  tool.option("--galvo", "FILE", choices.galvo_file,
              "Write the strokes of mark steps to a .dxf, .cli or .ovf (OpenVectorFormat) file.");
  tool.option("--feed", "MM/S", choices.feed,
              "For paths. Default: each path's own, else the cladding recipe's, else 40.",
              between(0.001, 1e5));
  tool.option("--power", "W", choices.power,
              "For paths. Default: each path's own, else the cladding recipe's, else 25.",
              non_negative);
  tool.flag(
      "--unwind", choices.unwind,
      "Let a robot interrupt a track to unwind its wrist, as on a helix round a fixed shaft.");
  tool.option("--name", "NAME", choices.given_name,
              "The program's name. Default: that of the output file.");

  tool.action = [&](Context& run) {
    reuse_freed_memory();
    const auto given = read_machine(run, machine_file);
    const auto process = run.read_if_given<Process>(process_file);
    auto document = run.parse(input, [&](std::string_view bytes) -> std::variant<Plan, Paths> {
      const JsonIn json = JsonIn::parse(bytes);
      if (schema_name(json) == Paths::schema) return run.adopt<Paths>(json, input);
      return run.adopt<Plan>(json, input);
    });
    const std::filesystem::path output = run.output_path();
    choices.separate_files = output.has_extension();
    choices.name =
        choices.given_name.value_or(output.has_extension() ? output.stem().string() : "kerf");
    if (choices.galvo_file) choices.galvo = galvo_dialect(*choices.galvo_file);
    const Overloaded post{
        [&](Plan& plan) {
          const Machine machine = machine_for(plan, given);
          if (obstacles.given())
            obstacles.apply(
                run, plan.setup,
                cell::clearance_cloud(plan.steps, kinematics::Chain(machine.mechanics)));
          return post::post_plan(plan, machine, choices);
        },
        [&](Paths& paths) {
          if (obstacles.given())
            obstacles.apply(run, paths.setup, cell::clearance_cloud(paths.paths));
          if (!paths.setup.part) run.note(cell::no_part_known);
          return post::post_paths(paths, given.value_or(Machine{}), process, choices);
        }};
    deliver(run, std::visit(post, document), choices);
  };
}

}  // namespace kerf::cli
