#include "cell_options/cell_options.hpp"
#include "cli/command.hpp"
#include "documents/pose.hpp"
#include "documents/transform.hpp"
#include "placing/place.hpp"

namespace kerf::cli {
namespace {

std::string pose_file(const Pose& pose) {
  JsonOut out;
  out.begin_object();
  Codec<Pose>::write(out.key("transform"), pose);
  out.end();
  return out.take();
}

}  // namespace

void define(Command& tool) {
  tool.name = "path-place";
  tool.summary = "move paths to where the part is clamped";
  tool.description = R"(
    Moves the paths, with the part and the fixture that travel with them, by a pose. With --machine it
    checks that they can be run there.

    With no pose it finds one in which the machine reaches every path, and says how to clamp the
    part. It prefers to leave the part as it lies, then to shift it, then quarter turns, and then
    round angles. Turns are about the workpiece frame's own axes, by the right-hand rule.

    It does not know how a part can be held: see that it can be held as it says. Work
    that is done in one clamping needs one pose, so save it, and give it to the later runs.)";
  tool.examples = {
      {"Find how to clamp a casing",
       "path-place first.json --machine casing.json --save-pose clamp.json -o placed.json"},
      {"The second scribe, in the same clamping",
       "path-place second.json --pose clamp.json | fitpath | optimise -o plan.json"},
      {"Raise a part by 40 mm", "path-place paths.json --pose 1,0,0,0,0,1,0,0,0,0,1,40"}};
  tool.documents<Paths, Machine>();

  const auto& input = tool.input("PATHS", "See kerf-paths(5).");
  const auto& machine_file = tool.machine_file();
  auto& given = tool.keep<std::string>();
  auto& saved = tool.keep<std::string>();
  tool.option("--pose", "POSE", given,
              "From the paths' frame to the workpiece frame: the 12 or 16 numbers of its rows, or "
              "a file that holds them or comes from --save-pose or register.");
  tool.option("--save-pose", "FILE", saved, "Write the pose here.").unrecorded();

  tool.action = [&](Context& run) {
    const auto paths = run.read_document<Paths>(input);
    const auto machine = machine_or_built_in(run, machine_file);
    const auto given_pose = [&] {
      return is_spelt_out_pose(given) ? in_context("--pose", [&] { return read_pose(given); })
                                      : run.parse(Input{"pose", given}, read_pose);
    };
    const Pose pose = given.empty() ? placing::find_pose(paths, machine) : given_pose();
    const Paths placed = transformed(pose, paths);
    if (!given.empty() && machine_file.given()) placing::check_reach(placed, machine);
    run.write_document(placed);
    if (!saved.empty()) run.create(saved).write(pose_file(pose));

    // A clamping that the user did not ask for must be heard of, however quiet the run.
    if (!given.empty() || pose.matrix().isIdentity(0)) {
      run.note(placing::clamping_words(pose));
      return;
    }
    run.warn(placing::clamping_words(pose));
    if (paths.registration)
      run.warn(
          "the paths were registered where the part lay before; once it is clamped so, scan and "
          "register it again");
  };
}

}  // namespace kerf::cli
