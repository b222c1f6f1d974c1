#include "registration/register.hpp"

#include "base/parallel.hpp"
#include "base/text.hpp"
#include "cell/scanned.hpp"
#include "cli/command.hpp"
#include "documents/pose.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"

void kerf::cli::define(Command& tool) {
  tool.name = "register";
  tool.summary = "move a model's contours onto the scanned part";
  tool.description = R"(
    Finds the model in the scan from any start, though the scan is partial and holds a table, a
    clamp, other bodies and strays. It then follows the part's shrinkage and warp, and moves every
    contour and axis. With no --paths it reports the pose alone. The part as it lies, and the
    table and clamps that the scan shows, go with the paths for later tools to avoid.

    Each contour is reported with its shift, residual, supporting points and uncertainty, and a hole
    with how much too small it is. The uncertainty is a 95 % bound on the contour's worst point,
    from the errors that the scan shows of itself.

    It exits 1 for another part, a mirrored part, a size that differs by over 4 %, a rival pose that
    would put the contours elsewhere, and contours that the scan does not support.)";
  tool.examples = {
      {"Contours on the real core",
       "register scan.ply --model core.stl --paths contours.json -o real.json"},
      {"Plan a second pass where flash is left",
       "register after.ply --model core.stl --paths contours.json --inspect | zone | layer"},
      {"The pose of a part that was scanned in metres",
       "register scan.ply --model part.ply --units m --tolerance 0.5"}};
  tool.documents<Paths>();

  const auto& scan = tool.input("SCAN", "The scan, in any format that scan-capture reads.");
  const auto& model = tool.required_file("--model", "The nominal part: a mesh, STEP or IGES.");
  const auto& paths = tool.file("--paths", "The contours on the model, in mm.");
  auto& units = tool.keep<LengthUnit>() = LengthUnit::mm;
  auto& model_units = tool.keep<std::optional<LengthUnit>>();
  auto& initial = tool.keep<std::string>();
  auto& part_only = tool.keep<bool>();
  auto& options = tool.keep<registration::RegisterOptions>();
  tool.option("--units", "UNIT", units, "Of the scan and of a mesh model.");
  tool.option("--model-units", "UNIT", model_units, "Of a mesh model, if they are not the scan's.");
  tool.option("--tolerance", "MM", options.tolerance, "The largest uncertainty accepted.",
              positive);
  tool.option("--scanner-accuracy", "MM", options.scanner_accuracy,
              "What the scanner's maker states. It is added to each uncertainty, since no scan can "
              "show an error in the scanner's calibration.",
              non_negative);
  tool.option("--method", "NAME", options.method,
              "A smooth field refined at each contour, the scaled ICP per region of Wang et al., "
              "or the pose alone.");
  tool.option("--initial", "POSE", initial,
              "Roughly where the part lies, to choose among poses that fit alike. POSE is the "
              "word identity, 16 numbers (four rows, model to scan, mm), or a file with those or "
              "with an earlier result.");
  tool.flag("--allow-partial", options.allow_partial,
            "Drop and list the contours that the scan does not support.");

  tool.flag(
      "--no-fixture", part_only,
      "Do not pass on what the scan shows beside the part, if that will be gone when it is cut.");
  tool.flag(
      "--inspect", options.inspect,
      "Record each piece of flash, for layer --flash, and keep only the paths that need a pass "
      "or that the scan does not show whole.");
  tool.option("--max-flash", "MM", options.max_flash, "The widest flash that passes inspection.",
              positive);
  tool.option("--keep-over", "MM", options.keep_over,
              "Also keep the paths whose flash passes but is wider than this. Give half the limit "
              "before the first cut: a thin fin is found more surely than it is measured.",
              non_negative);
  const auto& cut_before =
      tool.file("--cut-before",
                "The inspection that was cut last. --keep-over then lets its stubs be, and keeps "
                "only flash that it missed.");
  tool.flag("--seen-only", options.seen_only,
            "Keep no path only because some of it is unseen: an earlier round has traced that.");
  tool.option("--flash-depth", "MM", options.flash_depth,
              "How far below a contour flash may lie. A wall that is not seen so deep is listed as "
              "unseen. Default: a little below the flash that is found.",
              between(0, 1000));

  tool.action = [&](Context& run) {
    if (!initial.empty()) {
      options.initial = is_spelt_out_pose(initial)
                            ? in_context("--initial", [&] { return read_pose(initial); })
                            : run.parse(Input{"initial", initial}, read_pose);
    }
    if (auto earlier = run.read_if_given<Paths>(cut_before)) {
      if (!earlier->inspection) throw InputError("--cut-before needs the result of --inspect");
      options.cut_before = std::move(earlier->inspection->contours);
    }
    auto nominal = run.read_or_default<Paths>(paths);
    std::array sources{run.read(model), run.read(scan)};
    std::optional<registration::PreparedModel> part;
    std::optional<registration::Scan> cloud;
    parallel_for(sources.size(), [&](std::size_t i) {
      const auto parsed = [&](const auto& reader, LengthUnit unit) {
        const Source source = std::move(sources.at(i));
        return in_context(source.name, [&] { return reader(source.bytes, unit); });
      };
      if (i == 0) {
        part.emplace(parsed(scan_files::read_model, model_units.value_or(units)), nominal.paths);
        if (!nominal.paths.empty()) nominal.setup.part = cell::bendable(part->mesh);
      } else {
        cloud = registration::scan_of(parsed(scan_files::read_mesh, units));
      }
    });
    Paths real = registration::register_paths(*cloud, *part, std::move(nominal), options);
    cell::complete_from_scan(real.setup, real.paths,
                             part_only ? std::span<const Vec3>() : cloud->points);
    run.write_document(real);

    if (real.inspection) {
      const std::vector<ContourFlash>& all = real.inspection->contours;
      run.note(fmt::format("{} of {} need another pass",
                           std::ranges::count(all, true, &ContourFlash::needs_pass),
                           counted(all.size(), "contour")));
      if (const auto hidden = std::ranges::count_if(all, [](auto& c) { return !c.unseen.empty(); }))
        run.warn(fmt::format("the scan does not show all of {}", counted(hidden, "contour")));
    }
    const Registration& report = *real.registration;
    for (const DroppedContour& dropped : report.dropped) run.warn(dropped.warning());
    run.note(fmt::format(
        "{} placed to within {:.4f} mm; shrinkage {:.2f} %, residual {:.4f} mm",
        report.contours.empty() ? "the model" : counted(report.contours.size(), "contour"),
        report.uncertainty, 100 * report.shrinkage, report.residual));
  };
}
