#include "feed/timing.hpp"

#include <algorithm>

namespace kerf::feed {
namespace {

double rate_at(const SquaredRate& b, double u) {
  return std::sqrt(b.value + u * (b.slope + u * b.bend / 2));
}

/// sinh(√z) / √z and (cosh(√z) - 1) / z, for z of either sign.
Vec2 hyperbolic(double z) {
  if (std::abs(z) < 1e-3)
    return {1 + z / 6 * (1 + z / 20 * (1 + z / 42)), 0.5 + z / 24 * (1 + z / 30 * (1 + z / 56))};
  const double root = std::sqrt(std::abs(z));
  if (z > 0) return {std::sinh(root) / root, 2 * square(std::sinh(root / 2) / root)};
  return {std::sin(root) / root, 2 * square(std::sin(root / 2) / root)};
}

}  // namespace

Timing::Timing(std::span<const Cell> cells, std::vector<SquaredRate> rates)
    : cells_(cells), rates_(std::move(rates)), starts_{0} {
  for (std::size_t i = 0; i < cells.size(); ++i)
    starts_.push_back(starts_.back() + time_through(i));
}

double Timing::time_through(std::size_t cell) const {
  const double width = cells_[cell].width;
  if (cell == 0) return 3 * width / rate_at(rates_[1], 0);
  if (cell + 1 == cells_.size())
    return 3 * width / rate_at(rates_[cell - 1], cells_[cell - 1].width);
  const SquaredRate& b = rates_[cell];
  double time = 6 * width / (rate_at(b, 0) + 4 * rate_at(b, width / 2) + rate_at(b, width));
  for (int step = 0; step < 50; ++step) {
    const Vec2 reached = progress(cell, time);
    const double change = reached[1] > 0 ? (width - reached[0]) / reached[1] : -time / 4;
    time += std::clamp(change, -time / 4, time / 4);
    if (std::abs(change) < 1e-8 * time) break;
  }
  return time;
}

Vec2 Timing::progress(std::size_t cell, double time) const {
  if (cell == 0 || cell + 1 == cells_.size()) {
    const double width = cells_[cell].width;
    const double whole = starts_[cell + 1] - starts_[cell];
    const double t = cell == 0 ? time / whole : 1 - time / whole;
    return {width * (cell == 0 ? t * t * t : 1 - t * t * t), 3 * width * t * t / whole};
  }
  // The acceleration b' / 2 is linear in u, so the motion is harmonic or hyperbolic.
  const SquaredRate& b = rates_[cell];
  const double z = b.bend / 2 * square(time);
  const Vec2 factor = hyperbolic(z);
  const double rate = std::sqrt(b.value);
  return {time * (rate * factor[0] + b.slope / 2 * time * factor[1]),
          rate * (1 + z * factor[1]) + b.slope / 2 * time * factor[0]};
}

Timing::Instant Timing::at(double time) const {
  const std::size_t index =
      std::upper_bound(starts_.begin() + 1, starts_.end() - 1, time) - starts_.begin() - 1;
  const Cell& cell = cells_[index];
  const Vec2 reached = progress(index, time - starts_[index]);
  const auto& [a, b, c] = cell.sites;
  const double t = 2 * reached[0] / cell.width - 1;
  const double tip_rate =
      b.tip_rate +
      t * (c.tip_rate - a.tip_rate + t * (a.tip_rate - 2 * b.tip_rate + c.tip_rate)) / 2;
  return {index, cell.start + reached[0], std::max(0.0, tip_rate * reached[1])};
}

}  // namespace kerf::feed
