#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "documents/rotor/balance.hpp"

namespace kerf::rotor {

enum class RunKind { runout, baseline, trial, check };
constexpr auto names(RunKind /*kind*/) {
  return std::array{"runout", "baseline", "trial", "check"};
}

/// One sensor in one run. Repeats are averaged; of several check runs, the last counts.
struct Reading {
  RunKind kind = RunKind::baseline;
  std::string sensor;
  Phasor vibration;
  std::string run;  ///< tells check runs apart

  std::string plane;  ///< these are for trials
  Phasor trial_mass;
  std::optional<double> radius, position;
};

struct BalanceOptions {
  bool trials_left_on = false;  ///< until all were run, rather than taken off one by one
  bool phase_leads = false;
  /// One value for all planes or one for each, in place of those of the readings.
  std::vector<double> radii, positions;
  std::vector<std::string> sectors;  ///< "[PLANE=]FROM:TO"
  std::optional<int> places;         ///< evenly spaced from 0 degrees, as blades or bolts are

  std::optional<double> rotor_mass;  ///< kg
  std::optional<double> service_rpm;
  double grade = 2.5;
  double removal_error = 0.1266;  ///< a share; the paper's
};

/// What ISO 21940-11 allows a rigid rotor, in g mm.
double permissible_unbalance(double grade, double rotor_mass, double rpm);

/// The removal that leaves the least sum of squared vibration, by influence coefficients.
Balance balance(const std::vector<Reading>& readings, const BalanceOptions& options);

}  // namespace kerf::rotor
