#include "registration/register.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "registration/diagnosis.hpp"
#include "registration/flash.hpp"
#include "registration/limits.hpp"
#include "registration/region_icp.hpp"

namespace kerf::registration {
namespace {

void check_on_model(const Model& model, const Path& path) {
  for (const Vec3& point : {path.points.front(), path.points[path.points.size() / 2]}) {
    if (!path.beam || model.surfel_near(point) != nullptr) continue;
    const double distance = model.search().closest(point)->distance;
    if (distance < Model::reach * model.size()) continue;
    throw InputError(
        "path '{}' is {:.4g} mm from the model; paths must be in mm, in the model's frame, and the "
        "model's units right (--units, --model-units)",
        path.id, distance);
  }
}

double largest_distance(const Path& a, const Path& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.points.size(); ++i)
    largest = std::max(largest, (a.points[i] - b.points[i]).norm());
  return largest;
}

/// The simpler methods have no measure of their own error, so theirs is taken against the field.
void apply_method(RegistrationMethod method, const Location& location, const Path& nominal,
                  MovedContour& moved) {
  if (method == RegistrationMethod::field || !nominal.beam) return;
  const Pose& pose = location.rigid.scan_from_model;
  Path path = method == RegistrationMethod::rigid
                  ? transformed(pose, nominal)
                  : move_by_scaled_icp(location.fit, pose, nominal, moved.seen.support);
  moved.uncertainty += largest_distance(path, moved.path);
  moved.path = std::move(path);
}

Registration summary_of(const Location& location, RegistrationMethod method) {
  return {.scan_from_model = location.rigid.scan_from_model,
          .method = method,
          .shrinkage = location.rigid.shrinkage,
          .residual = location.fit.errors.point[Feature::face],
          .inlier_share = location.share_on_model};
}

/// The field on a lattice so fine that a bow of 1 mm is followed to 7 µm.
Bending bending_of(const Field& field, const Box& model, const Pose& scan_from_model) {
  constexpr double cells = 12;
  const Eigen::Array3d sizes = model.sizes().array().max(1);
  const Eigen::Array3i counts = (cells * sizes / sizes.maxCoeff()).ceil().cast<int>() + 1;
  Bending bending{model.min(), sizes / (counts - 1).cast<double>(), {counts.begin(), counts.end()}};
  Cloud nodes(counts.prod());
  for (int i = 0; i < counts.prod(); ++i) {
    const Eigen::Vector3i node(i % counts[0], i / counts[0] % counts[1], i / counts[0] / counts[1]);
    nodes[i] = bending.origin + bending.step.cwiseProduct(node.cast<double>());
  }
  bending.shifts = field.to_scan(nodes);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    bending.shifts[i] = scan_from_model.inverse() * bending.shifts[i] - nodes[i];
  return bending;
}

/// A contour that was dropped was not seen well enough to be passed either.
void keep_those_with_flash(Inspection& inspection, std::vector<Path>& paths,
                           const RegisterOptions& options) {
  std::erase_if(inspection.contours, [&](const ContourFlash& contour) {
    return std::ranges::count(paths, contour.id, &Path::id) == 0;
  });
  const auto is_suspect = [&](const std::vector<ContourFlash>& contours, const std::string& id) {
    const auto found = std::ranges::find(contours, id, &ContourFlash::id);
    return found != contours.end() && found->flash > options.keep_over.value_or(infinity) &&
           !found->pieces.empty();
  };
  std::erase_if(paths, [&](const Path& path) {
    if (!path.beam) return true;
    const ContourFlash& found = *std::ranges::find(inspection.contours, path.id, &ContourFlash::id);
    return !found.needs_pass && (options.seen_only || found.unseen.empty()) &&
           (!is_suspect(inspection.contours, path.id) || is_suspect(options.cut_before, path.id));
  });
}

void check_dropped(const Registration& report, bool allow_partial) {
  if (report.dropped.empty() || (allow_partial && !report.contours.empty())) return;
  const DroppedContour& first = report.dropped.front();
  throw Rejection(
      "the scan does not support {} of {}, first '{}': {}; scan again{}", report.dropped.size(),
      counted(report.dropped.size() + report.contours.size(), "contour"), first.id, first.reason,
      report.contours.empty() ? "" : ", or leave them out with --allow-partial");
}

Location locate_or_explain(const PreparedModel& part, const Scan& scan,
                           std::span<const Path> contours, const std::optional<Pose>& initial) {
  try {
    Location location = locate(part, scan, contours, initial);
    if (const Objection why = size_differs(1 - location.rigid.shrinkage))
      throw Rejection("{}", *why);
    return location;
  } catch (const Mismatch& mismatch) {
    if (const Objection why = diagnose(part, scan, contours)) throw Rejection("{}", *why);
    if (!scan.meshed) throw;
    throw Rejection(
        "{}; if it is the right part, its mesh is too coarse: save the scan as points, or with "
        "more triangles",
        mismatch.what());
  }
}

}  // namespace

