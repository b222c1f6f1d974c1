#include "registration/surroundings.hpp"

#include <algorithm>

#include "geometry/dense.hpp"
#include "geometry/pcl_tools.hpp"
#include "geometry/statistics.hpp"
#include "registration/limits.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t glance = 2000;    // probes; enough to make out anything large
constexpr double least_table = 0.1;     // of a scan; a smaller one does no harm
constexpr std::size_t most_tables = 3;  // a table and the walls of a booth
constexpr std::size_t most_bodies = 4;

/// The greatest and the least width of a flat set of points.
Vec2 extent_of(const Cloud& points) {
  constexpr int bearings = 24;
  const Mat3 plane = principal_axes(moments_of(points).covariance()).directions;
  Vec2 extent(0, infinity);
  for (int i = 0; i < bearings; ++i) {
    const Vec3 way = plane * Vec3(0, std::cos(pi * i / bearings), std::sin(pi * i / bearings));
    const auto [low, high] =
        std::ranges::minmax(points, {}, [&](const Vec3& point) { return way.dot(point); });
    extent = {std::max(extent[0], way.dot(high - low)), std::min(extent[1], way.dot(high - low))};
  }
  return extent;
}

/// Whether some nearly flat part of the model is as long and as wide as these points.
bool could_hold(const Model& model, const Cloud& points) {
  const Vec2 extent = extent_of(points) / square(1 + most_scale_error);
  const std::vector<Surfel>& surfels = model.surfels();
  for (std::size_t seed = 0; seed < surfels.size(); seed += surfels.size() / 61) {
    Cloud flat;
    for (std::size_t i = 0; i < surfels.size(); i += 17) {
      const double height = surfels[seed].normal.dot(surfels[i].point - surfels[seed].point);
      if (face_alike(surfels[seed].normal, surfels[i].normal) &&
          std::abs(height) < 2 * most_warp * model.size()) {
        flat.push_back(surfels[i].point);
      }
    }
    if (flat.size() > 2 && (extent_of(flat).array() >= extent.array()).all()) return true;
  }
  return false;
}

/// The gap that sets points apart: five times their usual spacing.
double gap_among(const Cloud& points) {
  return 5 * median_of(neighbour_distances(points, up_to(200, points), 4));
}

}  // namespace

Table::Terms Table::terms_at(const Vec3& local) const {
  const double x = local.x() / radius_;
  const double y = local.y() / radius_;
  return (Terms() << 1, x, y, x * x, x * y, y * y).finished();
}

double Table::height_of(const Vec3& point) const {
  const Vec3 local = table_from_scan_ * point;
  return local.z() - shape_.dot(terms_at(local));
}

void Table::fit(const Cloud& points, double least_thickness) {
  const Moments moments = moments_of(points);
  const PrincipalAxes axes = principal_axes(moments.covariance());
  table_from_scan_.linear() = basis_around(axes.directions.col(0)).transpose();
  table_from_scan_.translation() = -(table_from_scan_.linear() * moments.mean());
  radius_ = std::sqrt(axes.values[2]);
  Matrix information = 1e-9 * Matrix::Identity(6, 6);
  Terms pull = Terms::Zero();
  for (const Vec3& point : points) {
    const Vec3 local = table_from_scan_ * point;
    const Terms terms = terms_at(local);
    information += terms.lazyProduct(terms.transpose());
    pull += local.z() * terms;
  }
  shape_ = Cholesky(information).solve(pull);
  std::vector<double> heights(points.size());
  std::ranges::transform(points, heights.begin(), [&](const Vec3& at) { return height_of(at); });
  thickness_ = std::clamp(outlier_deviations * robust_deviation(heights), least_thickness,
                          3 * least_thickness);
}

std::optional<Table> Table::find(const ScanSample& sample, const Model& model) {
  const auto probes = up_to(glance, sample.even);
  const double least_thickness = outlier_deviations * sample.noise + 2e-4 * sample.size;
  Cloud on = largest_plane(points_of(probes), least_thickness, 2 * least_table);
  Table table;
  // The plane holds only a band of a bent table. Each fit reaches further.
  for (std::size_t before = 0; on.size() > before && on.size() >= 20;) {
    before = on.size();
    table.fit(on, least_thickness);
    on.clear();
    for (const Probe& probe : probes) {
      if (table.holds(probe.point) && !is_wall(probe.normal, table.up())) on.push_back(probe.point);
    }
  }
  if (static_cast<double>(on.size()) < least_table * static_cast<double>(probes.size()) ||
      table.shape_.tail<3>().norm() > most_warp * table.radius_)
    return std::nullopt;
  // The tops of a part and of its neighbours may lie in one plane, so only one piece is measured.
  if (could_hold(model, clusters_of(on, gap_among(on)).front())) return std::nullopt;

  double above = 0;
  for (const Probe& probe : probes) {
    if (!table.holds(probe.point)) above += std::copysign(1, table.height_of(probe.point));
  }
  if (above < 0) {
    table.table_from_scan_.matrix().row(2) *= -1;
    table.shape_ *= -1;
  }
  return table;
}

std::optional<Foreground> set_tables_aside(std::span<const Vec3> scan, ScanSample sample,
                                           const Model& model) {
  constexpr std::size_t fewest_left = 500;
  Foreground foreground{.sample = std::move(sample)};
  for (std::size_t found = 0; found < most_tables; ++found) {
    const std::optional<Table> table = Table::find(foreground.sample, model);
    if (!table) break;
    Cloud rest;
    std::ranges::remove_copy_if(scan, std::back_inserter(rest),
                                [&](const Vec3& point) { return table->holds(point); });
    if (rest.size() < std::max(fewest_left, scan.size() / 200)) return std::nullopt;
    foreground.rest = std::move(rest);
    scan = foreground.rest;
    foreground.sample = sample_scan(scan);
    if (!foreground.table) foreground.table = table;
  }
  return foreground;
}

std::vector<ScanSample> separate_bodies(const ScanSample& sample, const Model& model) {
  const Cloud points = points_of(up_to(glance, sample.even));
  const double gap = gap_among(points);
  std::vector<Cloud> clusters = clusters_of(points, gap);
  std::erase_if(clusters, [&](const Cloud& cluster) {
    return cluster.size() < glance / 50 || principal_size(cluster, 0) < model.size() / 5;
  });
  if (clusters.size() < 2) return {};
  std::vector<ScanSample> bodies;
  for (const Cloud& cluster : up_to(most_bodies, clusters)) {
    const PointSearch search(cluster);
    bodies.push_back(part_of(sample, [&](const Vec3& point) {
      return (cluster[search.nearest(point)] - point).norm() < gap / 2;
    }));
  }
  return bodies;
}

}  // namespace kerf::registration
