#pragma once

#include <span>
#include <vector>

#include "feed/feed_solver.hpp"

namespace kerf::feed {

/// A run's parameter as a function of time, integrated exactly. The cells must outlive it.
class Timing {
 public:
  Timing(std::span<const Cell> cells, std::vector<SquaredRate> rates);

  struct Instant {
    std::size_t cell = 0;
    double u = 0;
    double feed = 0;
  };
  Instant at(double time) const;
  double start_of(std::size_t cell) const { return starts_[cell]; }
  double duration() const { return starts_.back(); }

 private:
  /// The distance in u and the rate, some time after entering a cell.
  Vec2 progress(std::size_t cell, double time) const;
  double time_through(std::size_t cell) const;

  std::span<const Cell> cells_;
  std::vector<SquaredRate> rates_;
  std::vector<double> starts_;
};

}  // namespace kerf::feed
