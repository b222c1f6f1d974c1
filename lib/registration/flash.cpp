#include "registration/flash.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/point_search.hpp"

namespace kerf::registration {
namespace {

constexpr double steepest_draft = 0.5;      // the sine of a wall's angle from the axis
constexpr std::size_t fewest_together = 4;  // fewer points than this close together are strays
constexpr double spacings_apart = 3;

struct Excess {
  Vec3 point;  ///< in the model's frame
  Match match;
};

/// The scan's points that lie outside the model, and how far apart points on it are.
struct Survey {
  std::vector<Excess> excess;
  double spacing = 0;
};

Survey survey(std::span<const Vec3> scan, const DenseFit& fit) {
  constexpr std::size_t block = 16384;
  const Model& model = fit.field.model();
  std::vector<std::vector<Excess>> found((scan.size() + block - 1) / block);
  std::vector<double> on_model(found.size());
  parallel_for(
      scan.size(),
      [&](std::size_t i) {
        const Match match = fit.field.match(scan[i], Model::reach * model.size());
        if (fit.is_inlier(match)) on_model[i / block] += 1;
        if (match.found() && match.residual >= fit.cutoff)
          found[i / block].push_back({fit.field.to_model(scan[i])->point, match});
      },
      block);

  Survey result;
  for (const auto& some : found)
    result.excess.insert(result.excess.end(), some.begin(), some.end());
  const auto seen = std::ranges::count_if(
      fit.evidence, [](const Evidence& patch) { return patch.information.trace() > 0; });
  const double seen_area =
      model.area() * static_cast<double>(seen) / static_cast<double>(fit.evidence.size());
  result.spacing = std::sqrt(seen_area / std::accumulate(on_model.begin(), on_model.end(), 1.0));
  return result;
}

/// Finds the contour on whose wall a piece of excess stands.
class Walls {
 public:
  Walls(std::span<const Path> contours, double step)
      : contours_(contours), step_(step), stations_(stations()), search_(stations_) {}

  std::optional<std::size_t> under(const Surfel& foot) const {
    const auto& [contour, axis] = owners_[search_.nearest(foot.point)];
    const Vec3 offset = foot.point - closest_on_path(contours_[contour], foot.point);
    const bool on_wall =
        std::abs(foot.normal.dot(axis)) < steepest_draft &&
        offset.cross(axis).norm() < step_ + steepest_draft * std::abs(offset.dot(axis));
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

/// Flash is a sheet, so its points have neighbours; the widest is taken among those that do.
ContourFlash flash_of(const std::string& id, const std::vector<Excess>& excess, double spacing) {
  ContourFlash flash{id};
  Cloud points(excess.size());
  std::ranges::transform(excess, points.begin(), &Excess::point);
  if (points.size() < fewest_together) return flash;
  const PointSearch search(points);
  for (const Excess& piece : excess) {
    if (search.within(piece.point, spacings_apart * spacing).size() < fewest_together) continue;
    flash.points += 1;
    flash.flash = std::max(flash.flash, piece.match.residual);
  }
  return flash;
}

}  // namespace

Inspection measure_flash(std::span<const Vec3> scan, const DenseFit& fit,
                         std::span<const Path> contours, double max_flash) {
  const Survey seen = survey(scan, fit);
  // A fin must reach past the noise by enough for a row of points to fall on it.
  Inspection inspection{max_flash, fit.cutoff + seen.spacing / 2};
  if (inspection.least_visible > max_flash) {
    throw Rejection(
        "this scan shows no flash narrower than {:.3f} mm, but --max-flash is {}; scan more finely "
        "or raise it",
        inspection.least_visible, max_flash);
  }
  const Walls walls(contours, fit.field.model().patch_width() / 8);
  std::vector<std::vector<Excess>> by_contour(contours.size());
  for (const Excess& piece : seen.excess) {
    if (const auto contour = walls.under(piece.match.foot)) by_contour[*contour].push_back(piece);
  }
  for (std::size_t i = 0; i < contours.size(); ++i) {
    if (!contours[i].beam) continue;
    ContourFlash& flash =
        inspection.contours.emplace_back(flash_of(contours[i].id, by_contour[i], seen.spacing));
    flash.needs_pass = flash.flash > max_flash;
  }
  return inspection;
}

}  // namespace kerf::registration
