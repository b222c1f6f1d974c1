#pragma once

#include <optional>

#include "documents/scribing/motion_report.hpp"

namespace kerf::feed {

struct LaserSetting {
  double power = 0;      ///< W
  double duty = 0;       ///< per cent
  double frequency = 0;  ///< Hz
};

/// How a process sets the laser for each feed, and judges the cut.
class LaserLaw {
 public:
  virtual ~LaserLaw() = default;

  virtual LaserSetting at(double feed) const = 0;
  /// The highest feed at which it still does its work.
  virtual double top_feed() const = 0;
  virtual double top_power() const = 0;
  virtual EnergyWindow energy_window() const = 0;
  virtual bool too_hot(double feed, double power) const = 0;
  virtual bool too_shallow(double feed, double power) const = 0;
};

}  // namespace kerf::feed
