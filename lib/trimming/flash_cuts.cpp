#include "trimming/flash_cuts.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "optics/gaussian_beam.hpp"
#include "optics/removal.hpp"
#include "trimming/keep_off.hpp"

namespace kerf::trimming {
namespace {

/// A groove is planned this many times as deep as the flash is thick. That covers a law that is a
/// fifth too hopeful, and leaves the cut half as wide at the bottom as at the top.
constexpr double depth_margin = 2;
constexpr double open_share = 0.5;
/// In ablated radii. Two grooves this far apart are as deep between them as in their middles.
constexpr double hatch_pitch = 1.2;
constexpr int most_passes = 10000;
constexpr double line_detail = 0.0002;  // mm

Path line_of(const Cloud& points, bool closed, const Pose& pose) {
  return transformed(pose, Path{.closed = closed, .points = points, .axis = Vec3::UnitZ()});
}

/// The stretches of a line whose points are wanted, each with one more point at either end.
std::vector<Path> stretches_of(const Path& line, const std::vector<bool>& wanted) {
  if (std::ranges::all_of(wanted, std::identity())) return {line};
  std::vector<Path> stretches;
  const std::size_t first = line.closed ? std::ranges::find(wanted, false) - wanted.begin() : 0;
  bool joins = false;
  for (std::size_t k = 0; k < line.segment_count(); ++k) {
    const std::size_t i = (first + k) % line.points.size();
    const bool drawn = wanted[i] || wanted[line.next(i)];
    if (drawn && !joins) stretches.push_back({.points = {line.points[i]}, .axis = line.axis});
    if (drawn) stretches.back().points.push_back(line.points[line.next(i)]);
    joins = drawn;
  }
  return stretches;
}

/// Lines beside the cut along the root, which is `first` from it, until they span the piece's
/// width.
std::vector<Path> hatch_of(const Path& root, const Cloud& outline, double first, double pitch) {
  std::vector<Path> lines;
  const std::size_t count = outline.size();
  for (int k = 1;; ++k) {
    Path line = root;
    std::vector<bool> wanted(count);
    for (std::size_t i = 0; i < count; ++i) {
      const Vec3& before = root.points[root.closed || i > 0 ? (i + count - 1) % count : i];
      const Vec3& after = root.points[root.closed || i + 1 < count ? root.next(i) : i];
      wanted[i] = k * pitch < (outline[i] - root.points[i]).norm();
      line.points[i] += (first + k * pitch) * Vec3::UnitZ().cross(after - before).normalized();
    }
    const std::vector<Path> stretches = stretches_of(line, wanted);
    if (stretches.empty()) return lines;
    lines.insert(lines.end(), stretches.begin(), stretches.end());
  }
}

/// The parts of a piece of flash that are nearer to one path of a split contour than to the others.
std::vector<FlashPiece> parts_beside(const Path& path, const Contour& contour,
                                     const FlashPiece& piece) {
  if (contour.pieces.size() == 1) return {piece};
  std::vector<bool> wanted(piece.root.size());
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    const auto distance = [&](const Path& to) {
      return (closest_on_path(to, piece.root[i]) - piece.root[i]).norm();
    };
    wanted[i] = distance(path) <= distance(contour.whole) + 1e-6;
  }
  const auto roots = stretches_of({.closed = piece.closed, .points = piece.root}, wanted);
  const auto outlines = stretches_of({.closed = piece.closed, .points = piece.outline}, wanted);
  std::vector<FlashPiece> parts(roots.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    parts[i] = {roots[i].points, roots[i].closed, outlines[i].points,
                piece.depth,     piece.thickness, piece.falls_free};
  }
  return parts;
}

}  // namespace

