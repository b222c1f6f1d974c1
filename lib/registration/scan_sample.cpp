#include "registration/scan_sample.hpp"

#include <algorithm>
#include <array>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/point_search.hpp"
#include "geometry/statistics.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t fewest_points = 200;
constexpr std::size_t searched_per_probe = 5;
constexpr std::size_t balanced_points = 6000;
/// Among this many random neighbours, a gap this wide comes by chance once in 6,000 times. The
/// rim of a hole as narrow as the neighbourhood still leaves 120 degrees.
constexpr std::size_t rim_neighbours = 40;
constexpr double rim_gap = radians(100);

std::vector<PlaneFit> local_planes(const Cloud& points, const PointSearch& search,
                                   std::size_t count, std::size_t neighbours) {
  std::vector<PlaneFit> planes(std::min(count, points.size()));
  parallel_for(
      planes.size(),
      [&](std::size_t i) { planes[i] = fit_plane(points, search.nearest(points[i], neighbours)); },
      512);
  return planes;
}

double median_over(const std::vector<PlaneFit>& planes, double (*measure)(const Vec3&)) {
  std::vector<double> values(planes.size());
  std::ranges::transform(planes, values.begin(), measure, &PlaneFit::spread);
  return median_of(std::move(values));
}

/// The middle of the widest angle round a point in which it has no neighbour, if that is wide.
std::optional<Vec3> open_side(const Cloud& points, const PointSearch& search, const Probe& probe) {
  const Mat3 basis = basis_around(probe.normal);
  std::vector<double> bearings;
  for (const std::uint32_t i : search.nearest(probe.point, rim_neighbours)) {
    const Vec3 offset = basis.transpose() * (points[i] - probe.point);
    if (!offset.isZero(0)) bearings.push_back(std::atan2(offset.y(), offset.x()));
  }
  std::ranges::sort(bearings);
  bearings.push_back(bearings.front() + 2 * pi);
  std::size_t widest = 0;
  const auto gap = [&](std::size_t i) { return bearings[i + 1] - bearings[i]; };
  for (std::size_t i = 1; i + 1 < bearings.size(); ++i) widest = gap(i) > gap(widest) ? i : widest;
  if (gap(widest) < rim_gap) return std::nullopt;
  const double middle = bearings[widest] + gap(widest) / 2;
  return basis * Vec3(std::cos(middle), std::sin(middle), 0);
}

/// Takes in turn from the faces of a gridded cube of directions, so that rare normals are all kept.
std::vector<Probe> by_rare_normals(std::span<const Probe> probes, std::size_t count) {
  constexpr int side = 4;
  std::array<std::vector<Probe>, std::size_t{3} * side * side> bins;
  for (const Probe& probe : probes) {
    int face = 0;
    probe.normal.cwiseAbs().maxCoeff(&face);
    const auto step = [&](int offset) {
      const double slope = probe.normal[(face + offset) % 3] / probe.normal[face];
      return std::min(side - 1, static_cast<int>((slope + 1) / 2 * side));
    };
    bins.at((face * side + step(1)) * side + step(2)).push_back(probe);
  }
  std::vector<Probe> chosen;
  for (std::size_t round = 0; chosen.size() < std::min(count, probes.size()); ++round) {
    for (const auto& bin : bins) {
      if (round < bin.size()) chosen.push_back(bin[round]);
    }
  }
  return chosen;
}

void shuffle(std::vector<Probe>& probes) {
  Random random(2);
  for (std::size_t i = 0; i < probes.size(); ++i) std::swap(probes[i], probes[random.below(i + 1)]);
}

/// Fills in what follows from `even` and `rims`.
ScanSample completed(ScanSample sample) {
  sample.balanced.clear();
  sample.size = 0;
  if (sample.even.empty()) return sample;
  sample.size = principal_size(points_of(up_to(balanced_points, sample.even)), 0.01);
  const std::size_t half = std::min(balanced_points, sample.even.size()) / 2;
  std::vector<Probe> rest = sample.rims;
  rest.insert(rest.end(), sample.even.begin() + static_cast<std::ptrdiff_t>(half),
              sample.even.end());
  shuffle(rest);
  sample.balanced = by_rare_normals(rest, half);
  std::ranges::copy(up_to(half, sample.even), std::back_inserter(sample.balanced));
  shuffle(sample.balanced);
  return sample;
}

}  // namespace

