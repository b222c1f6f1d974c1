#pragma once

#include <optional>

#include "devices/driver.hpp"
#include "kinematics/chain.hpp"

/// Holding a lit beam to its planned place and pace. These throw a DeviceFault when it leaves them.
namespace kerf::run {

/// Compares the planned time that work has reached with the clock. Dose is in proportion to time.
class Pace {
 public:
  /// Over any stretch the two may differ by `tolerance`, a share of it, plus `allowance` seconds.
  Pace(double tolerance, double allowance) : tolerance_(tolerance), allowance_(allowance) {}

  /// At some moment of `clock` the work stood at some point of `planned`.
  void check(const devices::Interval& clock, const devices::Interval& planned);
  /// The beam is off, so what happens until the next check does not count.
  void rest();
  /// By how many seconds the lit work so far has surely taken longer than planned.
  double overrun() const;

 private:
  struct Stretch {
    devices::Interval first_lag;
    devices::Interval last_lag;
    double least_lag = infinity;  ///< less the tolerated drift, at any check so far
    double least_lead = infinity;
  };

  double tolerance_;
  double allowance_;
  std::optional<Stretch> stretch_;
  double earlier_overrun_ = 0;
};

/// Follows the reported joints along a trace, which must outlive it.
class Corridor {
 public:
  Corridor(const Trace& trace, const kinematics::Chain& chain, double radius)
      : trace_(trace), chain_(chain), radius_(radius) {}

  /// The planned time of the place that the joints have reached.
  double follow(const Joints& joints);

 private:
  const Trace& trace_;
  const kinematics::Chain& chain_;
  double radius_;
  std::size_t segment_ = 0;
};

/// The longest time for which a trace stays within `tolerance` of one place.
double longest_standstill(const Trace& trace, double tolerance);
/// The longest that the joints need for a change of speed that the trace makes at once, as when it
/// starts at full speed.
double longest_ramp(const Trace& trace, std::span<const JointLimits> limits);
/// Raises the demands' peaks to each joint's speed and acceleration in a trace.
void note_peaks(devices::Demands& demands, const Trace& trace, std::span<const JointLimits> limits);

}  // namespace kerf::run
