#pragma once

#include <optional>

#include "base/error.hpp"
#include "registration/choice.hpp"
#include "registration/scan.hpp"
#include "registration/verdict.hpp"

namespace kerf::registration {

/// A model, and all that is worked out from it before any scan is seen.
struct PreparedModel {
  /// The mesh must outlive it.
  PreparedModel(const Mesh& mesh, std::span<const Path> contours);

  Model model;
  Modes modes;
  Openings openings;
  PoseSearch search;
};

struct Location {
  Cloud without_table;  ///< what the fit refers to, if the scan had a table
  DenseFit fit;
  EdgeCheck edges;
  RigidPart rigid;
  double share_on_model = 0;         ///< of the whole scan
  std::optional<std::string> doubt;  ///< as in Choice
};

/// The scan does not show the model, as it stands.
class Mismatch : public Rejection {
 public:
  explicit Mismatch(std::string_view why) : Rejection("the scan shows another part: {}", why) {}
};

/// Finds the model in the scan, of which `whole` is the sample, and fits its deformation, or throws
/// a Mismatch. The scan must outlive the result.
Location locate(const PreparedModel& part, const Scan& scan, const ScanSample& whole,
                std::span<const Path> contours, const std::optional<Pose>& initial);

}  // namespace kerf::registration
