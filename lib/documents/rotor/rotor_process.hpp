#pragma once

#include <optional>

#include "documents/document.hpp"

namespace kerf {

/// Standard deviations. The defaults are Table 5 of Stoesslein, Gilbert and Axinte.
struct RotorErrors {
  std::optional<double> speed;  ///< a share; default: their Eq. 24
  std::optional<double> depth;  ///< a share; default: the depth model's own
  double radius = 0.05;
  double trigger = 12e-6;
  double frequency = 0.5;
  double spot = 0.05;  ///< a share
  double width = 0.001;
};

struct RotorProcess {
  double density = 8.19;
  std::optional<double> max_power;
  double min_rpm = 60;
  std::optional<double> max_rpm;
  double rpm_tolerance = 0.01;
  double focal_depth = 0.5;
  double max_incidence = 15;
  double beam_angle = 0;
  RotorErrors errors;
};

void describe(Fields& fields, RotorErrors& errors);
void describe(Fields& fields, RotorProcess& process);

}  // namespace kerf
