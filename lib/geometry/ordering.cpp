#include "geometry/ordering.hpp"

#include <algorithm>
#include <numeric>

#include "base/parallel.hpp"
#include "geometry/point_search.hpp"

namespace kerf {
namespace {

/// Directions about 5 degrees apart miss a hull by 0.2 % of its radius.
constexpr std::size_t hull_directions = 1500;
constexpr double hull_cell = 0.5;  // mm

}  // namespace

std::vector<std::size_t> short_order(std::span<const Vec3> starts, std::span<const Vec3> ends) {
  std::vector<std::size_t> given(starts.size());
  std::iota(given.begin(), given.end(), 0);
  if (given.size() < 3) return given;

  std::vector<std::size_t> order{0};
  std::vector<bool> done(starts.size());
  done[0] = true;
  for (std::vector<std::size_t> waiting = given; order.size() < starts.size();) {
    // The tree is rebuilt whenever half of what it holds is used up.
    std::erase_if(waiting, [&](std::size_t job) { return done[job]; });
    Cloud points;
    for (const std::size_t job : waiting) points.push_back(starts[job]);
    const PointSearch search(points);
    for (std::size_t taken = 0, count = 4; 2 * taken < waiting.size();) {
      const auto near = search.nearest(ends[order.back()], count);
      const auto next = std::ranges::find_if(near, [&](auto i) { return !done[waiting[i]]; });
      count = next == near.end() ? 4 * count : 4;
      if (next == near.end()) continue;
      order.push_back(waiting[*next]);
      done[order.back()] = true;
      ++taken;
    }
  }

  const auto travel = [&](const std::vector<std::size_t>& jobs) {
    double sum = 0;
    for (std::size_t i = 1; i < jobs.size(); ++i)
      sum += (starts[jobs[i]] - ends[jobs[i - 1]]).norm();
    return sum;
  };
  return travel(order) < travel(given) - 1e-6 ? order : given;
}

Cloud outermost(std::span<const Vec3> points) {
  Cloud thinned;
  for (const std::uint32_t i : one_per_cell(points, hull_cell)) thinned.push_back(points[i]);
  if (thinned.size() <= hull_directions) return thinned;

  std::vector<std::size_t> chosen(hull_directions);
  parallel_for(chosen.size(), [&](std::size_t i) {
    // A Fibonacci spiral spreads directions evenly over the sphere.
    const auto index = static_cast<double>(i);
    const double z = 1 - 2 * index / (hull_directions - 1);
    const double angle = 2 * pi * std::numbers::phi * index;
    const double radius = std::sqrt(std::max(0.0, 1 - z * z));
    const Vec3 direction(radius * std::cos(angle), radius * std::sin(angle), z);
    double furthest = -infinity;
    for (std::size_t k = 0; k < thinned.size(); ++k) {
      const double height = direction.dot(thinned[k]);
      if (height <= furthest) continue;
      furthest = height;
      chosen[i] = k;
    }
  });
  std::ranges::sort(chosen);
  chosen.erase(std::ranges::unique(chosen).begin(), chosen.end());
  Cloud hull;
  for (const std::size_t i : chosen) hull.push_back(thinned[i]);
  return hull;
}

}  // namespace kerf
