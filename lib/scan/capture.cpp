#include "scan/capture.hpp"

#include "base/error.hpp"
#include "scan/flying_pixels.hpp"

namespace kerf::scan {
namespace {

void drop_flying_pixels(std::vector<View>& views, Capture& capture) {
  std::size_t all = 0;
  std::size_t flying = 0;
  for (View& view : views) {
    all += view.points.size();
    flying += remove_flying_pixels(view.points);
  }
  if (flying > 0)
    capture.notes.push_back(fmt::format("{} of {} points were flying pixels", flying, all));
}

void refine(std::vector<View>& views, double max_shift, Capture& capture) {
  constexpr double least_overlap = 0.02;
  const std::vector<ViewFit> fits = refine_views(views, max_shift);
  for (std::size_t i = 0; i < views.size(); ++i) {
    const auto& [moved, residual, overlap] = fits[i];
    capture.notes.push_back(fmt::format("{}: moved {:.3f} mm, overlap {:.0f} %, residual {:.4f} mm",
                                        views[i].name, moved, 100 * overlap, residual));
    if (overlap < least_overlap) {
      capture.warnings.push_back(fmt::format(
          "{} hardly overlaps another view, so nothing confirms its pose", views[i].name));
    }
  }
}

}  // namespace

Positions positions_of(const Machine& machine, const std::vector<scan_files::Station>& stations) {
  Positions positions;
  positions.reserve(stations.size());
  for (const auto& [file, joints] : stations)
    positions.push_back({file, scanner_pose(machine, joints), joints});
  return positions;
}

Positions positions_of(const std::vector<scan_files::NamedPose>& poses) {
  Positions positions;
  positions.reserve(poses.size());
  for (const scan_files::NamedPose& pose : poses) positions.push_back({pose.file, pose.pose});
  return positions;
}

Positions positions_for(const std::vector<std::string>& files, const Positions& listed) {
  std::vector<std::string> names;
  std::ranges::transform(listed, std::back_inserter(names), &Position::file);
  Positions positions;
  for (const std::size_t row : scan_files::rows_for(files, names)) positions.push_back(listed[row]);
  return positions;
}

std::vector<View> numbered_views(std::vector<Cloud> clouds) {
  std::vector<View> views;
  views.reserve(clouds.size());
  for (Cloud& points : clouds)
    views.push_back({fmt::format("view-{}.ply", views.size() + 1), std::move(points)});
  return views;
}

void check(const CaptureOptions& options) {
  if (options.raw &&
      (options.cleaning.asks_for_any() || options.refinement == Refinement::always)) {
    throw InputError(
        "--raw keeps every point as it is; leave it out to crop, clean, thin or refine");
  }
}

Cloud points_of(Mesh scan, bool raw) {
  const bool repeats_vertices = scan.vertices.size() == 3 * scan.triangles.size();
  return repeats_vertices && !raw ? welded(scan).vertices : std::move(scan.vertices);
}

Capture assemble(std::vector<View> views, const Positions& positions, CaptureOptions options) {
  Capture capture;
  options.cleaning.keep_outliers |= options.simulated && !options.cleaning.outlier_radius;
  if (!options.raw && !options.cleaning.keep_outliers) drop_flying_pixels(views, capture);

  for (std::size_t i = 0; i < positions.size(); ++i)
    views[i].workpiece_from_scanner = positions[i].workpiece_from_scanner;
  const bool placed = !positions.empty() && !options.simulated && !options.raw;
  if (views.size() > 1 && (options.refinement == Refinement::always ||
                           (options.refinement == Refinement::if_placed && placed)))
    refine(views, options.max_shift, capture);
  for (const View& view : views) capture.poses.push_back({view.name, view.workpiece_from_scanner});

  capture.cloud = merged(std::move(views));
  if (!options.raw)
    std::ranges::move(clean(capture.cloud, options.cleaning), std::back_inserter(capture.notes));
  return capture;
}

}  // namespace kerf::scan
