#include "registration/flash.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/point_search.hpp"
#include "geometry/statistics.hpp"
#include "registration/flash_pieces.hpp"
#include "registration/flash_points.hpp"
#include "registration/flash_sight.hpp"

namespace kerf::registration {
namespace {

// Lengths in mm.
constexpr double shortest_fin = 1;
constexpr double half_a_fin = 0.05;  // of its thickness
constexpr double points_on_fin = 3;
constexpr double least_shoulder = 0.1;       // the rounded edge of a face is not yet its wall
constexpr double clear_of_flash = 0.12;      // above its top
constexpr std::size_t fewest_on_flash = 10;  // one burst of flying pixels gives fewer
constexpr std::size_t fewest_on_wall = 30;

/// A contour that is inspected.
struct Subject {
  std::size_t index;
  Wall wall;
  Vec3 shift;  ///< of the real contour from the field, in the scan's frame
  double undersize;
  std::vector<WallPoint> seen;
  std::vector<WallPoint> doubtful;  ///< too few to tell flash from flying pixels
};

/// Gives each point of the scan that lies on a wall, or off it, to the contour above it.
void gather(std::span<const Vec3> scan, const DenseFit& fit, std::span<Subject> subjects) {
  Cloud stations;
  std::vector<std::pair<Subject*, std::size_t>> owners;
  for (Subject& subject : subjects) {
    for (std::size_t i = 0; i < subject.wall.size(); ++i) {
      stations.push_back(subject.wall.line().points[i]);
      owners.emplace_back(&subject, i);
    }
  }
  const PointSearch search(stations);
  const Model& model = fit.field.model();
  const double shoulder = std::max(least_shoulder, 3 * fit.errors.blur);
  constexpr std::size_t block = 16384;
  std::vector<std::vector<std::pair<Subject*, WallPoint>>> found((scan.size() + block - 1) / block);
  const auto place = [&](std::size_t i) {
    const auto at = fit.field.to_model(scan[i]);
    const Match match = at ? fit.field.match(*at, Model::reach * model.size()) : Match{};
    if (!match.found()) return;
    const auto& [foot, normal] = match.foot;
    const auto& [subject, near] = owners[search.nearest(foot)];
    const Path& line = subject->wall.line();
    if (!is_wall(normal, line.axis_at(near))) return;
    const std::size_t station = subject->wall.above(foot, near);
    const Vec3 offset = line.points[station] - foot;
    const Vec3& axis = line.axis_at(station);
    if (offset.cross(axis).norm() > model.patch_width() / 8 + std::abs(offset.dot(axis)) / 2 ||
        normal.dot(subject->wall.into_waste(station)) < 0)
      return;
    const Vec3 shift = fit.field.model_from_scan().rotation * subject->shift;
    found[i / block].emplace_back(
        subject,
        WallPoint{at->point, station, match.residual - subject->undersize - normal.dot(shift),
                  (line.points[station] - at->point).dot(axis),
                  model.crease_within(foot, shoulder) != nullptr});
  };
  parallel_for(scan.size(), place, block);
  for (const auto& some : found) {
    for (const auto& [subject, point] : some) subject->seen.push_back(point);
  }
}

/// Of the points on all walls, about each wall's own size.
double wall_noise(std::span<const Subject> subjects) {
  std::vector<double> misfits;
  for (const Subject& subject : subjects) {
    for (const WallPoint& point : subject.seen) {
      if (!point.by_edge && std::abs(point.out) < least_shoulder) misfits.push_back(point.out);
    }
  }
  return robust_deviation(std::move(misfits));
}

/// Narrow flash makes a hole seem smaller than it is, so its size is taken again clear of that.
void resize_clear_of(std::span<const WallPoint> flash, Subject& subject, MovedContour& moved) {
  if (flash.empty() || !moved.seen.undersize) return;
  std::vector<double> depths(flash.size());
  std::ranges::transform(flash, depths.begin(), &WallPoint::depth);
  const double depth = median_of(std::move(depths));
  std::vector<double> outs;
  for (const WallPoint& point : subject.seen) {
    if (!point.by_edge && point.depth < depth - clear_of_flash) outs.push_back(point.out);
  }
  if (outs.size() < fewest_on_wall) return;
  const double change = std::min(0.0, median_of(std::move(outs)));
  moved.seen.undersize = subject.undersize += change;
  for (WallPoint& point : subject.seen) point.out -= change;
}

ContourFlash flash_of(Subject& subject, MovedContour& moved, const DenseFit& fit, double noise,
                      double max_flash) {
  const Wall& wall = subject.wall;
  resize_clear_of(points_on_flash(wall, subject.seen, fit, noise).points, subject, moved);
  FlashPoints points = points_on_flash(wall, subject.seen, fit, noise);
  if (points.points.size() < fewest_on_flash) {
    if (points.widest > max_flash) subject.doubtful = points.points;
    points = {};
  }
  ContourFlash flash{.id = wall.line().id, .flash = points.widest, .points = points.points.size()};
  flash.pieces = pieces_of(fit.field.model(), wall, points.points,
                           {subject.undersize, moved.uncertainty, fit.errors.point[Feature::face]});

  // A skin over the whole wall is no sheet, but is as much in the way.
  if (const auto opening = fit.openings->of_contour(subject.index)) {
    const double skin = fit.offsets.thickness[Group{Feature::wall, opening}.index()];
    if (skin > fit.cutoff[Feature::face]) flash.flash = std::max(flash.flash, skin);
  }
  return flash;
}

/// Those of its pieces, unless they are so narrow that they may be noise.
std::vector<double> depths_in(const ContourFlash& contour, double least_visible) {
  std::vector<double> depths(contour.flash > least_visible ? contour.pieces.size() : 0);
  for (std::size_t i = 0; i < depths.size(); ++i) depths[i] = contour.pieces[i].depth;
  return depths;
}

/// How deep flash may lie, going by what was found. The deepest is also the likeliest to be missed.
double depth_of_flash(const Inspection& inspection) {
  std::vector<double> depths;
  for (const ContourFlash& contour : inspection.contours)
    std::ranges::copy(depths_in(contour, inspection.least_visible), std::back_inserter(depths));
  if (depths.empty()) return 0;
  std::ranges::sort(depths);
  return depths[depths.size() * 9 / 10] + half_a_fin;
}

void list_unseen(ContourFlash& flash, const Subject& subject, const MovedContour& moved,
                 const DenseFit& fit, double depth) {
  const Wall& wall = subject.wall;
  std::vector<bool> unseen = stations_unseen(wall, subject.seen, depth, moved.seen, fit);
  for (const WallPoint& point : subject.doubtful) {
    for (const std::size_t i : wall.around(point.station, 2 * shortest_fin)) unseen[i] = true;
  }
  std::vector<bool> listed(wall.size());
  for (const Wall::Run& run : wall.runs_of(unseen)) {
    for (const std::size_t i : run.stations) listed[i] = run.length >= shortest_fin;
    if (run.length < shortest_fin) continue;
    Cloud& stretch = flash.unseen.emplace_back();
    for (const std::size_t i : run.stations) stretch.push_back(wall.at(i, subject.undersize, 0));
    if (run.closed) stretch.push_back(wall.at(run.stations[0], subject.undersize, 0));
  }
  if (depth <= 0 || flash.unseen.empty()) return;
  flash.suspected =
      pieces_below(fit.field.model(), wall, listed, depth, {subject.undersize, moved.uncertainty});
}

void move_to_scan(ContourFlash& flash, const Subject& subject, const Field& field) {
  const auto place = [&](Cloud& line) {
    line = field.to_scan(line);
    for (Vec3& point : line) point += subject.shift;
  };
  for (auto* pieces : {&flash.pieces, &flash.suspected}) {
    for (FlashPiece& piece : *pieces) {
      place(piece.root);
      place(piece.outline);
    }
  }
  std::ranges::for_each(flash.unseen, place);
}

}  // namespace

Inspection measure_flash(std::span<const Vec3> scan, const DenseFit& fit,
                         std::span<const Path> contours, std::span<MovedContour> moved,
                         double max_flash, std::optional<double> flash_depth) {
  // A fin must reach past the noise by enough for a few points to fall on it, and past the spot.
  const double pitch = fit.errors.pitch;
  const double row = std::min(pitch / 2, points_on_fin * square(pitch) / shortest_fin);
  Inspection inspection{max_flash, std::max(fit.cutoff[Feature::face] + row, fit.errors.blur)};
  if (inspection.least_visible > max_flash) {
    throw Rejection(
        "this scan shows no flash narrower than {:.3f} mm, but --max-flash is {}; scan more finely "
        "or raise it",
        inspection.least_visible, max_flash);
  }
  std::vector<Subject> subjects;
  for (std::size_t i = 0; i < contours.size(); ++i) {
    if (!contours[i].beam) continue;
    const Vec3 by_field = fit.field.to_scan(std::span(contours[i].points).first(1))[0];
    subjects.push_back({i, Wall(fit.field.model(), contours[i]), moved[i].path.points[0] - by_field,
                        moved[i].seen.undersize.value_or(0)});
  }
  gather(scan, fit, subjects);
  const double noise = wall_noise(subjects);
  inspection.contours.resize(subjects.size());
  parallel_for(subjects.size(), [&](std::size_t i) {
    ContourFlash& flash = inspection.contours[i];
    flash = flash_of(subjects[i], moved[subjects[i].index], fit, noise, max_flash);
    flash.needs_pass = flash.flash > max_flash;
  });
  const double depth = flash_depth.value_or(depth_of_flash(inspection));
  parallel_for(subjects.size(), [&](std::size_t i) {
    ContourFlash& flash = inspection.contours[i];
    // Where a piece is known, so is the depth of the die's edge, and nothing lies below it.
    const std::vector<double> own = depths_in(flash, inspection.least_visible);
    list_unseen(flash, subjects[i], moved[subjects[i].index], fit,
                own.empty() ? depth : std::ranges::min(own) - clear_of_flash);
    move_to_scan(flash, subjects[i], fit.field);
  });
  return inspection;
}

}  // namespace kerf::registration