FlashCuts::FlashCuts(const Zones& zones, const Galvo& galvo, const Process& process,
                     double thickness)
    : zones_(zones),
      galvo_(galvo),
      trimming_(process.trimming),
      beam_(process.beam.value_or(Beam{})),
      defocus_(thickness / 2),
      contours_(contours_of(zones, {}, thickness)) {
  if (!zones.inspection || !zones.registration)
    throw InputError("--flash needs the flash that register --inspect measures; add that");
  if (!trimming_.removal) {
    throw InputError(
        "--flash needs trimming.removal in the --process file; calibrate ablation fits it");
  }
  const double radius = optics::ablated_radius(beam_, trimming_.removal->threshold, defocus_);
  if (radius == 0) {
    throw Rejection(
        "the fluence stays below the threshold of {:g} J/cm² at {:g} mm from the focus; raise the "
        "power, or lower --thickness",
        trimming_.removal->threshold, defocus_);
  }
  if (trimming_.speed / beam_.frequency > radius) {
    throw Rejection(
        "pulses of radius {:.4f} mm would fall {:.4f} mm apart, and cut no even groove; lower "
        "--speed to {:.4g}",
        radius, trimming_.speed / beam_.frequency, 0.99 * radius * beam_.frequency);
  }
  for (const Contour& contour : contours_) {
    const std::string& id = contour.whole.id;
    const auto flash = std::ranges::find(zones.inspection->contours, id, &ContourFlash::id);
    const auto fit = std::ranges::find(zones.registration->contours, id, &ContourFit::id);
    if (flash == zones.inspection->contours.end() || fit == zones.registration->contours.end())
      throw InputError("contour '{}' was not inspected; plan it without --flash", id);
    if (flash->points > 0 && flash->pieces.empty()) {
      throw InputError(
          "the inspection does not say where the flash of '{}' lies; run register --inspect again",
          id);
    }
    for (const Path* piece : contour.pieces)
      owners_[piece->id] = {&contour, &*flash, fit->uncertainty, fit->undersize.value_or(0)};
  }
}

std::vector<Visit> FlashCuts::visits() const {
  std::vector<Visit> visits;
  visits.reserve(zones_.zones.size());
  for (const Zone& zone : zones_.zones) {
    Visit& visit = visits.emplace_back(Visit{zone.id, zone.origin, zone.axis});
    for (const std::string& id : zone.paths) {
      if (owners_.contains(id))
        visit.contours.push_back(*std::ranges::find(zones_.paths, id, &Path::id));
    }
  }
  return visits;
}

int FlashCuts::passes_for(const FlashPiece& piece) const {
  const auto& [threshold, depth] = *trimming_.removal;
  const double thickness =
      piece.thickness.value_or(trimming_.flash_thickness.value_or(usual_flash_thickness));
  const double passes =
      std::ceil(depth_margin * thickness /
                (depth * optics::groove_depth(beam_, threshold, defocus_, trimming_.speed)));
  if (passes > most_passes) {
    throw Rejection(
        "{:g} mm of flash would take {:g} passes, but the limit is {}; lower --speed or raise "
        "the power",
        thickness, passes, most_passes);
  }
  return static_cast<int>(passes);
}

/// The beam's radius is that at which it ablates, if that is more than its own.
double FlashCuts::keep_off(const Owner& owner, double defocus) const {
  double radius = optics::radius_at(beam_, defocus + defocus_);
  for (const double height : {0.0, defocus / 2, defocus + defocus_})
    radius = std::max(radius, optics::ablated_radius(beam_, trimming_.removal->threshold, height));
  // A lag takes the beam to the inside of a bend, which in a hole is away from the wall.
  const bool is_hole = owner.contour->whole.closed && owner.contour->waste == WasteSide::inside;
  return radius + owner.uncertainty + (is_hole ? 0 : lag_tolerance(galvo_)) + trimming_.kerf_offset;
}

