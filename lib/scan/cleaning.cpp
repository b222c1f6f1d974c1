#include "scan/cleaning.hpp"

#include <numeric>
#include <unordered_map>

#include "base/bounds.hpp"
#include "base/error.hpp"
#include "geometry/pcl_tools.hpp"
#include "geometry/point_search.hpp"
#include "geometry/statistics.hpp"

namespace kerf::scan {
namespace {

/// A point with fewer than this many within the radius, itself included, is an outlier.
constexpr int least_company = 5;
constexpr std::size_t sample_size = 20000;

/// The radius that holds about a hundred points at the usual density. The walls of holes are seen
/// at a glancing angle, and must survive although they have a tenth of that.
double usual_radius(const Cloud& cloud) {
  constexpr int rank = 9;
  const Cloud sample = random_sample(cloud, sample_size);
  return median_of(neighbour_distances(sample, sample, rank)) *
         std::sqrt(100.0 / (rank - 1) * static_cast<double>(sample.size()) /
                   static_cast<double>(cloud.size()));
}

std::uint64_t cell_of(const Vec3& point, double side) {
  return hash_of((point / side).array().floor());
}

/// Indices, in order. Nearly every point shares a small cell with enough others, so only the rest
/// need a search, and ten points can stand for a crowded cell in it.
std::vector<std::size_t> outliers_of(const Cloud& cloud, double radius) {
  const double side = radius / std::numbers::sqrt3;
  std::unordered_map<std::uint64_t, int> counts;
  std::vector<std::size_t> suspects;
  Cloud company;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const int place = ++counts[cell_of(cloud[i], side)];
    if (place < least_company) suspects.push_back(i);
    if (place <= 2 * least_company) company.push_back(cloud[i]);
  }
  std::erase_if(suspects,
                [&](std::size_t i) { return counts[cell_of(cloud[i], side)] >= least_company; });
  Cloud queries;
  for (const std::size_t i : suspects) queries.push_back(cloud[i]);
  const std::vector<double> distances = neighbour_distances(company, queries, least_company);
  std::vector<std::size_t> outliers;
  for (std::size_t i = 0; i < suspects.size(); ++i) {
    if (distances[i] > radius) outliers.push_back(suspects[i]);
  }
  return outliers;
}

/// Returns the radius that was used.
double remove_outliers(Cloud& cloud, std::optional<double> given) {
  constexpr std::size_t most_per_cent = 3;
  double radius = given ? *given : usual_radius(cloud);
  if (!positive_up_to(1e9).admit(radius)) return 0;
  std::vector<std::size_t> outliers = outliers_of(cloud, radius);
  // So many are a sparse part of the surface, not strays.
  while (!given && 100 * outliers.size() > most_per_cent * cloud.size() && radius < 1e9) {
    outliers = outliers_of(cloud, radius *= 2);
  }
  for (const std::size_t i : outliers) cloud[i].x() = infinity;
  std::erase_if(cloud, [](const Vec3& point) { return point.x() == infinity; });
  return radius;
}

void remove_plane(Cloud& cloud, double tolerance) {
  const Cloud table = largest_plane(random_sample(cloud, sample_size), tolerance);
  if (table.size() < 3) throw InputError("there is no plane to remove");
  std::vector<std::uint32_t> all(table.size());
  std::iota(all.begin(), all.end(), 0);
  const PlaneFit plane = fit_plane(table, all);
  std::erase_if(cloud, [&](const Vec3& point) {
    return std::abs(plane.normal.dot(point - plane.centre)) <= tolerance;
  });
}

void thin(Cloud& cloud, double spacing) {
  std::size_t kept = 0;
  for (const std::uint32_t index : one_per_cell(cloud, spacing)) cloud[kept++] = cloud[index];
  cloud.resize(kept);
}

}  // namespace

std::vector<std::string> clean(Cloud& cloud, const CleaningOptions& options) {
  constexpr std::size_t too_few_to_judge = 200;
  const Box bounds = bounds_of(cloud);
  if (bounds.sizes().maxCoeff() > 1e9) {
    // Some scanners mark a missing point with the largest float.
    std::erase_if(cloud, [](const Vec3& point) { return point.cwiseAbs().maxCoeff() > 1e12; });
  }
  std::vector<std::string> done;
  std::size_t before = cloud.size();
  const auto report = [&](const std::string& step) {
    if (cloud.empty()) {
      throw InputError("no point is left after {}; the scan spans {} to {} mm", step,
                       to_text(bounds.min()), to_text(bounds.max()));
    }
    if (cloud.size() < before)
      done.push_back(
          fmt::format("{} removed {} of {} points", step, before - cloud.size(), before));
    before = cloud.size();
  };
  if (options.crop)
    std::erase_if(cloud, [&](const Vec3& point) { return !options.crop->contains(point); });
  report("cropping");
  if (options.plane) remove_plane(cloud, *options.plane);
  report("taking out the plane");
  if (!options.keep_outliers && (options.outlier_radius || cloud.size() > too_few_to_judge)) {
    report(fmt::format("the outlier test at {:.3g} mm",
                       remove_outliers(cloud, options.outlier_radius)));
  }
  if (options.spacing) thin(cloud, *options.spacing);
  report("thinning");
  return done;
}

}  // namespace kerf::scan
