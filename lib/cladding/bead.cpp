#include "cladding/bead.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <vector>

#include "base/units.hpp"

namespace kerf::cladding {

double Bead::radius() const {
  return (square(width / 2) + square(height)) / (2 * height);
}

double Bead::section() const {
  return square(radius()) * std::asin(std::min(1.0, width / (2 * radius()))) -
         (radius() - height) * width / 2;
}

double Bead::profile(double aside) const {
  return height * std::max(0.0, 1 - square(2 * aside / width));
}

double Bead::poured(double distance) const {
  return 4 * height / (pi * width) * std::sqrt(std::max(0.0, 1 - square(2 * distance / width)));
}

double overlapped(const Bead& bead, std::span<const Lap> laps) {
  constexpr int slices = 24;
  struct Top {
    double start, left, right, bulge;
  };
  std::vector<Top> tops;
  tops.reserve(laps.size());
  const auto surface = [&](double x) {
    for (const Top& top : tops | std::views::reverse) {
      const double t = (x - top.start) / bead.width;
      if (t > 0 && t < 1) return std::lerp(top.left, top.right, t) + 4 * top.bulge * t * (1 - t);
    }
    return 0.0;
  };
  for (const Lap& lap : laps) {
    const double start = lap.middle - bead.width / 2;
    Top top{start, surface(start), surface(start + bead.width)};
    double mean = 0;
    for (int i = 0; i < slices; ++i)
      mean += surface(start + (i + 0.5) * bead.width / slices) / slices;
    top.bulge = lap.share * bead.height + 1.5 * (mean - (top.left + top.right) / 2);
    tops.push_back(top);
  }
  return std::max(0.0, surface(0));
}

}  // namespace kerf::cladding
