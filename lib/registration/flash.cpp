#include "registration/flash.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/point_search.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t fewest_together = 4;  // fewer points than this close together are strays
constexpr double pitches_apart = 3;
constexpr double steepest_sheet = 0.12;  // the slope at which a few points still count as level

struct Excess {
  Vec3 point;  ///< in the model's frame
  Match match;
};

/// The scan's points that lie outside the model.
std::vector<Excess> excess_of(std::span<const Vec3> scan, const DenseFit& fit) {
  constexpr std::size_t block = 16384;
  std::vector<std::vector<Excess>> found((scan.size() + block - 1) / block);
  parallel_for(
      scan.size(),
      [&](std::size_t i) {
        const auto at = fit.field.to_model(scan[i]);
        const Match match =
            at ? fit.field.match(*at, Model::reach * fit.field.model().size()) : Match{};
        if (match.found() && match.residual >= fit.cutoff[Feature::face])
          found[i / block].push_back({at->point, match});
      },
      block);
  std::vector<Excess> excess;
  for (const auto& some : found) excess.insert(excess.end(), some.begin(), some.end());
  return excess;
}

/// Finds the contour on whose wall a piece of excess stands.
class Walls {
 public:
  Walls(std::span<const Path> contours, double step)
      : contours_(contours), step_(step), stations_(stations()), search_(stations_) {}

  std::optional<std::size_t> under(const Surfel& foot) const {
    const auto& [contour, axis] = owners_[search_.nearest(foot.point)];
    const Vec3 offset = foot.point - closest_on_path(contours_[contour], foot.point);
    const bool on_wall = is_wall(foot.normal, axis) &&
                         offset.cross(axis).norm() < step_ + std::abs(offset.dot(axis)) / 2;
    return on_wall ? std::optional(contour) : std::nullopt;
  }

 private:
  Cloud stations() {
    Cloud points;
    for (std::size_t contour = 0; contour < contours_.size(); ++contour) {
      if (!contours_[contour].beam) continue;
      const Path fine = subdivided(contours_[contour], step_);
      points.insert(points.end(), fine.points.begin(), fine.points.end());
      for (std::size_t i = 0; i < fine.points.size(); ++i) {
        owners_.emplace_back(contour, fine.axis_at(i));
      }
    }
    return points;
  }

  std::span<const Path> contours_;
  double step_;
  std::vector<std::pair<std::size_t, Vec3>> owners_;  ///< the contour and axis of each station
  Cloud stations_;
  PointSearch search_;
};

/// Flash is a sheet across the hole. Flying pixels hang in a curtain from the rim, along the line
/// of sight, and are strewn over its depth.
bool lies_on_a_sheet(const Cloud& points, std::span<const std::uint32_t> near, const Vec3& point,
                     const Vec3& axis, double noise) {
  const auto level = static_cast<std::size_t>(std::ranges::count_if(near, [&](std::uint32_t i) {
    const Vec3 offset = points[i] - point;
    return std::abs(offset.dot(axis)) < 3 * noise + steepest_sheet * offset.cross(axis).norm();
  }));
  if (level >= fewest_together && 3 * level > 2 * near.size()) return true;
  if (near.size() < 2 * fewest_together) return false;
  const PlaneFit plane = fit_plane(points, near);
  return plane.spread[0] < 1.5 * noise && !is_wall(plane.normal, axis);
}

/// The widest is taken among the points that lie on a sheet.
ContourFlash flash_of(const Path& contour, const std::vector<Excess>& excess, const DenseFit& fit) {
  ContourFlash flash{contour.id};
  const Cloud points = points_of(excess);
  const PointSearch search(points);
  for (const Excess& piece : excess) {
    if (!lies_on_a_sheet(points, search.within(piece.point, pitches_apart * fit.errors.pitch),
                         piece.point, contour.axis_at(0), fit.errors.point[Feature::face])) {
      continue;
    }
    flash.points += 1;
    flash.flash = std::max(flash.flash, piece.match.residual);
  }
  if (flash.points < fewest_together / 2) return {contour.id};  // one alone may be chance
  return flash;
}

}  // namespace

Inspection measure_flash(std::span<const Vec3> scan, const DenseFit& fit,
                         std::span<const Path> contours, double max_flash) {
  // A fin must reach past the noise by enough for a row of points to fall on it.
  Inspection inspection{max_flash, fit.cutoff[Feature::face] + fit.errors.pitch / 2};
  if (inspection.least_visible > max_flash) {
    throw Rejection(
        "this scan shows no flash narrower than {:.3f} mm, but --max-flash is {}; scan more finely "
        "or raise it",
        inspection.least_visible, max_flash);
  }
  const Walls walls(contours, fit.field.model().patch_width() / 8);
  std::vector<std::vector<Excess>> by_contour(contours.size());
  for (const Excess& piece : excess_of(scan, fit)) {
    if (const auto contour = walls.under(piece.match.foot)) by_contour[*contour].push_back(piece);
  }
  for (std::size_t i = 0; i < contours.size(); ++i) {
    if (!contours[i].beam) continue;
    ContourFlash& flash =
        inspection.contours.emplace_back(flash_of(contours[i], by_contour[i], fit));
    // A skin over the whole wall is no sheet, but is as much in the way.
    if (const auto opening = fit.openings->of_contour(i)) {
      const double skin = fit.offsets.thickness[Group{Feature::wall, opening}.index()];
      if (skin > fit.cutoff[Feature::face]) flash.flash = std::max(flash.flash, skin);
    }
    flash.needs_pass = flash.flash > max_flash;
  }
  return inspection;
}

}  // namespace kerf::registration
