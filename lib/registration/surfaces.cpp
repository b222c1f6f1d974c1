#include "registration/surfaces.hpp"

#include <algorithm>
#include <map>

#include "registration/cells.hpp"
#include "registration/limits.hpp"

namespace kerf::registration {
namespace {

/// The share of its points that may be off before a place is taken to be covered or damaged.
constexpr double most_disturbed = 0.2;

constexpr double fewest_on_a_side = 4;   // points; fewer may be strays
constexpr double patches_in_a_side = 3;  // each way, outside the openings
constexpr double fewest_outside = 16;    // points; the root of a fin leaves a few all along it

/// The points of one cell.
struct SurfaceCell {
  const MatchedPoint* first = nullptr;
  CellMean mean;
  double count = 0;
  Vec2 sum = Vec2::Zero();  ///< of their heights up the wall, and of their distances from it
  Vec2 sum_of_squares = Vec2::Zero();

  /// A fin of flash lies at one height, and at many distances.
  bool is_a_fin(double noise) const {
    const Vec2 spread =
        (sum_of_squares / count - (sum / count).cwiseAbs2()).cwiseMax(0).cwiseSqrt();
    return count > 1 && spread.x() < spread.y() + 2 * noise;
  }
};

/// Which way is up the wall that a point lies on, if flash could be taken for that wall.
std::optional<Vec3> up_the_wall(const DenseFit& fit, const MatchedPoint& point,
                                const Vec3& facing) {
  if (fit.errors.is_meshed_wall(point)) return std::nullopt;
  if (point.group.opening) return fit.openings->all()[*point.group.opening].axis;
  if (point.group.feature == Feature::wall && is_wall(point.match.foot.normal, facing))
    return facing;
  return std::nullopt;
}

/// Where no view saw a wall, flash and flying pixels hang in its place. So the misfits of a wall
/// are a mixture: a peak as narrow as the noise, on clutter that is strewn evenly. Walls that look
/// one way, at one depth, were seen alike, so the peak's share is measured over them all.
class WallMixture {
 public:
  explicit WallMixture(const DenseFit& fit)
      : deviation_(fit.cutoff[Feature::wall] / outlier_deviations) {
    const double cutoff = fit.cutoff[Feature::wall];
    for (const MatchedPoint& point : fit.scan.points()) {
      if (point.group.feature != Feature::wall) continue;
      const double misfit = std::abs(fit.misfit_of(point));
      if (misfit > 1.5 * cutoff) continue;
      Tally& tally = tallies_.at(kind_of(point));
      tally.near += 1;
      tally.on += misfit < cutoff / 2 ? 1 : 0;
    }
    // A kind with few points is taken to be like the rest.
    Tally all{2, 2.5};
    for (const Tally& tally : tallies_) all = {all.on + tally.on, all.near + tally.near};
    for (Tally& tally : tallies_)
      tally = {tally.on + fewest_on_a_side * all.on / all.near, tally.near + fewest_on_a_side};
  }

  /// The chance that a point belongs to the peak, lessened where the peak itself is doubtful.
  double trust_in(const MatchedPoint& point, double misfit) const {
    if (point.group.feature != Feature::wall) return 1;
    constexpr double shoulder = 1.6;  // deviations; nine in ten of a peak's points are nearer
    const Tally& tally = tallies_.at(kind_of(point));
    // A third of the clutter lies as near as the peak does.
    const double share = std::clamp((3 * tally.on / tally.near - 1) / 2, 0.0, 0.99);
    const auto chance = [&](double deviations) {
      const double peak = share * std::exp(-square(deviations) / 2) / std::sqrt(2 * pi);
      return peak / (peak + (1 - share) / (3 * outlier_deviations));
    };
    return chance(misfit / deviation_) * chance(shoulder);
  }

