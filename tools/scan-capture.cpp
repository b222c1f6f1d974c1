#include <filesystem>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/encoding_option.hpp"
#include "devices/live_scanner.hpp"
#include "documents/pose.hpp"
#include "scan/capture.hpp"
#include "scan_files/model_file.hpp"
#include "synthetic/fins.hpp"
#include "synthetic/simulated_view.hpp"

namespace kerf::cli {
namespace {

using scan::Positions;
using Views = std::vector<scan::View>;

struct Settings {
  const std::vector<Input>* files = nullptr;
  scan_files::ScanFormat format;
  std::vector<double> pitch;
  bool ascii = false;
  std::optional<Eigen::Vector<double, 6>> crop;
  scan::CaptureOptions capture;

  const Input* machine = nullptr;
  const Input* stations = nullptr;
  const Input* poses = nullptr;
  const TableEncoding* encoding = nullptr;
  std::vector<std::string> at;
  bool refine = false;
  bool no_refine = false;
  std::string write_poses;
  std::string save_views;

  devices::LiveSource live;
  std::optional<std::size_t> count;

  const Input* model = nullptr;
  const Input* contours = nullptr;
  synthetic::SimulationOptions simulation;
  synthetic::DefectChoice defects;
  std::optional<std::size_t> triangles;
  double warp = 1;
  std::size_t points = 1000000;
  std::string pose;
  std::string truth;
};

/// Turns the flags into the library's options, and refuses those that clash.
void settle(Settings& set) {
  const int placings = int{set.stations->given()} + int{set.poses->given()} + int{!set.at.empty()};
  if (placings > 1) throw InputError("give only one of --positions, --at and --poses");
  if (set.live.given() + int{set.model->given()} + int{set.files->front().given()} > 1)
    throw InputError("give only one of files, --simulate, --watch, --command and --gocator");
  if (!set.model->given() && (!set.truth.empty() || set.contours->given()))
    throw InputError("--truth and --paths need --simulate");
  if (set.pitch.size() > 2 || std::ranges::count(set.pitch, 0) > 0)
    throw InputError("--pitch is one number or two, and neither is zero");
  if (!set.pitch.empty()) set.format.pitch = Vec2(set.pitch.front(), set.pitch.back());
  set.format.keep_zeros = set.capture.raw;

  if (set.crop) set.capture.cleaning.crop = Box(set.crop->head<3>()).extend(set.crop->tail<3>());
  if (set.refine) set.capture.refinement = scan::Refinement::always;
  scan::check(set.capture);
  if (set.no_refine) set.capture.refinement = scan::Refinement::never;
  set.capture.simulated = set.model->given();

  set.defects.grid |= set.triangles.has_value();
  set.simulation = synthetic::with_defects(set.simulation, set.defects);
  set.simulation.warp = set.simulation.warp.times(set.warp);
  if (set.simulation.sensor && !set.model->given())
    throw InputError("an option that describes a simulated scan needs --simulate");
  if (set.triangles && (placings > 0 || set.ascii || set.capture.cleaning.asks_for_any() ||
                        set.refine || !set.save_views.empty() || !set.write_poses.empty()))
    throw InputError("--meshed goes with no option that places, cleans or saves views");
}

Positions read_positions(Context& run, const Settings& set) {
  const auto machine = run.read_or_default<Machine>(*set.machine);
  if (set.poses->given()) {
    const auto poses = run.parse(*set.poses, [&](auto bytes) {
      return scan_files::read_poses((*set.encoding)(bytes), set.format.unit);
    });
    if (const auto warning = scan_files::stretch_warning(poses)) run.warn(*warning);
    return scan::positions_of(poses);
  }
  std::vector<scan_files::Station> stations;
  if (set.stations->given()) {
    stations = run.parse(*set.stations, [&](auto bytes) {
      return scan_files::read_stations((*set.encoding)(bytes), machine.mechanics);
    });
  }
  for (const std::string& text : set.at) {
    const auto values = in_context("--at", [&] {
      return parse_numbers(text, joint_limits(machine.mechanics).size(), between(-1e6, 1e6));
    });
    stations.push_back({"", Joints::Map(values.data(), std::ssize(values))});
  }
  return scan::positions_of(machine, stations);
}

Cloud points_in(Context& run, const Settings& set, std::string_view name, std::string_view bytes) {
  const bool recoded = set.encoding->name && !scan_files::is_mesh(bytes);
  auto [mesh, warnings] =
      scan_files::read_scan(recoded ? std::string_view((*set.encoding)(bytes)) : bytes, set.format);
  for (const std::string& warning : warnings) run.warn(fmt::format("{}: {}", name, warning));
  return scan::points_of(std::move(mesh), set.capture.raw);
}

Views from_files(Context& run, const Settings& set, Positions& positions) {
  std::vector<Input> files = *set.files;
  if (!files[0].given() && !positions.empty() && !positions[0].file.empty()) {
    const auto folder =
        std::filesystem::path((set.poses->given() ? set.poses : set.stations)->path).parent_path();
    files.clear();
    for (const scan::Position& position : positions)
      files.push_back({position.file, folder / position.file});
  } else if (!positions.empty()) {
    std::vector<std::string> names;
    std::ranges::transform(files, std::back_inserter(names), &Input::path);
    positions = scan::positions_for(names, positions);
  }
  Views views;
  for (const Input& file : files) {
    const std::string name = file.given() ? file.path : "standard input";
    views.push_back(
        {file.path, run.parse(file, [&](auto bytes) { return points_in(run, set, name, bytes); })});
  }
  return views;
}

Views from_live_source(Context& run, const Settings& set, const Positions& positions) {
  std::vector<Joints> joints;
  std::ranges::transform(positions, std::back_inserter(joints), &scan::Position::joints);
  const devices::LiveHooks hooks{[&](auto bytes) { return points_in(run, set, "a view", bytes); },
                                 [&](auto text) { run.say(text); }};
  const std::size_t count = joints.empty() ? set.count.value_or(1) : joints.size();
  return scan::numbered_views(devices::take_views(set.live, count, joints, hooks));
}

void write_cloud(Context& run, const Settings& set, Views views, const Positions& positions) {
  for (std::size_t i = 0; i < views.size() && !set.save_views.empty(); ++i) {
    const auto name = std::filesystem::path(views[i].name).filename().replace_extension("ply");
    run.create(set.save_views / name).write(scan_files::write_ply(views[i].points));
  }
  const auto [cloud, poses, notes, warnings] =
      scan::assemble(std::move(views), positions, set.capture);
  for (const std::string& note : notes) run.note(note);
  for (const std::string& warning : warnings) run.warn(warning);
  if (!set.write_poses.empty())
    run.create(set.write_poses).write(scan_files::write_poses(poses, set.format.unit));
  std::string ply = scan_files::write_ply(
      cloud, {set.ascii, set.capture.raw ? 0 : scan_files::PlyStyle{}.rounding});
  set.ascii ? run.write(std::move(ply)) : run.write_binary(std::move(ply));
  const Vec3 size = bounds_of(cloud).sizes();
  run.note(fmt::format("{}, {:.6g} x {:.6g} x {:.6g} mm", counted(cloud.size(), "point"), size.x(),
                       size.y(), size.z()));
}

/// A virtual part lies as it lies, with its own flaws.
synthetic::VirtualScanner scanner_for(Context& run, const Settings& set) {
  const Source source = run.read(*set.model);
  const std::string_view bytes = source.bytes;
  if (!trim(bytes.substr(0, 100)).starts_with('{')) {
    const Mesh model =
        in_context(source.name, [&] { return scan_files::read_model(bytes, set.format.unit); });
    return {model, run.read_or_default<Paths>(*set.contours).paths, set.simulation};
  }
  if (set.contours->given() || !set.truth.empty() || !set.pose.empty())
    throw InputError(
        "a virtual part has its own flash and pose; leave out --paths, --truth and --pose");
  const auto part = in_context(source.name, [&] { return from_json<VirtualPart>(bytes); });
  return {part.facing, synthetic::surface_of(part), set.simulation};
}

void simulate(Context& run, Settings& set, const Positions& positions) {
  if (!set.pose.empty()) {
    set.simulation.scan_from_model = in_context("--pose", [&] {
      return read_pose(is_spelt_out_pose(set.pose) ? set.pose : read_source(set.pose).bytes);
    });
  }
  const synthetic::VirtualScanner scanner = scanner_for(run, set);
  if (!set.truth.empty()) run.create(set.truth).write(to_json(scanner.truth(), run.history()));
  const std::size_t count = set.count.value_or(scanner.usual_count());
  if (set.triangles) {
    const Mesh mesh = scanner.meshed_scan(set.points, count, *set.triangles);
    run.write_binary(scan_files::write_stl(mesh));
    run.note(counted(mesh.triangles.size(), "triangle"));
    return;
  }
  write_cloud(run, set, synthetic::simulated_views(scanner, positions, set.points, count),
              positions);
}

void act(Context& run, Settings& set) {
  settle(set);
  Positions positions = read_positions(run, set);
  if (set.model->given()) {
    simulate(run, set, positions);
    return;
  }
  Views views = set.live.given() > 0 ? from_live_source(run, set, positions)
                                     : from_files(run, set, positions);
  write_cloud(run, set, std::move(views), positions);
}

void define_cleaning(Command& tool, Settings& set) {
  tool.option("--units", "UNIT", set.format.unit,
              "Of the scans, of --poses and of a mesh to simulate.");
  tool.option("--pitch", "MM[,MM]", set.pitch,
              "Height maps: from column to column, and from row to row if that differs. A negative "
              "one reverses the axis.",
              between(-1e3, 1e3));
  tool.option("--height-step", "MM", set.format.height_step,
              "Height maps: the height of one count, or of one unit of the values.",
              between(-1e3, 1e3));
  tool.flag("--raw", set.capture.raw, "Convert only: keep every finite point, and every digit.");
  tool.flag("--ascii", set.ascii, "Write text instead of binary PLY.");
  tool.option("--crop", "X,Y,Z,X,Y,Z", set.crop,
              "Keep the box with these corners, in mm in the workpiece frame.");
  tool.option("--remove-plane", "MM", set.capture.cleaning.plane,
              "Remove what is this near the largest plane, such as the table.", positive);
  tool.option("--outliers", "MM", set.capture.cleaning.outlier_radius,
              "Remove points with fewer than four others this near. Default: from the density.",
              at_least(1e-6));
  tool.flag("--keep-outliers", set.capture.cleaning.keep_outliers,
            "Remove no outliers or flying pixels.");
  tool.option("--thin", "MM", set.capture.cleaning.spacing,
              "Keep one point in each cube of this side.", at_least(1e-6));
}

void define_merging(Command& tool, Settings& set) {
  set.machine = &tool.machine_file();
  set.stations = &tool.file(
      "--positions",
      "A table of the axis positions of each view: columns X, Y, Z, A, C or the like, and file.");
  tool.option("--at", "X,Y,Z,A,C", set.at, "The axis positions of a view; once for each.");
  set.poses = &tool.file(
      "--poses",
      "Instead, a line for each view: its file and the 16 numbers of its pose, row by row.");
  set.encoding = &encoding_option(tool);
  tool.flag("--refine", set.refine, "Also refine views that are already in one frame.");
  tool.flag("--no-refine", set.no_refine, "Leave the views where their positions put them.");
  tool.option("--max-shift", "MM", set.capture.max_shift,
              "The furthest that refining may move a point.", positive);
  tool.option("--write-poses", "FILE", set.write_poses,
              "Write the final poses, in the form of --poses.")
      .unrecorded();
  tool.option("--save-views", "DIR", set.save_views,
              "Also write each view, in the scanner's frame and in mm.")
      .unrecorded();
}

void define_live_sources(Command& tool, Settings& set) {
  tool.option("--watch", "DIR", set.live.folder,
              "Take the next scans that are saved in this folder.");
  tool.flag("--existing", set.live.existing, "Also take those that are there already.");
  tool.option("--settle", "S", set.live.settle, "How long a watched file must stay unchanged.",
              non_negative);
  tool.option("--command", "LINE", set.live.command,
              "Take what this shell command prints. It has KERF_VIEW and KERF_JOINTS set.");
  tool.option("--gocator", "tcp://HOST[:PORT]", set.live.gocator,
              "Take scans from an LMI Gocator.");
  tool.option("--data-port", "N", set.live.data_port,
              "The Gocator's. Default: six above its control port.", between(1, 65535));
  tool.flag("--await-trigger", set.live.await_trigger,
            "Wait for the Gocator's own trigger instead of sending one.");
  tool.option("--views", "N", set.count,
              "How many to take if no positions are given. Default: 1; when simulating, 7, or 5 "
              "range images.",
              between(1, 1000));
  tool.option("--timeout", "S", set.live.timeout, "The longest wait for each view.",
              positive_up_to(1e6));
}

void define_simulation(Command& tool, Settings& set) {
  synthetic::SimulationOptions& options = set.simulation;
  set.model = &tool.file("--simulate",
                         "Scan this mesh, STEP or IGES model with the virtual scanner; or this "
                         "virtual part, as it lies.");
  set.contours = &tool.file("--paths", "Its contours, which get flash and which the views face.");
  tool.option("--truth", "FILE", set.truth, "Write where the contours really lie, and the pose.")
      .unrecorded();
  tool.option("--points", "N", set.points, "How many points to simulate.", between(1, 2e8));
  tool.option("--seed", "N", options.seed, "Chooses the pose, the warp, the flash and the noise.");
  tool.option("--pose", "POSE", set.pose,
              "Of the part: identity, 16 numbers or a file. Default: at random.");
  tool.option("--noise", "MM", options.noise, "The standard deviation along the line of sight.",
              between(0, 100));
  tool.option("--warp", "FACTOR", set.warp,
              "Scales shrinkage, bow, twist and ripple; 0 for a perfect part.", between(0, 20));
  tool.option("--shrinkage", "FRACTION", options.warp.shrinkage, "Of the length, on average.",
              between(-0.04, 0.04));
  tool.option("--bow", "MM", options.warp.bow, "Of the middle against the ends.",
              between(-100, 100));
  tool.option("--twist", "DEG", options.warp.twist, "From end to end.", between(-45, 45));
  tool.option("--flash", "MM", options.flash, "The widest fin inside a closed contour; 0 for none.",
              between(0, 100));
  tool.option("--blocked", "FRACTION", options.blocked, "The share of contours that flash closes.",
              between(0, 1));
  tool.option("--clamp", "FRACTION", options.clamp, "The share of the length that a clamp hides.",
              between(0, 1));
  tool.option("--strays", "FRACTION", options.strays,
              "The share of points that lie anywhere near the part.", between(0, 1));
}

void define_defects(Command& tool, Settings& set) {
  synthetic::DefectChoice& defects = set.defects;
  synthetic::PartFlaws& flaws = set.simulation.flaws;
  tool.flag("--grid", defects.grid,
            "Simulate range images on a grid of pixels: one from above, the others leaning 35 "
            "degrees. Each option below implies it.");
  tool.flag("--realistic", defects.realistic,
            "Short for --shadows --spot 0.05 --flying 0.35 --misalignment 0.01 --undersize 0.02.");
  tool.flag(
      "--shadows", defects.shadows,
      "Lose what a projector 25 degrees from the camera does not light, and what faces either "
      "by more than 70 degrees.");
  tool.option("--spot", "MM", defects.spot,
              "The standard deviation of the spot over which depth is averaged.", between(0, 10));
  tool.option("--flying", "FRACTION", defects.flying,
              "The share of the pixels beside a jump that land up to halfway down it.",
              between(0, 1));
  tool.option("--bias", "MM", defects.bias, "Extra depth along each view's rays.",
              between(-10, 10));
  tool.option("--misalignment", "MM", defects.misalignment,
              "The RMS of a rigid move of each of several views.", between(0, 10));
  tool.option("--undersize", "MM", defects.undersize,
              "How much too small the radius of each hole is; negative for too large.",
              between(-1, 1));
  tool.option("--ripple", "MM", flaws.ripple, "The amplitude of a short wave along the part.",
              between(0, 1));
  tool.option("--wavelength", "MM", flaws.wavelength, "Of that wave.", at_least(1));
  tool.flag("--damage", flaws.damage,
            "Add flash round the outer parting line, bumps, and chips in a third of the rims.");
  tool.flag("--table", set.simulation.table, "Lay the part on a table.");
  tool.option("--tilt", "DEG", set.simulation.tilt,
              "Lean the views by this much on a tilting table, with the projector along its axis. "
              "Otherwise the sensor is rolled at random.",
              between(1, 89));
  tool.option("--meshed", "N", set.triangles,
              "Write the views as one STL surface, decimated to about this many triangles.",
              between(100, 1e8));
}

}  // namespace

void define(Command& tool) {
  tool.name = "scan-capture";
  tool.summary = "make one clean point cloud from scans";
  tool.description = R"(
    Reads PLY, STL, PCD, OBJ, 3MF, PTX and XYZ, ASC or PTS files and height maps in CSV, PNG or
    TIFF, also packed by gzip, recognised by content; or takes scans from a watched folder, a
    command, an LMI Gocator or the virtual scanner. Writes PLY in mm, view after view.

    Views with axis positions are placed in the workpiece frame through the machine's kinematics
    and the scanner's mounting, then refined all together while the first stays put. Views without
    positions are taken to be in one frame already. Points with no return are dropped unless --raw
    is given. So are flying pixels and isolated points, unless --keep-outliers is given or the scan
    is simulated.)";
  tool.examples = {
      {"Merge views taken on the machine",
       "scan-capture --positions views/positions.csv --machine cell.json -o scan.ply"},
      {"Convert a scan in metres", "scan-capture part.pcd --units m --raw -o part.ply"},
      {"Read a profiler's height image",
       "scan-capture part.png --pitch 0.025,0.1 --height-step 0.0016 -o part.ply"},
      {"Scan a warped copy of a model",
       "scan-capture --simulate core.stl --paths contours.json --truth truth.json -o scan.ply"}};
  tool.documents<Machine, Paths>();

  auto& set = tool.keep<Settings>();
  set.files = &tool.inputs(
      "FILE",
      "The scans. Default: those that --positions or --poses lists, or else standard input.");
  define_cleaning(tool, set);
  define_merging(tool, set);
  define_live_sources(tool, set);
  define_simulation(tool, set);
  define_defects(tool, set);
  tool.action = [&](Context& run) { act(run, set); };
}

}  // namespace kerf::cli
