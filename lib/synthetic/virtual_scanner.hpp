#pragma once

#include <cstdint>
#include <vector>

#include "documents/paths.hpp"
#include "geometry/mesh_search.hpp"
#include "synthetic/simulation_options.hpp"

namespace kerf::synthetic {

/// A warped part with flash, in a clamp, and a scanner that casts parallel rays at it.
class VirtualScanner {
 public:
  VirtualScanner(const Mesh& model, std::vector<Path> contours, const SimulationOptions& options);
  /// Of a scene as it stands, seen from round `facing`. Only the options of the scanner count.
  VirtualScanner(const Vec3& facing, Mesh scene, const SimulationOptions& options);

  /// About `points` points, in the scan's frame, as seen from the direction `toward_scanner` in
  /// that frame. Each `exposure` has noise and misalignment of its own.
  Cloud view(const Vec3& toward_scanner, std::size_t points, std::uint64_t exposure) const;

  /// Directions that face the contours' mean axis and lean round it; or all round the part, if the
  /// contours face no one way and there is no table.
  std::vector<Vec3> usual_directions(std::size_t count) const;
  bool takes_range_images() const { return options_.sensor.has_value(); }
  /// Seven, or five range images.
  std::size_t usual_count() const { return options_.sensor ? 5 : 7; }
  /// Views from the usual directions, with about `points` in all. Range images share one pitch.
  std::vector<Cloud> views(std::size_t points, std::size_t count) const;
  /// The same, one after another.
  Cloud scan(std::size_t points, std::optional<std::size_t> count = {}) const;
  /// The same as one surface of about `triangles`. The options must have a sensor.
  Mesh meshed_scan(std::size_t points, std::size_t count, std::size_t triangles) const;

  /// Where the contours really lie in the scan, and the pose.
  Paths truth() const;

 private:
  struct RangeImages {
    std::vector<RangeImage> views;
    double pitch;
  };

  Vec3 in_model(const Vec3& direction) const;
  Cloud scattered_view(const Vec3& toward_scanner, std::size_t points,
                       std::uint64_t exposure) const;
  RangeImages range_images(std::span<const Vec3> directions, std::size_t points,
                           std::uint64_t first_exposure, bool misaligned) const;

  SimulationOptions options_;
  std::vector<Path> contours_;
  std::optional<Vec3> facing_;
  Pose scan_from_model_;
  Warp warp_;
  Mesh scene_;  ///< warped only for range images, whose points must lie on their grid
  Box bounds_;
  MeshSearch search_;
};

}  // namespace kerf::synthetic
