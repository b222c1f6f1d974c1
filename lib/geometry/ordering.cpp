#include "geometry/ordering.hpp"

#include <algorithm>
#include <numeric>

#include "geometry/point_search.hpp"

namespace kerf {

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