void FlashCuts::draw_piece(const Owner& owner, const FlashPiece& piece,
                           const Pose& zone_from_workpiece, std::vector<Path>& lines) {
  const Path root = line_of(piece.root, piece.closed, zone_from_workpiece);
  const Path rim = transformed(zone_from_workpiece, owner.contour->whole);
  const double near = keep_off(owner, 0);
  const KeepOff walls(galvo_, root, near, rim,
                      keep_off(owner, std::abs(piece.depth)) + owner.undersize);
  const auto [along_root, widest] = walls.beside_root();
  lines.insert(lines.end(), along_root.begin(), along_root.end());

  const double radius = optics::ablated_radius(beam_, trimming_.removal->threshold, defocus_);
  double& stub = stubs_[owner.flash->id];
  stub = std::max(stub, along_root.empty() ? owner.flash->flash : widest - open_share * radius);
  if (piece.falls_free) return;
  const Cloud outline = line_of(piece.outline, false, zone_from_workpiece).points;
  for (const Path& line : hatch_of(root, outline, near, hatch_pitch * radius))
    std::ranges::move(walls.cleared(line), std::back_inserter(lines));
}

LinesByPasses FlashCuts::draw(const Visit& visit, const Pose& workpiece_from_zone) {
  LinesByPasses drawn;
  for (const Path& path : visit.contours) {
    const Owner& owner = owners_.at(path.id);
    const auto add = [&](const FlashPiece& piece, int passes) {
      // Only the part of a long piece that this zone cuts is seen along its rays.
      std::vector<Path> lines;
      for (const FlashPiece& part : parts_beside(path, *owner.contour, piece))
        draw_piece(owner, part, workpiece_from_zone.inverse(), lines);
      for (Path& line : lines) {
        line.id = path.id;
        drawn[passes].push_back(thinned(line, {line_detail}));
      }
    };
    for (const FlashPiece& piece : owner.flash->pieces) add(piece, passes_for(piece));
    for (const FlashPiece& piece : owner.flash->suspected) add(piece, passes_for(piece));
    if (!owner.flash->suspected.empty()) continue;
    for (const Cloud& stretch : owner.flash->unseen) {
      // Flash may lie as deep here as anywhere, so the stretch gets the passes that flash gets.
      const FlashPiece piece{.root = stretch, .outline = stretch};
      add(piece, std::max(trimming_.passes, passes_for(piece)));
    }
  }
  return drawn;
}

std::vector<std::string> FlashCuts::warnings() const {
  std::vector<std::string> warnings;
  std::vector<std::string_view> unseen;
  for (const Contour& contour : contours_) {
    const ContourFlash& flash = *owners_.at(contour.pieces[0]->id).flash;
    if (!flash.unseen.empty()) unseen.push_back(flash.id);
    if (!flash.needs_pass || !flash.pieces.empty()) continue;
    warnings.push_back(fmt::format(
        "the whole wall of '{}' stands in by {:.3f} mm, and is not cut; ream it with --depth",
        flash.id, flash.flash));
  }
  if (!unseen.empty()) {
    warnings.push_back(fmt::format("the scan does not show all of {}, traced blind there: '{}'",
                                   counted(unseen.size(), "contour"), fmt::join(unseen, "', '")));
  }
  const double limit = zones_.inspection->max_flash;
  const auto over = std::ranges::count_if(stubs_, [&](auto& stub) { return stub.second > limit; });
  if (over == 0) return warnings;
  const auto& [id, widest] =
      *std::ranges::max_element(stubs_, {}, [](const auto& stub) { return stub.second; });
  warnings.push_back(fmt::format(
      "to spare the wall, the beam leaves more than {:g} mm of flash on {}, up to {:.3f} on '{}'; "
      "lower --max-angle in zone, or scan more finely",
      limit, counted(over, "contour"), widest, id));
  return warnings;
}

double FlashCuts::depth() const {
  double depth = 0;
  for (const ContourFlash& contour : zones_.inspection->contours) {
    for (const FlashPiece& piece : contour.pieces) depth = std::max(depth, piece.depth);
    for (const FlashPiece& piece : contour.suspected) depth = std::max(depth, piece.depth);
  }
  return depth;
}

}  // namespace kerf::trimming
