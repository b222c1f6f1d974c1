#pragma once

#include <span>

#include "registration/matched_scan.hpp"

namespace kerf::registration {

/// How a scan strays from the true surface, as far as its own misfits show. Each figure is a
/// standard deviation, in mm.
struct ScanErrors {
  PerFeature<double> point{};  ///< of one point
  /// Of the points of one cell together: facets, fine warp, and one view against another.
  PerFeature<double> cell{};
  /// The part of a face point's error that the points next to it in the file share. Merged views
  /// that disagree show here, and so do the triangles of a meshed scan.
  double shared = 0;
  /// How far from an edge the scanner's spot rounds the face.
  double blur = 0;
  double pitch = 0;  ///< between points
  bool meshed = false;

  /// A mesher makes up the deeper part of a hole's wall from few points, and from one side. Only
  /// the shoulder is sound, though it is rounded.
  bool is_meshed_wall(const MatchedPoint& seen) const { return meshed && seen.group.opening; }
  /// How much a point counts, by its distance from the nearest edge.
  double trust_in(const MatchedPoint& seen) const;
  /// Of a shift of everything that the scan shows, which no misfit can reveal. It is taken to be
  /// in proportion to the errors that do show.
  double unseen() const;
  /// How much more the rims scatter than the pitch explains.
  double ragged() const;
  /// How far the walls, the rims and each opening may be off together. `skin` is how far all the
  /// openings may be off in size alike, and `size_error` how far one may differ from the rest.
  OffsetPrior offset_prior(std::size_t openings, double size_error, double skin,
                           const Vec3& facing) const;
};

/// A point that lies on the model, and how far it is from where the fit expects it.
struct Inlier {
  const MatchedPoint* point;
  float misfit;
  float trust = 1;  ///< how much it counts
};

/// Measures `blur`, from the points that lie within `capture` of a face.
void measure_blur(const MatchedScan& scan, double capture, ScanErrors& errors);
/// Measures `point`, which is at least `least`, and `shared`.
void measure_points(std::span<const Inlier> inliers, const MatchedScan& scan, double least,
                    ScanErrors& errors);
/// Measures `cell` and the scatter of rims, and weighs the observations by it.
void weigh_cells(std::span<Observation> observations, const Offsets& offsets, ScanErrors& errors);

}  // namespace kerf::registration
