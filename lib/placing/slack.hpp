#pragma once

#include <optional>
#include <span>

#include "geometry/path.hpp"
#include "kinematics/indexing.hpp"

namespace kerf::placing {

/// Quick measures of how well a machine with linear axes reaches some paths in a pose, from a few
/// hundred of their points. They are the least travel to spare, and are negative if any is lacking.
class Slack {
 public:
  Slack(std::span<const Path> paths, const kinematics::Chain& chain, double clearance);

  /// Of the rotary joints, degrees. It gives up once it is below `floor`.
  double of_turn(const Mat3& turn, double floor = -infinity) const;
  /// Of the linear joints, mm.
  double of_pose(const Pose& pose) const;
  /// The pose, shifted to where the linear joints have the most.
  Pose centred(Pose pose) const;

  /// The paths' distinct axes.
  const Cloud& axes() const { return axes_; }
  const kinematics::Aiming& aiming() const { return aiming_; }

 private:
  double spare(const Joints& joints, std::span<const int> which) const;

  kinematics::Aiming aiming_;
  Cloud axes_;
  kinematics::Targets targets_;
};

}  // namespace kerf::placing
