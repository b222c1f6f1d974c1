#pragma once

#include <vector>

#include "feed/contour.hpp"
#include "kinematics/aiming.hpp"

namespace kerf::feed {

/// Continuous polar angles (tilt, turn) along a whole contour. Near the pole the exact turn spins
/// wildly for no gain, so there it is bridged smoothly, and the axis gives by `pole_tolerance`
/// degrees at most. The other solutions are (-tilt, turn + 180), and whole turns from both.
class RotaryTrack {
 public:
  /// With `cross_pole`, the tilt changes sign at the pole rather than have the table spin round.
  RotaryTrack(const Contour& contour, kinematics::Aiming aiming, double pole_tolerance,
              bool cross_pole);

  /// Close enough together that travel can be checked at them.
  struct Node {
    double u = 0;
    Vec3 tip;
    Vec3 axis;
    double exact_turn = 0;  ///< unwrapped
    Vec2 rotary;
  };
  const kinematics::Aiming& aiming() const { return aiming_; }
  const std::vector<Node>& nodes() const { return nodes_; }
  /// The contour's breaks, and those of the bridges.
  const std::vector<double>& breaks() const { return breaks_; }
  /// Whether it never leaves the pole, so that any turn will do.
  bool turn_is_free() const { return turn_is_free_; }

  Vec2 at(double u, const Vec3& axis) const;

 private:
  struct Bridge {
    double from = 0;
    double core_from = 0;  ///< in the core the exact turn plays no part
    double core_to = 0;
    double to = 0;
    double turn_from = 0;
    double turn_to = 0;
    double tilt_sign = 0;  ///< that the tilt keeps, as it must at the lower pole; 0 if it may cross

    double turn(double u, double exact) const;
  };
  /// The first node of a run and the last.
  struct Run {
    std::size_t first = 0;
    std::size_t last = 0;
  };

  void add_nodes(const Contour& contour, double u, int depth);
  std::vector<Run> pole_runs() const;
  /// The core and the nodes on either side of it whose tilt has a sine below `cone`.
  Run widened(Run core, Run room, double cone) const;
  bool holds(const Bridge& bridge, Run core, Run outer, double shift, bool cross_pole) const;
  void add_bridge(Run core, Run room, bool cross_pole);

  double off_pole(const Vec3& axis) const { return aiming_.local(axis).head<2>().norm(); }

  kinematics::Aiming aiming_;
  double tolerance_;  ///< the sine of the pole tolerance
  bool cross_pole_;
  std::vector<Node> nodes_;
  std::vector<Bridge> bridges_;
  std::vector<double> breaks_;
  bool turn_is_free_ = false;
};

}  // namespace kerf::feed
