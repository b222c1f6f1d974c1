#pragma once

#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

/// A part of a path that is cut too hot or too shallow.
struct Stretch {
  std::string path;
  double from = 0;  ///< mm along the path
  double to = 0;
  Vec3 at = Vec3::Zero();  ///< where it starts
  double least_feed = 0;
};

/// The largest share of any joint's limit that the sampled plan uses.
struct LimitUse {
  double velocity = 0;
  double acceleration = 0;
  double jerk = 0;
};

/// Energy density in J/mm² is power sin(incidence) / (line_width feed).
struct EnergyWindow {
  double line_width = 0;
  double incidence = 90;
  double min = 0;
  double max = 0;
};

struct MotionReport {
  double seconds = 0;
  double cutting_seconds = 0;
  double length = 0;
  double feed_limit = 0;
  std::optional<double> power_limit;
  std::optional<double> heat_speed;
  std::optional<EnergyWindow> energy_density;  ///< if a process was given
  LimitUse limit_use;
  double too_hot_length = 0;
  double too_shallow_length = 0;
  std::vector<Stretch> too_hot;
  std::vector<Stretch> too_shallow;
};

void describe(Fields& fields, Stretch& stretch);
void describe(Fields& fields, LimitUse& use);
void describe(Fields& fields, EnergyWindow& window);
void describe(Fields& fields, MotionReport& report);

}  // namespace kerf
