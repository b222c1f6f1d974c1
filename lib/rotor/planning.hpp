#pragma once

#include "documents/plan.hpp"
#include "documents/rotor/balance.hpp"
#include "rotor/search.hpp"

namespace kerf::rotor {

/// A pocket to cut, apart from its settings.
struct Pocket {
  std::string name = "pocket";
  std::string plane;
  std::optional<double> position;  ///< along the rotor's axis; none if the axes are to stay
  Setting setting;
  Request request;
};

/// The pockets that make `share` of a balance's corrections, each wholly inside a sector and
/// heavier for its arc. `usual` gives their size and whatever the balance does not; a tolerance of
/// zero becomes the lesser of 1 mg and 2 %.
std::vector<Pocket> pockets_for(const Balance& balance, const Pocket& usual, double share);

/// Limits that the user gives, in place of the process's.
struct AskedLimits {
  std::optional<double> min_rpm, max_rpm, max_power, fixed_speed;
};
/// What is asked, else the process's limits, and never more than the machine's laser can do.
Limits limits_for(const AskedLimits& asked, const Setting& setting, const Machine& machine);

struct PlanOptions {
  Limits limits;
  std::optional<double> fixed_rpm;
  bool compare_shapes = false;
  /// Leave out, with a warning, a pocket that is lighter than the least that can be cut.
  bool skip_slight = false;
};

/// The quickest plan for the pockets. The rotor's axis is the workpiece's X axis.
Plan plan_pockets(const DepthModel& model, const std::vector<Pocket>& pockets,
                  const Machine& machine, const PlanOptions& options);

/// The plan for one pocket whose settings are given.
Plan plan_cut(const DepthModel& model, const Pocket& pocket, const PocketCut& cut,
              const Machine& machine);

/// Its size, mass, time and settings in one line.
std::string summary_of(const PocketOption& cut);

}  // namespace kerf::rotor