std::vector<Probe> ScanSample::all() const {
  std::vector<Probe> probes = even;
  probes.insert(probes.end(), rims.begin(), rims.end());
  return probes;
}

ScanSample sample_scan(std::span<const Vec3> scan, std::size_t probes) {
  Cloud points = random_sample(scan, searched_per_probe * probes);
  const double thinning = static_cast<double>(points.size()) / static_cast<double>(scan.size());
  // Some scanners write one fixed point wherever they saw nothing.
  const std::vector<std::uint32_t> distinct = one_per_cell(points, 1e-9);
  for (std::size_t i = 0; i < distinct.size(); ++i) points[i] = points[distinct[i]];
  points.resize(distinct.size());
  if (points.size() < fewest_points) {
    throw InputError("the scan has {} points, but at least {} are needed", points.size(),
                     fewest_points);
  }
  const PointSearch search(points);

  // A neighbourhood must be wide against the noise for its normal to mean anything.
  std::size_t neighbours = 12;
  const auto roughness = [](const Vec3& spread) { return spread[0] / (spread[1] + 1e-12); };
  while (neighbours < 96 &&
         median_over(local_planes(points, search, 500, neighbours), roughness) > 0.2) {
    neighbours *= 2;
  }
  const std::vector<PlaneFit> planes = local_planes(points, search, probes, neighbours);
  const auto count = static_cast<double>(neighbours);
  const double thickness = median_over(planes, [](const Vec3& spread) { return spread[0]; });
  // Points that fill a disc of radius r spread by r / 2 each way.
  const double radius =
      2 * median_over(planes, [](const Vec3& spread) { return std::sqrt(spread[1] * spread[2]); });
  const double spacing = radius * std::sqrt(pi / count);

  ScanSample sample{.noise = thickness * std::sqrt(count / (count - 3.7)),
                    .pitch = spacing * std::sqrt(thinning),
                    .rim_error = spacing};
  std::vector<Probe> off_centre;
  for (std::size_t i = 0; i < planes.size(); ++i) {
    const PlaneFit& plane = planes[i];
    const Vec3 offset = points[i] - plane.centre;
    if (roughness(plane.spread) < 0.45 && plane.spread[1] > 0 && plane.spread[2] < 3 * radius &&
        std::abs(plane.normal.dot(offset)) <= 2 * plane.spread[0] + 1e-3 * radius) {
      sample.even.push_back({points[i], plane.normal});
      if (offset.norm() > 0.7 * plane.spread[2]) off_centre.push_back(sample.even.back());
    }
  }
  if (sample.even.size() < fewest_points / 2)
    throw Rejection("the scan's points do not lie on surfaces");

  std::vector<std::optional<Vec3>> open(off_centre.size());
  parallel_for(
      open.size(), [&](std::size_t i) { open[i] = open_side(points, search, off_centre[i]); }, 256);
  for (std::size_t i = 0; i < open.size(); ++i) {
    // The last points lie about half a spacing short of the edge.
    if (open[i])
      sample.rims.push_back({off_centre[i].point + *open[i] * spacing / 2, *open[i], true});
  }
  return completed(std::move(sample));
}

ScanSample part_of(ScanSample sample, const std::function<bool(const Vec3&)>& keep) {
  for (std::vector<Probe>* list : {&sample.even, &sample.rims})
    std::erase_if(*list, [&](const Probe& probe) { return !keep(probe.point); });
  return completed(std::move(sample));
}

Mat3 normal_spread(std::span<const Probe> probes) {
  Mat3 sum = Mat3::Zero();
  for (const Probe& probe : probes) sum += probe.normal * probe.normal.transpose();
  return sum / static_cast<double>(probes.size());
}

ScanSample mirrored(ScanSample sample) {
  for (std::vector<Probe>* list : {&sample.even, &sample.rims, &sample.balanced}) {
    for (Probe& probe : *list) {
      probe.point.x() *= -1;
      probe.normal.x() *= -1;
    }
  }
  return sample;
}

}  // namespace kerf::registration
