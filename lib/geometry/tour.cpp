#include "geometry/tour.hpp"

#include <algorithm>
#include <numeric>

#include "base/units.hpp"
#include "geometry/point_search.hpp"

namespace kerf {
namespace {

using Cost = std::function<double(ItemEnd, ItemEnd)>;

constexpr std::size_t longest_reversal = 200;  // keeps a pass linear in the number of items
constexpr int most_passes = 12;

void visit_nearest_first(std::vector<ItemEnd>& tour, const Cost& cost) {
  for (std::size_t i = 1; i < tour.size(); ++i) {
    double least = infinity;
    for (std::size_t j = i; j < tour.size(); ++j) {
      const double forward = cost(tour[i - 1].other(), tour[j]);
      const double backward = cost(tour[i - 1].other(), tour[j].other());
      if (std::min(forward, backward) >= least) continue;
      least = std::min(forward, backward);
      if (backward < forward) tour[j] = tour[j].other();
      std::swap(tour[i], tour[j]);
    }
  }
}

bool reverse_where_shorter(std::vector<ItemEnd>& tour, const Cost& cost) {
  bool improved = false;
  for (std::size_t i = 0; i < tour.size(); ++i) {
    for (std::size_t j = i; j < std::min(tour.size(), i + longest_reversal); ++j) {
      double gain = 0;
      if (i > 0)
        gain += cost(tour[i - 1].other(), tour[i]) - cost(tour[i - 1].other(), tour[j].other());
      if (j + 1 < tour.size())
        gain += cost(tour[j].other(), tour[j + 1]) - cost(tour[i], tour[j + 1]);
      if (gain < 1e-9) continue;
      const auto stretch = std::span(tour).subspan(i, j - i + 1);
      std::ranges::reverse(stretch);
      for (ItemEnd& end : stretch) end = end.other();
      improved = true;
    }
  }
  return improved;
}

}  // namespace

std::vector<ItemEnd> short_tour(std::size_t count, const Cost& cost) {
  std::vector<ItemEnd> tour(count);
  for (std::size_t i = 0; i < count; ++i) tour[i] = {i, false};
  visit_nearest_first(tour, cost);
  for (int pass = 0; pass < most_passes && reverse_where_shorter(tour, cost);) ++pass;
  return tour;
}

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

}  // namespace kerf
