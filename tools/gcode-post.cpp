#include <filesystem>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "documents/process.hpp"
#include "feed/constant_feed.hpp"
#include "post/galvo_data.hpp"
#include "post/nc_program.hpp"
#include "post/robot_program.hpp"

namespace kerf::cli {
namespace {

struct Choices {
  std::optional<Dialect> dialect;
  post::NcOptions nc;
  std::optional<double> feed, power;
  std::optional<std::string> name, galvo;
  bool unwind = false;
};

std::string program_name(const Context& run, const Choices& choices) {
  const std::filesystem::path output = run.output_path();
  return choices.name.value_or(output.has_extension() ? output.stem().string() : "kerf");
}

void write_robot(Context& run, const Paths& paths, const CladProcess& recipe,
                 const Machine& machine, Dialect dialect, const Choices& choices) {
  const robot::RobotPlan plan = robot::plan_robot(paths.paths, machine, recipe, choices.unwind);
  const std::filesystem::path output = run.output_path();
  const post::RobotProgram program = post::robot_program(
      plan, machine, {dialect, program_name(run, choices), output.has_extension()});
  run.write(program.files[0].text);
  for (const post::RobotFile& part : std::span(program.files).subspan(1)) {
    run.create((output.parent_path() / part.name).concat(output.extension().string()))
        .write(part.text);
  }
  if (dialect == Dialect::krl && output.has_extension() && output.stem() != program.files[0].name) {
    run.warn(
        fmt::format("the controller needs the file to be named {}.src", program.files[0].name));
  }
  for (const std::string& warning : program.warnings) run.warn(warning);
  run.note(fmt::format("{} in {}", counted(plan.moves.size(), "move"),
                       counted(program.files.size(), "file")));
}

void write_nc(Context& run, Plan plan, const Machine& machine, Dialect dialect,
              const Choices& choices) {
  const std::vector<Step> steps = post::with_marks_positioned(std::move(plan.steps), machine);
  const std::size_t marks = post::count_marks(steps);
  const bool galvo_only = dialect == Dialect::dxf || dialect == Dialect::cli;
  if ((galvo_only || choices.galvo) && marks == 0)
    throw InputError("the plan has no mark steps for a galvo");
  for (const std::string& warning : plan.warnings) run.warn(warning);
  if (choices.galvo) {
    const std::string kind = lower_case(std::filesystem::path(*choices.galvo).extension().string());
    if (kind != ".dxf" && kind != ".cli")
      throw InputError("--galvo: the name must end in .dxf or .cli");
    run.create(*choices.galvo)
        .write(kind == ".dxf" ? post::galvo_dxf(steps) : post::galvo_cli(steps));
  }
  if (galvo_only) {
    run.write(dialect == Dialect::dxf ? post::galvo_dxf(steps) : post::galvo_cli(steps));
    return;
  }
  post::NcOptions options = choices.nc;
  options.dialect = dialect;
  options.name = program_name(run, choices);
  const post::NcProgram program = post::nc_program(steps, machine, options);
  run.write(program.text());
  for (const std::string& warning : program.warnings) run.warn(warning);
  if (marks > 0 && !choices.galvo)
    run.warn("this only positions the head; give --galvo FILE for the strokes");
  run.note(fmt::format("{} in {}", counted(program.moves, "move"),
                       counted(program.lines.size(), "line")));
}

void post_paths(Context& run, Paths paths, const Machine& machine,
                const std::optional<Process>& process, Dialect dialect, const Choices& choices) {
  if (process && (paths.cladding || !process->scribing))
    paths.cladding.emplace().recipe = process->cladding;
  for (Path& path : paths.paths) {
    if (choices.feed) path.feed = choices.feed;
    if (choices.power) path.power = choices.power;
  }
  if (dialect == Dialect::krl || dialect == Dialect::rapid) {
    write_robot(run, paths, paths.cladding ? paths.cladding->recipe : CladProcess{}, machine,
                dialect, choices);
  } else if (process && !paths.cladding) {
    throw InputError(
        "a scribing process needs a planned feed; run the paths through fitpath and optimise");
  } else {
    write_nc(run, feed::plan_at_constant_feed(paths, machine), machine, dialect, choices);
  }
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
  auto& choices = tool.keep<Choices>();
  tool.option("--dialect", "NAME", choices.dialect,
              "The controller's language, or galvo data alone. Default: the machine's, else "
              "linuxcnc, or krl for a robot.");
  tool.option(
      "--coordinates", "NAME", choices.nc.coordinates,
      "Tool tip and rotary angles (the default; G43.4), joints, or tool tip and axis (G43.5).");
  tool.option("--tolerance", "MM", choices.nc.tolerance,
              "How far a block may leave the plan. Default: the machine's, else 0.003.",
              between(0.0002, 10));
  tool.option("--galvo", "FILE", choices.galvo,
              "Write the strokes of mark steps to a .dxf or .cli file.");
  tool.option("--feed", "MM/S", choices.feed,
              "For paths. Default: each path's own, else the cladding recipe's, else 40.",
              between(0.001, 1e5));
  tool.option("--power", "W", choices.power,
              "For paths. Default: each path's own, else the cladding recipe's, else 25.",
              non_negative);
  tool.flag(
      "--unwind", choices.unwind,
      "Let a robot interrupt a track to unwind its wrist, as on a helix round a fixed shaft.");
  tool.option("--name", "NAME", choices.name,
              "The program's name. Default: that of the output file.");

  tool.action = [&](Context& run) {
    const auto given = run.read_if_given<Machine>(machine_file);
    const auto process = run.read_if_given<Process>(process_file);
    auto document = run.parse(input, [&](std::string_view bytes) -> std::variant<Plan, Paths> {
      const JsonIn json = JsonIn::parse(bytes);
      if (schema_name(json) == Paths::schema) return run.adopt<Paths>(json, input);
      return run.adopt<Plan>(json, input);
    });
    Plan* plan = std::get_if<Plan>(&document);
    const Machine machine = plan ? machine_for(*plan, given) : given.value_or(Machine{});
    const bool robot = machine.mechanics.linkage.type == MachineType::robot_6r;
    const Dialect dialect = choices.dialect.value_or(
        machine.post.dialect.value_or(robot ? Dialect::krl : Dialect::linuxcnc));
    if (machine.post.dialect.value_or(dialect) != dialect && dialect < Dialect::dxf) {
      run.warn(fmt::format("the machine file's lines are for {}, and are left out",
                           name_of(*machine.post.dialect)));
    }
    if (!plan) {
      post_paths(run, std::get<Paths>(std::move(document)), machine, process, dialect, choices);
    } else if (dialect == Dialect::krl || dialect == Dialect::rapid) {
      throw InputError("a robot times its own motion; give the paths, not a plan");
    } else if (choices.feed || choices.power) {
      throw InputError("a plan has its own feed and power; give --feed and --power to optimise");
    } else {
      write_nc(run, std::move(*plan), machine, dialect, choices);
    }
  };
}

}  // namespace kerf::cli
