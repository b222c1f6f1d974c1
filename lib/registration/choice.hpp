#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/path.hpp"
#include "registration/contest.hpp"
#include "registration/surroundings.hpp"

namespace kerf::registration {

/// What is known of a part's pose beside the shape of its scan.
struct Hints {
  std::span<const Path> contours;
  std::optional<Table> table;
  std::optional<Similarity> initial;  ///< model from scan
};

/// One of the fits that the scan cannot tell apart.
struct Choice {
  BentPose pose;
  /// Why it cannot be trusted, though it may fit: a rival would put the contours elsewhere, or it
  /// is not the pose that the user gave.
  std::optional<std::string> doubt;
};

/// Chooses among a contest's leaders. Empty if there is none that stands on the table.
std::optional<Choice> choose(std::vector<BentPose> leaders, const Contest& contest,
                             const ScanSample& scan, const Hints& hints);

}  // namespace kerf::registration
