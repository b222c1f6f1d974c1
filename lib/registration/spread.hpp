#pragma once

#include <algorithm>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf::registration {

/// The indices of `count` points, each the farthest from those before it.
inline std::vector<std::size_t> spread_over(const Cloud& points, std::size_t count) {
  std::vector<double> gaps(points.size(), infinity);
  std::vector<std::size_t> chosen;
  while (chosen.size() < std::min(count, points.size())) {
    chosen.push_back(std::ranges::max_element(gaps) - gaps.begin());
    for (std::size_t i = 0; i < points.size(); ++i)
      gaps[i] = std::min(gaps[i], (points[i] - points[chosen.back()]).squaredNorm());
  }
  return chosen;
}

}  // namespace kerf::registration
