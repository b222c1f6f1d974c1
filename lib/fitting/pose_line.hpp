#pragma once

#include <vector>

#include "geometry/path.hpp"

namespace kerf::fitting {

/// A tip, then its axis times a lever at which the angle tolerance equals the position tolerance.
using Vec6 = Eigen::Matrix<double, 6, 1>;

/// A polyline of tips and axes over a parameter that starts as its length, so that it advances
/// even where only the axis turns. A closed one repeats its first point.
struct PoseLine {
  std::vector<double> u;
  std::vector<Vec6> points;
  bool closed = false;

  double length() const { return u.back(); }
  Vec6 on_edge(std::size_t edge, double where) const {
    const double share = (where - u[edge]) / (u[edge + 1] - u[edge]);
    return points[edge] + share * (points[edge + 1] - points[edge]);
  }
  /// Beyond its ends a closed line wraps and an open one stops.
  Vec6 at(double where) const;
  /// Along the edge that ends at a vertex, and that which starts there.
  Vec6 heading_in(std::size_t vertex) const;
  Vec6 heading_out(std::size_t vertex) const;
};

/// Leaves out points within `resolution` of the one before, and turns the axis on great circles.
PoseLine pose_line(const Path& path, double lever, double resolution);

/// The vertices that turn by `angle` or more, or by a fifth of it and far more than their
/// neighbours. The turn must also show over `arm` on either side, so noise makes no corners.
std::vector<std::size_t> find_corners(const PoseLine& line, double angle, double arm);

/// Degrees.
double turn_at(const PoseLine& line, std::size_t vertex);

/// The open lines between corners. A closed line with none stays whole.
std::vector<PoseLine> split_at(const PoseLine& line, const std::vector<std::size_t>& corners);

/// Bends each edge to the smooth curve through its neighbours, by at most `bulge`.
PoseLine bulged(const PoseLine& line, double bulge, double resolution);

struct Rounding {
  PoseLine line;
  int corners = 0;
  double tip_error = 0;
  double axis_error = 0;  ///< at the lever
};

/// Blends corners with continuous curvature, moving tip and axis by at most the amounts given.
Rounding rounded(const PoseLine& line, const std::vector<std::size_t>& corners,
                 double tip_allowance, double axis_allowance, double resolution);

/// Leaves out the vertices that move the line by less than `resolution`.
PoseLine thinned(const PoseLine& line, double resolution);

}  // namespace kerf::fitting
