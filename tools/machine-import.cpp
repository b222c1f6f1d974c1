#include "cli/command.hpp"
#include "documents/machine/machine.hpp"
#include "machine_files/urdf.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "machine-import";
  tool.summary = "make a machine file from a robot's URDF";
  tool.description = R"(
    Reads the joints that lead to the flange, with their travel and speed, and writes a whole
    machine file. Six rotary joints, perhaps on a rail, become a robot-6r with the axes A1 to A6 and
    E1. Any others become a chain with its focus at the flange. All else comes from --machine: the
    base, the tool, a positioner, the laser and the outputs.

    A program names the arm's configuration by the joints' values, so the model's zeros and signs
    must be those that the controller shows. Compare one pose on the pendant. Expand xacro first.)";
  tool.examples = {{"Another arm in the same cell",
                    "machine-import irb4600.urdf --machine kr30.json -o irb4600.json"}};
  tool.documents<Machine>();

  const auto& input = tool.input("URDF", "The robot's model, in metres and radians.");
  const auto& base = tool.machine_file();
  auto& links = tool.keep<machine_files::UrdfLinks>();
  tool.option("--foot", "LINK", links.foot,
              "The frame from which the controller measures. Default: base, else the root.");
  tool.option("--flange", "LINK", links.flange,
              "That from which it measures the tool. Default: tool0, else the furthest.");

  tool.action = [&](Context& run) {
    auto machine = run.read_or_default<Machine>(base);
    const machine_files::UrdfArm arm = run.parse(input, [&](auto bytes) {
      return machine_files::read_urdf(bytes, links, machine.mechanics);
    });
    machine.name = arm.name;
    machine.comment = fmt::format("Imported from URDF, {}.", fmt::join(arm.notes, "; "));
    machine.mechanics = arm.mechanics;
    run.write_document(machine);
    for (const std::string& note : arm.notes) run.note(note);
  };
}
