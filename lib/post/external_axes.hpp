#pragma once

#include <array>
#include <optional>

#include "documents/machine/post_settings.hpp"
#include "kinematics/chain.hpp"

namespace kerf::post {

/// A robot's rail and positioner as its controller knows them.
struct ExternalAxes {
  /// Throws an InputError if an axis has no slot, or the settings do not fit the positioner.
  ExternalAxes(const kinematics::Chain& chain, const PostSettings& settings);

  /// The joint in each of E1 to E6, which are a to f in RAPID.
  std::array<std::optional<int>, 6> slots;
  /// If the part is on one. Targets are then in the part's moving frame.
  std::optional<PositionerSettings> positioner;
  Pose flange_from_workpiece = Pose::Identity();
};

}  // namespace kerf::post
