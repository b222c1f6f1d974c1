#include "base/text.hpp"
#include "cell/clearance.hpp"
#include "cell_options/cell_options.hpp"
#include "cli/command.hpp"
#include "documents/machine/machine.hpp"
#include "trimming/zoning.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "zone";
  tool.summary = "group contours by the direction of the beam";
  tool.description = R"(
    Finds the fewest zones it can in which no two axes differ by more than the angle limit and
    every contour lies inside the galvo field. Which contours go together, the order of the zones
    and where each lies in the field are chosen for the machine's time. The lean of the rays of a
    lens that is not telecentric counts against the angle.

    Where the part or a fixture is known, a zone's axis is one from which the beam reaches each
    contour and the head touches nothing. It may lean from a contour's own by up to the angle limit.
    It exits 1 if there is none.

    A contour whose own axes spread too far, or that is larger than the field, is cut into pieces
    named ID.1, ID.2 and so on. Paths with the beam off are left out.)";
  tool.examples = {
      {"Zones for a registered core",
       "register scan.ply --model core.stl --paths contours.json | zone -o zones.json"}};
  tool.documents<Paths, Zones, Machine>();

  const auto& input = tool.input("PATHS", "The contours; see kerf-paths(5).");
  const auto& machine = tool.machine_file();
  const auto& obstacles = CellOptions::declare(tool);
  auto& options = tool.keep<trimming::ZoneOptions>();
  tool.option("--max-angle", "DEG", options.max_angle,
              "The largest angle between two axes of one zone. Default: 5; after register "
              "--inspect, so little that the lean costs a tenth of its --max-flash.",
              positive_up_to(90));
  tool.option("--max-extent", "MM", options.max_extent,
              "The largest width of a zone. Default: 98 % of the galvo field, which leaves room "
              "for a kerf offset.",
              at_least(0.01));
  tool.option("--method", "NAME", options.method, "Graph colouring, or the k-means of Wang et al.");
  tool.flag("--quickest", options.quickest,
            "Take more zones than the fewest where that saves time.");

  tool.action = [&](Context& run) {
    auto paths = run.read_document<Paths>(input);
    if (obstacles.given()) obstacles.apply(run, paths.setup, cell::clearance_cloud(paths.paths));
    const Zones zones =
        trimming::group_into_zones(paths, machine_or_built_in(run, machine), options);
    run.write_document(zones);
    run.note(fmt::format("{} in {}", counted(zones.paths.size(), "contour"),
                         counted(zones.zones.size(), "zone")));
  };
}
