#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cell/router.hpp"
#include "devices/driver.hpp"
#include "documents/machine/run_record.hpp"
#include "kinematics/chain.hpp"

namespace kerf::run {

/// What running one step of a plan takes.
struct Task {
  std::vector<Joints> approach;  ///< dark legs that the plan left out
  std::optional<Joints> start;   ///< where the axes stand for it; none if the plan never says
  std::optional<Joints> end;
  std::optional<devices::LaserSettings> laser;  ///< none if it is dark
  std::optional<Trace> paced;  ///< a trace as the controller will run it, if that is slower
  std::size_t turns = 1;
  double seconds = 0;  ///< planned, for all turns
  double beam_seconds = 0;
  double galvo_reach = 0;  ///< mm along either axis
};

/// A plan that has been checked against a machine, with a task for each step.
struct Job {
  const Plan& plan;
  Machine machine;
  kinematics::Chain chain;
  std::vector<Task> tasks;
  cell::Router router;
  std::vector<std::string> warnings;

  double seconds() const;
  devices::Demands demands(bool fire) const;
  /// Throws a Rejection if real devices would fire while one that the plan needs is left out.
  void check_devices() const;
  /// The ends of dark legs that lead from anywhere to `to` without touching the part.
  std::vector<Joints> route(const Joints& from, const Joints& to) const;
  /// Whether a step only leads a controller that may start anywhere to the next move.
  bool may_skip(std::size_t step) const;
  /// The work after `place`; past the last step at the end.
  PlanPosition after(const PlanPosition& place) const;
  PlanPosition start_of(std::size_t step) const;
};

/// Throws a Rejection that names the first step outside the machine's travel, speed, field or
/// power, or that collides or has its beam blocked. The plan must outlive the job.
Job make_job(const Plan& plan, const Machine& machine);

/// What a journal knows a plan and a machine by. Histories, names, addresses and timeouts may
/// change between sittings.
std::string plan_hash(const Plan& plan);
std::string machine_hash(Machine machine);

}  // namespace kerf::run