 private:
  struct Tally {
    double on = 0;
    double near = 0;
  };
  static std::size_t kind_of(const MatchedPoint& point) {
    return (std::size_t{direction_bin(point.match.foot.normal)} * 9 + point.band) * 2 +
           (point.group.opening ? 1 : 0);
  }
  double deviation_;
  std::array<Tally, std::size_t{27} * 9 * 2> tallies_;
};

}  // namespace

// The root of a fin of flash, the foot of a clamp and the lip of a chip all lie within any cutoff,
// and would pull the fit. So a spot on which points stand off the surface is left out whole, and
// so is such a cell of a plain face, whose points are too few to share spots.
std::vector<Inlier> undisturbed_points(const DenseFit& fit) {
  const auto& points = fit.scan.points();
  const auto& patches = fit.field.model().patches();
  std::vector<float> in_spot(fit.scan.spot_count());
  std::vector<float> in_cell(fit.scan.cell_count());
  std::vector<Inlier> inliers;
  inliers.reserve(points.size());
  for (const MatchedPoint& point : points) {
    const double misfit = fit.misfit_of(point);
    const bool on = std::abs(misfit) < fit.cutoff[point.group.feature];
    if (on) inliers.push_back({&point, static_cast<float>(misfit)});
    const auto excess = static_cast<float>((on ? 0 : 1) - most_disturbed);
    in_spot[point.spot] += excess;
    if (!patches[point.match.patch].sharp) in_cell[point.cell] += excess;
  }
  const WallMixture walls(fit);
  for (Inlier& inlier : inliers) {
    const MatchedPoint& point = *inlier.point;
    double trust = fit.errors.trust_in(point);
    if (!fit.errors.is_meshed_wall(point)) {
      const bool disturbed = in_spot[point.spot] > 0 || in_cell[point.cell] > 0;
      trust *= disturbed ? 0 : walls.trust_in(point, inlier.misfit);
    }
    inlier.trust = static_cast<float>(trust);
  }
  std::erase_if(inliers, [](const Inlier& inlier) { return inlier.trust == 0; });
  return inliers;
}

std::vector<Observation> observe_surfaces(const DenseFit& fit, std::span<const Inlier> inliers) {
  const double noise = fit.errors.point[Feature::face];
  const Vec3 facing = fit.scan.facing().normalized();
  std::vector<SurfaceCell> cells(fit.scan.cell_count());
  for (const auto& [point, misfit, trust] : inliers) {
    SurfaceCell& cell = cells[point->cell];
    if (cell.first == nullptr) cell.first = point;
    cell.mean.add(point->match, trust * robust_weight(misfit, fit.cutoff[point->group.feature]));
    if (const std::optional<Vec3> up = up_the_wall(fit, *point, facing)) {
      const Vec2 place(up->dot(point->match.foot.point - cell.first->match.foot.point), misfit);
      cell.count += 1;
      cell.sum += place;
      cell.sum_of_squares += place.cwiseAbs2();
    }
  }
  std::erase_if(cells, [&](const SurfaceCell& cell) {
    return cell.first == nullptr || cell.is_a_fin(noise);
  });

  // One stray beside a wall that was not seen would fix it as firmly as a measurement, and nothing
  // would contradict it. So a cell needs others in its opening, or near it and turned the same way,
  // and a fair share of their points.
  const double side_width = patches_in_a_side * fit.field.model().patch_width();
  const double fewest = std::min(fewest_outside, square(side_width / fit.errors.pitch) / 8);
  const auto side_of = [&](const SurfaceCell& cell) {
    const Group& group = cell.first->group;
    const Surfel& foot = cell.first->match.foot;
    return std::pair(group.index(),
                     group.opening ? 0 : cell_key(foot.point, side_width, foot.normal));
  };
  struct Side {
    double points = 0;
    double cells = 0;
  };
  std::map<std::pair<std::size_t, std::uint64_t>, Side> sides;
  for (const SurfaceCell& cell : cells) {
    Side& side = sides[side_of(cell)];
    side = {side.points + cell.mean.points(), side.cells + 1};
  }
  std::vector<Observation> observations;
  for (const SurfaceCell& cell : cells) {
    const Side& side = sides[side_of(cell)];
    const Group& group = cell.first->group;
    if (side.points < (group.opening ? fewest_on_a_side : fewest) ||
        cell.mean.points() <= std::min(1.0, side.points / side.cells / fewest_on_a_side)) {
      continue;
    }
    observations.push_back(cell.mean.observation(group, fit.errors.point[group.feature]));
  }
  return observations;
}

}  // namespace kerf::registration
