#include "registration/scan_errors.hpp"

#include <algorithm>

#include "geometry/statistics.hpp"

namespace kerf::registration {
namespace {

// What no scan can show of itself, as shares of what it does show. They were set on simulated
// scans of the development shapes; docs/benchmarks.md has the test on others.
constexpr double unseen_per_noise = 0.75;     // a scanner's bias goes with its noise
constexpr double unseen_per_blur = 0.032;     // whatever rounds an edge also flattens a curve
constexpr double unseen_per_pitch = 0.004;    // a coarse scan has few points on any one wall
constexpr double drift_per_unseen = 0.7;      // that bias is not the same everywhere
constexpr double bias_per_cell = 0.5;         // neighbouring cells are seen by the same views
constexpr double rim_bias_per_pitch = 0.1;    // which side of an edge a pixel takes
constexpr double rim_cell_per_pitch = 0.2;    // the same for one cell
constexpr double crisp_rim_per_pitch = 0.14;  // the scatter of a rim that no spot has smeared
constexpr double rim_depth_per_ragged = 8;    // a spot carries a face further where it leans away

/// Degrees of freedom of Student's t, whose weights let a chipped or dented cell count for little.
constexpr double outlier_tails = 10;
constexpr double median_chi_square = 0.455;
constexpr std::size_t most_measured = 20000;  // points; enough for a deviation to within 1 %

/// Successive differences cancel what neighbours share (von Neumann); differences of points that
/// are far apart in the file do not.
double shared_error(std::span<const Inlier> inliers, std::size_t cell_count) {
  std::vector<std::vector<double>> cells(cell_count);
  for (const auto& [point, misfit, trust] : inliers) {
    if (point->group.feature == Feature::face) cells[point->cell].push_back(misfit);
  }
  double near = 0;
  double far = 0;
  double count = 1;
  for (const std::vector<double>& cell : cells) {
    for (std::size_t i = 1; i < cell.size() && cell.size() > 3; ++i, ++count) {
      near += square(cell[i] - cell[i - 1]);
      far += square(cell[i] - cell[(i + cell.size() / 2) % cell.size()]);
    }
  }
  return std::sqrt(std::max(0.0, far - near) / (2 * count));
}

/// The trust in a point of a wall is its chance of belonging to the peak.
double width_of_wall_peak(std::span<const Inlier> inliers) {
  double sum = 0;
  double weight = 0;
  for (const auto& [point, misfit, trust] : inliers) {
    if (point->group.feature != Feature::wall) continue;
    sum += trust * square(misfit);
    weight += trust;
  }
  return weight > 0 ? std::sqrt(sum / weight) : 0;
}

}  // namespace

double ScanErrors::trust_in(const MatchedPoint& seen) const {
  // Within its noise of an edge, a point may belong to either face.
  const double margin = 2 * point[Feature::face];
  if (seen.edge_distance <= margin) return 0;
  if (is_meshed_wall(seen)) return robust_weight(seen.edge_distance, std::max(blur, 3 * pitch));
  // A wall is seen at a slant, which draws the spot out down it.
  const bool slanted = seen.group.feature == Feature::wall && !meshed;
  return seen.crease == nullptr || seen.edge_distance > (slanted ? 1.25 : 1) * blur ? 1 : 0;
}

double ScanErrors::unseen() const {
  return std::hypot(unseen_per_noise * point[Feature::face], unseen_per_blur * blur,
                    unseen_per_pitch * pitch);
}

double ScanErrors::ragged() const {
  return std::sqrt(
      std::max(0.0, square(point[Feature::rim]) - square(crisp_rim_per_pitch * pitch)));
}

OffsetPrior ScanErrors::offset_prior(std::size_t openings, double size_error, double skin,
                                     const Vec3& facing) const {
  OffsetPrior prior{std::vector<double>(Group::count(openings), size_error)};
  for (std::uint32_t opening = 0; opening < openings; ++opening)
    prior.thickness[Group{Feature::rim, opening}.index()] = std::hypot(size_error, pitch / 2, blur);
  // Walls that scatter more than faces do are not all wall: flash, flying pixels or a mesher.
  const double clutter = std::sqrt(square(point[Feature::wall]) - square(point[Feature::face]));
  prior.bias[Feature::wall] = bias_per_cell * std::hypot(cell[Feature::wall], clutter);
  prior.bias[Feature::rim] = std::hypot(rim_bias_per_pitch * pitch, bias_per_cell * ragged());
  prior.rim_stretch +=
      rim_depth_per_ragged * ragged() / prior.bias[Feature::rim] * facing * facing.transpose();
  prior.drift = drift_per_unseen * unseen();
  prior.skin = {{0, skin, std::hypot(pitch / 2, blur)}};
  // Only a scan that goes round the part can tell a thinner part from one that has moved. One
  // that goes half way round would take the one for the other, so the allowance falls steeply.
  prior.thickness[Group{Feature::face}.index()] =
      2 * point[Feature::face] * std::pow(1 - facing.norm(), 4);
  prior.thickness[Group{Feature::wall}.index()] = point[Feature::wall];
  prior.thickness[Group{Feature::rim}.index()] = std::hypot(pitch / 2, blur);
  return prior;
}

void measure_blur(const MatchedScan& scan, double capture, ScanErrors& errors) {
  const double bin_width = std::max(errors.pitch, capture / 3) / 3;
  std::vector<std::vector<double>> bins(static_cast<std::size_t>(scan.reach() * 2 / 3 / bin_width));
  const auto& points = scan.points();
  for (std::size_t i = 0; i < points.size(); i += 1 + points.size() / (2 * most_measured)) {
    const MatchedPoint& point = points[i];
    const auto bin = static_cast<std::size_t>(point.edge_distance / bin_width);
    if (point.group.feature == Feature::face && bin < bins.size() &&
        std::abs(point.match.residual) < capture)
      bins[bin].push_back(point.match.residual);
  }
  // The field may be a little off all round the edges, so the level is that of the furthest bins.
  std::vector<double> furthest;
  for (const std::vector<double>& bin : std::span(bins).subspan(bins.size() * 3 / 4))
    furthest.insert(furthest.end(), bin.begin(), bin.end());
  const double level = median_of(std::move(furthest));
  // A bin is rounded if it stands off the face by a fair part of the noise, or has many points
  // that do, and by more than chance. A step that changes sign passes through zero, so the face is
  // level only after two bins without.
  const double noise = std::max(errors.point[Feature::face], errors.pitch / 20);
  std::size_t rounded = 0;
  for (std::size_t i = 0; i < bins.size() && i < rounded + 2; ++i) {
    const auto count = static_cast<double>(bins[i].size());
    const auto off = static_cast<double>(std::ranges::count_if(
        bins[i], [&](double residual) { return std::abs(residual - level) > 2.5 * noise; }));
    if (std::abs(median_of(bins[i]) - level) > noise * std::max(0.2, 4 / std::sqrt(count)) ||
        off > count / 10 + 4)
      rounded = i + 1;
  }
  errors.blur = static_cast<double>(rounded) * bin_width;
}

void measure_points(std::span<const Inlier> inliers, const MatchedScan& scan, double least,
                    ScanErrors& errors) {
  PerFeature<float> most_trust{};
  for (const auto& [point, misfit, trust] : inliers)
    most_trust[point->group.feature] = std::max(most_trust[point->group.feature], trust);
  PerFeature<std::vector<double>> misfits;
  for (std::size_t i = 0; i < inliers.size(); i += 1 + inliers.size() / (2 * most_measured)) {
    const auto& [point, misfit, trust] = inliers[i];
    if (trust > most_trust[point->group.feature] / 2)
      misfits[point->group.feature].push_back(misfit);
  }
  // A mesh is smooth where it is wrong, too.
  if (errors.meshed) least = std::max(least, errors.blur / 100);
  const double noise = std::max(least, robust_deviation(misfits[Feature::face]));
  errors.point[Feature::face] = noise;
  // Clutter can widen either measure of a wall's scatter, and narrows neither.
  double of_walls = robust_deviation(misfits[Feature::wall]);
  if (!errors.meshed) of_walls = std::min({of_walls, width_of_wall_peak(inliers), 1.5 * noise});
  errors.point[Feature::wall] = std::max(noise, of_walls);
  errors.shared = shared_error(inliers, scan.cell_count());
}

void weigh_cells(std::span<Observation> observations, const Offsets& offsets, ScanErrors& errors) {
  // The variance that leaves half of the cells within the median of a normal distribution.
  PerFeature<std::vector<double>> excess;
  std::vector<double> of_rims;
  for (const Observation& seen : observations) {
    const double misfit = offsets.misfit_of(seen);
    excess[seen.group.feature].push_back(square(misfit) / median_chi_square - seen.variance);
    if (seen.group.feature == Feature::rim) of_rims.push_back(misfit);
  }
  errors.point[Feature::rim] = robust_deviation(std::move(of_rims));
  // A fit takes up some of every misfit, and most where cells are few, so each has a floor.
  double least = square(errors.point[Feature::face] / 12);
  for (const Feature feature : features) {
    if (feature == Feature::rim) least += square(rim_cell_per_pitch * errors.pitch);
    errors.cell[feature] = std::sqrt(std::max(least, median_of(excess[feature])));
    if (feature == Feature::face)
      least = square(errors.cell[feature]) + square(errors.unseen() / 5) + square(errors.shared);
  }
  for (Observation& seen : observations) {
    const double variance = seen.variance + square(errors.cell[seen.group.feature]);
    seen.weight = std::min(1 / variance, (outlier_tails + 1) / (outlier_tails * variance +
                                                                square(offsets.misfit_of(seen))));
  }
}

}  // namespace kerf::registration
