#pragma once

#include <string>

#include "feed/optimise.hpp"

namespace kerf::feed {

/// Turns a plan's samples into CSV: t, path, x, y, z, i, j, k, feed, power, then each joint.
class SampleTable {
 public:
  explicit SampleTable(const Mechanics& mechanics) : chain_(mechanics), period_(mechanics.period) {}

  std::string heading() const;
  /// The next rows. While travelling, the feed is measured from the tip's own steps.
  std::string rows(std::string_view path, std::span<const PlanSample> samples);

 private:
  kinematics::Chain chain_;
  double period_;
  std::size_t count_ = 0;
};

}  // namespace kerf::feed
