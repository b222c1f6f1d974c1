#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "documents/paths.hpp"
#include "geometry/mesh_search.hpp"
#include "synthetic/warp.hpp"

namespace kerf::synthetic {

struct SimulationOptions {
  std::uint64_t seed = 1;
  WarpSize warp;
  double flash = 0.3;     ///< the widest fin inside a closed contour, mm; 0 for none
  double blocked = 0.3;   ///< the share of contours that flash closes altogether
  double clamp = 0.08;    ///< the share of the length, at its low end, that a clamp hides
  double noise = 0.01;    ///< standard deviation along the line of sight, mm
  double strays = 0.002;  ///< the share of points that lie anywhere near the part
  std::optional<Pose> scan_from_model;  ///< at random if not given
};

/// A warped part with flash, in a clamp, and a scanner that casts parallel rays at it.
class VirtualScanner {
 public:
  VirtualScanner(const Mesh& model, std::vector<Path> contours, const SimulationOptions& options);

  /// About `points` points, in the scan's frame, as seen from the direction `toward_scanner` in
  /// that frame. Each `exposure` has noise of its own.
  Cloud view(const Vec3& toward_scanner, std::size_t points, std::uint64_t exposure) const;

  /// Directions that face the contours' mean axis and lean round it; or all round the part, if the
  /// contours face no one way.
  std::vector<Vec3> usual_directions(std::size_t count) const;
  /// Views from the usual directions, merged.
  Cloud scan(std::size_t points, std::size_t views = 7) const;

  /// Where the contours really lie in the scan, and the pose.
  Paths truth() const;

 private:
  SimulationOptions options_;
  std::vector<Path> contours_;
  Pose scan_from_model_;
  Warp warp_;
  Mesh scene_;
  Box bounds_;
  MeshSearch search_;
};

}  // namespace kerf::synthetic
