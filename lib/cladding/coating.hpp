#pragma once

#include <span>

#include "cladding/bead.hpp"
#include "cladding/sheet.hpp"
#include "documents/cladding/cladding.hpp"
#include "geometry/path.hpp"
#include "geometry/point_search.hpp"

namespace kerf::cladding {

/// A place at which the coating is predicted.
struct Probe {
  Vec3 point;
  double area = 0;  ///< that it stands for
  bool near_edge = false;
  double thickness = 0;
  double top_layer = 0;  ///< the last layer's part of it
};

/// Probes spread evenly over a region, at random but always the same.
std::vector<Probe> probes_on(const Mesh& region, std::size_t count, double edge_width);

/// Where the layers differ on purpose, as in a repair, the waviness is that of the top one. There
/// is none if every probe is near an edge.
Coating summarise(std::span<const Probe> probes, bool top_layer_only);

/// The tracks of one layer, in the order of laying.
class Deposit {
 public:
  /// The points of the tracks are at most `step` apart, and their axes are the normals.
  Deposit(std::span<const Path> tracks, double step);

  /// Beads that run side by side overlap by the recursive model, and any others add up.
  double thickness_at(const Vec3& point, const Bead& bead) const;
  /// For a track that weaves or changes its width: all that is poured near a point.
  double poured_at(const Vec3& point, const Bead& bead) const;

  struct Spacing {
    double held = 0;      ///< mm of track whose neighbours are within `tolerance` of the spacing
    double measured = 0;  ///< mm of track that has a neighbour
  };
  Spacing measure(double spacing, double tolerance) const;

 private:
  struct Pass {
    Vec3 offset;  ///< to its nearest point
    std::uint32_t index;
    bool at_end;
  };
  /// Each passage of a track within `reach`; a helix passes many times.
  std::vector<Pass> passes_near(const Vec3& point, double reach) const;

  static Cloud points_of(std::span<const Path> tracks);

  double step_;
  Cloud points_;
  Cloud normals_;
  std::vector<bool> ends_track_;
  std::vector<double> to_end_;  ///< along the track, to its nearer end
  PointSearch search_;
};

}  // namespace kerf::cladding
