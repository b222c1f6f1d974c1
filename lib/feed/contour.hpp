#pragma once

#include <span>
#include <vector>

#include "documents/scribing/splines.hpp"
#include "geometry/span_basis.hpp"

namespace kerf::feed {

/// Segments of one path that join end to end, over one parameter that starts at zero. The splines
/// must outlive it.
class Contour {
 public:
  explicit Contour(std::span<const DualSpline> segments);

  struct Point {
    Vec3 tip;
    Vec3 axis;
  };
  Point at(double u) const;
  double end() const { return breaks_.back(); }
  /// Makes a loop start `distance` mm early and end as far late, along itself, so that it can be
  /// entered and left at speed. A start in a corner moves to the middle of the longest side. Other
  /// contours stay as they are.
  void add_run_up(double distance);
  /// The parameters between which it is to be cut.
  double cut_from() const { return run_up_; }
  double cut_to() const { return end() - run_up_; }

  /// Has the path's id, beam, feed and power.
  const DualSpline& source() const { return segments_.front(); }

  /// Every distinct knot.
  const std::vector<double>& breaks() const { return breaks_; }
  /// The breaks at which the direction may jump.
  const std::vector<double>& corners() const { return corners_; }
  /// The breaks at which only the curvature may jump.
  const std::vector<double>& kinks() const { return kinks_; }

 private:
  void add_knots(const Spline& spline, double shift);
  bool closes_smoothly() const;

  using Pieces = std::vector<SpanCurve<Vec3>>;

  std::span<const DualSpline> segments_;
  /// Each segment's position and attitude, as polynomials.
  std::vector<std::array<Pieces, 2>> pieces_;
  std::vector<double> starts_;
  std::vector<double> breaks_;
  std::vector<double> corners_;
  std::vector<double> kinks_;
  double run_up_ = 0;
  double lap_ = 0;     ///< with a run-up: the length of the segments, after which they repeat
  double origin_ = 0;  ///< and the place on them where it starts
};

std::vector<Contour> contours_of(std::span<const DualSpline> splines);

/// `from`, the sorted values that lie between, and `to`.
std::vector<double> values_between(std::span<const double> sorted, double from, double to);

}  // namespace kerf::feed
