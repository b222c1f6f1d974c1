#include <filesystem>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "devices/live_scanner.hpp"
#include "documents/pose.hpp"
#include "scan/cleaning.hpp"
#include "scan/merging.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"
#include "scan_files/view_list.hpp"
#include "synthetic/simulated_view.hpp"

namespace kerf::cli {
namespace {

using Views = std::vector<scan::View>;

struct Settings {
  const std::vector<Input>* files = nullptr;
  LengthUnit unit = LengthUnit::mm;
  bool raw = false;
  bool ascii = false;
  std::optional<Eigen::Vector<double, 6>> crop;
  scan::CleaningOptions cleaning;

  const Input* machine = nullptr;
  const Input* stations = nullptr;
  const Input* poses = nullptr;
  std::vector<std::string> at;
  bool refine = false;
  bool no_refine = false;
  double max_shift = 10;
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

/// Where each view is taken from.
struct Position {
  std::string file;
  Pose pose;
  Joints joints;
};
using Positions = std::vector<Position>;

Positions positions_of(Context& run, const Settings& set) {
  if (int{set.stations->given()} + int{set.poses->given()} + int{!set.at.empty()} > 1) {
    throw InputError("give only one of --positions, --at and --poses");
  }
  const auto machine = run.read_or_default<Machine>(*set.machine);
  Positions positions;
  const auto add = [&](const std::string& file, const Joints& joints) {
    positions.push_back({file, scan::scanner_pose(machine, joints), joints});
  };
  for (const std::string& text : set.at) {
    const auto values = in_context("--at", [&] {
      return parse_numbers(text, joint_limits(machine.mechanics).size(), between(-1e6, 1e6));
    });
    add("", Joints::Map(values.data(), std::ssize(values)));
  }
  if (set.stations->given()) {
    const auto read = [&](auto bytes) {
      return scan_files::read_stations(bytes, machine.mechanics);
    };
    for (const auto& [file, joints] : run.parse(*set.stations, read)) add(file, joints);
  }
  if (set.poses->given()) {
    const auto read = [&](auto bytes) { return scan_files::read_poses(bytes, set.unit); };
    for (const auto& [file, pose] : run.parse(*set.poses, read)) positions.push_back({file, pose});
  }
  return positions;
}

Cloud points_in(std::string_view bytes, const Settings& set) {
  Mesh mesh = scan_files::read_mesh(bytes, set.unit);
  const bool repeats_vertices = mesh.vertices.size() == 3 * mesh.triangles.size();
  return repeats_vertices && !set.raw ? welded(mesh).vertices : std::move(mesh.vertices);
}

Views from_files(Context& run, const Settings& set, Positions& positions) {
  std::vector<Input> files = *set.files;
  std::vector<std::string> listed;
  for (const Position& position : positions) listed.push_back(position.file);
  if (!files[0].given() && !listed.empty() && !listed[0].empty()) {
    const auto folder =
        std::filesystem::path((set.poses->given() ? set.poses : set.stations)->path).parent_path();
    files.clear();
    for (const std::string& file : listed) files.push_back({file, folder / file});
  } else if (!listed.empty()) {
    std::vector<std::string> names;
    std::ranges::transform(files, std::back_inserter(names), &Input::path);
    const Positions all = std::exchange(positions, {});
    for (const std::size_t row : scan_files::rows_for(names, listed)) positions.push_back(all[row]);
  }
  Views views;
  for (const Input& file : files) {
    views.push_back(
        {file.path, run.parse(file, [&](auto bytes) { return points_in(bytes, set); })});
  }
  return views;
}

Views from_live_source(Context& run, const Settings& set, const Positions& positions) {
  std::vector<Joints> joints;
  std::ranges::transform(positions, std::back_inserter(joints), &Position::joints);
  const devices::LiveHooks hooks{[&](auto bytes) { return points_in(bytes, set); },
                                 [&](auto text) { run.say(text); }};
  const std::size_t count = joints.empty() ? set.count.value_or(1) : joints.size();
  Views views;
  for (Cloud& points : devices::take_views(set.live, count, joints, hooks)) {
    views.push_back({fmt::format("view-{}.ply", views.size() + 1), std::move(points)});
  }
  return views;
}

auto virtual_scanner(Context& run, const Settings& set) {
  synthetic::SimulationOptions options = synthetic::with_defects(set.simulation, set.defects);
  options.warp = options.warp.times(set.warp);
  if (!set.pose.empty()) {
    options.scan_from_model = in_context("--pose", [&] {
      return read_pose(is_spelt_out_pose(set.pose) ? set.pose : read_source(set.pose).bytes);
    });
  }
  const Mesh model =
      run.parse(*set.model, [&](auto bytes) { return scan_files::read_model(bytes, set.unit); });
  auto scanner = std::make_unique<const synthetic::VirtualScanner>(
      model, run.read_or_default<Paths>(*set.contours).paths, options);
  if (!set.truth.empty()) run.create(set.truth).write(to_json(scanner->truth(), run.history()));
  return scanner;
}

void write_meshed_scan(Context& run, Settings& set) {
  if (!set.model->given() || set.stations->given() || set.poses->given() || !set.at.empty() ||
      set.ascii || set.crop || set.cleaning.plane || set.cleaning.outlier_radius ||
      set.cleaning.spacing || set.refine || !set.save_views.empty() || !set.write_poses.empty()) {
    throw InputError("--meshed needs --simulate, and no option that places, cleans or saves views");
  }
  set.defects.grid = true;
  const auto scanner = virtual_scanner(run, set);
  const Mesh mesh =
      scanner->meshed_scan(set.points, set.count.value_or(scanner->usual_count()), *set.triangles);
  run.write_binary(scan_files::write_stl(mesh));
  run.note(counted(mesh.triangles.size(), "triangle"));
}

Views from_simulation(Context& run, const Settings& set, const Positions& positions) {
  const auto scanner = virtual_scanner(run, set);
  Views views;
  if (positions.empty() && !synthetic::with_defects(set.simulation, set.defects).sensor)
    return {{"view-1.ply", scanner->scan(set.points, set.count)}};
  if (positions.empty()) {
    for (Cloud& points : scanner->views(set.points, set.count.value_or(scanner->usual_count())))
      views.push_back({fmt::format("view-{}.ply", views.size() + 1), std::move(points)});
  }
  for (const Position& position : positions) {
    views.push_back(synthetic::simulated_view(*scanner, position.pose,
                                              set.points / positions.size() + 1, views.size()));
    if (!position.file.empty()) views.back().name = position.file;
  }
  return views;
}

Views capture(Context& run, const Settings& set, Positions& positions) {
  const int live = set.live.given();
  if (live + int{set.model->given()} + int{set.files->front().given()} > 1) {
    throw InputError("give only one of files, --simulate, --watch, --command and --gocator");
  }
  if (set.model->given()) return from_simulation(run, set, positions);
  if (!set.truth.empty() || set.contours->given())
    throw InputError("--truth and --paths need --simulate");
  return live > 0 ? from_live_source(run, set, positions) : from_files(run, set, positions);
}

void refine(Context& run, Views& views, double max_shift) {
  constexpr double least_overlap = 0.02;
  const std::vector<scan::ViewFit> fits = scan::refine_views(views, max_shift);
  for (std::size_t i = 0; i < views.size(); ++i) {
    const auto& [moved, residual, overlap] = fits[i];
    run.note(fmt::format("{}: moved {:.3f} mm, overlap {:.0f} %, residual {:.4f} mm", views[i].name,
                         moved, 100 * overlap, residual));
    if (overlap < least_overlap)
      run.warn(fmt::format("{} hardly overlaps another view, so nothing confirms its pose",
                           views[i].name));
  }
}

void act(Context& run, Settings& set) {
  if (set.triangles) {
    write_meshed_scan(run, set);
    return;
  }
  if (set.crop)
    set.cleaning.crop = Box(set.crop->head<3>().cwiseMin(set.crop->tail<3>()),
                            set.crop->head<3>().cwiseMax(set.crop->tail<3>()));
  if (set.raw && (set.crop || set.cleaning.plane || set.cleaning.outlier_radius ||
                  set.cleaning.spacing || set.refine)) {
    throw InputError(
        "--raw keeps every point as it is; leave it out to crop, clean, thin or refine");
  }
  Positions positions = positions_of(run, set);
  Views views = capture(run, set, positions);
  for (std::size_t i = 0; i < positions.size(); ++i)
    views[i].workpiece_from_scanner = positions[i].pose;
  for (std::size_t i = 0; i < views.size() && !set.save_views.empty(); ++i) {
    const auto name = std::filesystem::path(views[i].name).filename().replace_extension("ply");
    run.create(set.save_views / name).write(scan_files::write_ply(views[i].points));
  }
  const bool placed = !positions.empty() && !set.model->given() && !set.raw;
  if (views.size() > 1 && (set.refine || placed) && !set.no_refine)
    refine(run, views, set.max_shift);
  if (!set.write_poses.empty()) {
    std::vector<scan_files::NamedPose> poses;
    for (const scan::View& view : views) poses.push_back({view.name, view.workpiece_from_scanner});
    run.create(set.write_poses).write(scan_files::write_poses(poses, set.unit));
  }

  Cloud cloud = scan::merged(std::move(views));
  // The simulator's strays are there to test what comes next.
  set.cleaning.keep_outliers |= set.model->given() && !set.cleaning.outlier_radius;
  if (!set.raw) {
    for (const std::string& step : scan::clean(cloud, set.cleaning)) run.note(step);
  }
  std::string ply =
      scan_files::write_ply(cloud, {set.ascii, set.raw ? 0 : scan_files::PlyStyle{}.rounding});
  set.ascii ? run.write(std::move(ply)) : run.write_binary(std::move(ply));
  const Vec3 size = bounds_of(cloud).sizes();
  run.note(fmt::format("{}, {:.6g} x {:.6g} x {:.6g} mm", counted(cloud.size(), "point"), size.x(),
                       size.y(), size.z()));
}

void define_cleaning(Command& tool, Settings& set) {
  tool.option("--units", "UNIT", set.unit, "Of the scans, of --poses and of a mesh to simulate.");
  tool.flag("--raw", set.raw, "Convert only: keep every finite point, and every digit.");
  tool.flag("--ascii", set.ascii, "Write text instead of binary PLY.");
  tool.option("--crop", "X,Y,Z,X,Y,Z", set.crop,
              "Keep the box with these corners, in mm in the workpiece frame.");
  tool.option("--remove-plane", "MM", set.cleaning.plane,
              "Remove what is this near the largest plane, such as the table.", positive);
  tool.option("--outliers", "MM", set.cleaning.outlier_radius,
              "Remove points with fewer than four others this near. Default: from the density.",
              at_least(1e-6));
  tool.flag("--keep-outliers", set.cleaning.keep_outliers, "Remove no outliers.");
  tool.option("--thin", "MM", set.cleaning.spacing, "Keep one point in each cube of this side.",
              at_least(1e-6));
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
  tool.flag("--refine", set.refine, "Also refine views that are already in one frame.");
  tool.flag("--no-refine", set.no_refine, "Leave the views where their positions put them.");
  tool.option("--max-shift", "MM", set.max_shift, "The furthest that refining may move a point.",
              positive);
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
  set.model =
      &tool.file("--simulate", "Scan this mesh, STEP or IGES model with the virtual scanner.");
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
  tool.option("--meshed", "N", set.triangles,
              "Write the views as one STL surface, decimated to about this many triangles.",
              between(100, 1e8));
}

}  // namespace

void define(Command& tool) {
  tool.name = "scan-capture";
  tool.summary = "make one clean point cloud from scans";
  tool.description = R"(
    Reads PLY, STL, PCD, OBJ and XYZ, ASC or PTS files, recognised by content; or takes scans from a
    watched folder, a command, an LMI Gocator or the virtual scanner. Writes PLY in mm.

    Views with axis positions are placed in the workpiece frame through the machine's kinematics
    and the scanner's mounting, then refined all together while the first stays put. Views without
    positions are taken to be in one frame already. Isolated points are removed unless --raw or
    --keep-outliers is given, or the scan is simulated.)";
  tool.examples = {
      {"Merge views taken on the machine",
       "scan-capture --positions views/positions.csv --machine cell.json -o scan.ply"},
      {"Convert a scan in metres", "scan-capture part.pcd --units m --raw -o part.ply"},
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