Paths register_paths(const Scan& scan, const PreparedModel& part, Paths nominal,
                     const RegisterOptions& options) {
  if (nominal.registration) {
    throw InputError("the paths are already registered to a scan; give the model's own paths");
  }
  const Location location = locate_or_explain(part, scan, nominal.paths, options.initial);
  for (const Path& path : nominal.paths) check_on_model(part.model, path);
  const bool pose_only = std::ranges::none_of(nominal.paths, &Path::beam);
  const double pose_uncertainty =
      coverage_factor * location.rigid.deviation + options.scanner_accuracy;
  if (pose_only && !(pose_uncertainty <= options.tolerance)) {
    throw Rejection(
        "the pose is uncertain by {:.4f} mm, above --tolerance {}; the scan shows too few edges or "
        "features to fix it",
        pose_uncertainty, options.tolerance);
  }
  if (location.doubt) throw Rejection("{}", *location.doubt);

  std::vector<MovedContour> moved = move_contours(location.fit, nominal.paths);
  std::vector<MovedContour> by_field;
  if (options.inspect) by_field = moved;
  parallel_for(moved.size(), [&](std::size_t i) {
    apply_method(options.method, location, nominal.paths[i], moved[i]);
    moved[i].uncertainty += options.scanner_accuracy;
  });

  Registration report = summary_of(location, options.method);
  std::vector<Path> kept;
  for (std::size_t i = 0; i < moved.size(); ++i) {
    MovedContour& contour = moved[i];
    if (contour.path.beam) {
      const std::optional<std::uint32_t> opening = part.openings.of_contour(i);
      const EdgeFinding edge = opening ? location.edges.openings[*opening] : EdgeFinding::unseen;
      if (Objection reason = unsupported(contour, edge, options.tolerance)) {
        report.dropped.push_back({contour.path.id, std::move(*reason)});
        continue;
      }
      const Path rigid = transformed(report.scan_from_model, nominal.paths[i]);
      report.contours.push_back({rigid.id, largest_distance(rigid, contour.path),
                                 contour.seen.residual, contour.seen.support.size(),
                                 contour.uncertainty, rigid.points, contour.seen.undersize});
      report.uncertainty = std::max(report.uncertainty, contour.uncertainty);
    }
    kept.push_back(std::move(contour.path));
  }
  check_dropped(report, options.allow_partial);

  if (pose_only) report.uncertainty = pose_uncertainty;
  if (pose_only && options.method == RegistrationMethod::field) {
    report.field =
        bending_of(location.fit.field, bounds_of(part.mesh.vertices), report.scan_from_model);
  }
  if (options.inspect) {
    if (report.contours.empty()) throw InputError("--inspect needs the contours; give --paths");
    nominal.inspection = measure_flash(scan.points, location.fit, nominal.paths, by_field,
                                       options.max_flash, options.flash_depth);
    for (const MovedContour& contour : by_field) {
      const auto fit = std::ranges::find(report.contours, contour.path.id, &ContourFit::id);
      if (fit != report.contours.end()) fit->undersize = contour.seen.undersize;
    }
    keep_those_with_flash(*nominal.inspection, kept, options);
  }
  for (CoarseMesh& piece : nominal.setup.fixture)
    piece = transformed(report.scan_from_model, piece);
  if (auto& shown = nominal.setup.part)
    shown->mesh.vertices = location.fit.field.to_scan(shown->mesh.vertices);
  nominal.paths = std::move(kept);
  nominal.registration = std::move(report);
  return nominal;
}

}  // namespace kerf::registration
