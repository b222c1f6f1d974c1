#include "geometry/point_search.hpp"

#include <array>
#include <bit>
#include <nanoflann.hpp>

#include "geometry/moments.hpp"

namespace kerf {

struct PointSearch::Tree {
  struct Points {
    std::span<const Vec3> all;

    std::size_t kdtree_get_point_count() const { return all.size(); }
    double kdtree_get_pt(std::size_t index, std::size_t axis) const {
      return all[index].data()[axis];
    }
    static bool kdtree_get_bbox(auto& /*box*/) { return false; }
  };
  using Index = nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Points>,
                                                    Points, 3, std::uint32_t>;

  explicit Tree(std::span<const Vec3> all) : points{all}, index(3, points, {16}) {}

  Points points;
  Index index;
};

PointSearch::PointSearch(std::span<const Vec3> points) : tree_(std::make_unique<Tree>(points)) {}
PointSearch::~PointSearch() = default;

std::uint32_t PointSearch::nearest(const Vec3& point) const {
  std::uint32_t found = 0;
  double squared_distance = 0;
  tree_->index.knnSearch(point.data(), 1, &found, &squared_distance);
  return found;
}

std::vector<std::uint32_t> PointSearch::nearest(const Vec3& point, std::size_t count) const {
  std::vector<std::uint32_t> found(count);
  std::vector<double> squared_distances(count);
  found.resize(tree_->index.knnSearch(point.data(), count, found.data(), squared_distances.data()));
  return found;
}

std::vector<std::uint32_t> PointSearch::within(const Vec3& point, double radius) const {
  std::vector<std::pair<std::uint32_t, double>> matches;
  nanoflann::SearchParams unsorted;
  unsorted.sorted = false;
  tree_->index.radiusSearch(point.data(), radius * radius, matches, unsorted);
  std::vector<std::uint32_t> found;
  found.reserve(matches.size());
  for (const auto& match : matches) found.push_back(match.first);
  return found;
}

PlaneFit fit_plane(std::span<const Vec3> points, std::span<const std::uint32_t> chosen) {
  Moments moments;
  for (const std::uint32_t i : chosen) moments.add(points[i]);
  const auto [variances, directions] = principal_axes(moments.covariance());
  return {moments.mean(), directions.col(0), variances.cwiseMax(0).cwiseSqrt()};
}

std::vector<std::uint32_t> one_per_cell(std::span<const Vec3> points, double cell) {
  constexpr std::uint32_t unused = ~0U;
  // Cells are compared as doubles, so no extent and no cell size can overflow an index.
  const auto cell_of = [&](std::size_t i) -> Vec3 { return (points[i] / cell).array().floor(); };
  std::vector<std::uint32_t> table(std::bit_ceil(points.size() * 3 / 2 + 1), unused);
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    const Vec3 key = cell_of(i);
    std::size_t slot = hash_of(key) & (table.size() - 1);
    while (table[slot] != unused && cell_of(table[slot]) != key) {
      slot = (slot + 1) & (table.size() - 1);
    }
    if (table[slot] == unused) kept.push_back(table[slot] = i);
  }
  return kept;
}

}  // namespace kerf
