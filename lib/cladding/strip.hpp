#pragma once

#include <functional>
#include <optional>
#include <span>

#include "cladding/bead.hpp"
#include "geometry/path.hpp"

/// Narrow areas, such as a blade's tip or a seal's land.
namespace kerf::cladding {

/// Short, even steps along the middle, from one end to the other. A ring repeats its first.
struct Strip {
  Cloud points;
  Cloud normals;
  Cloud lefts;
  std::vector<double> widths;
  double step = 0;
  bool closed = false;

  double length() const { return step * static_cast<double>(points.size() - 1); }
  double widest() const { return std::ranges::max(widths); }
  /// The station `share` of the way along.
  std::size_t index_at(double share) const {
    return static_cast<std::size_t>(std::lround(share * static_cast<double>(points.size() - 1)));
  }
};

using NormalField = std::function<Vec3(const Vec3&)>;

/// The strip inside one outline, or between two; none if they bound some other shape, or one that
/// is anywhere wider than `widest`. No outline repeats its first point.
std::optional<Strip> strip_of(std::span<const Cloud> outlines, const NormalField& normal_at,
                              double step, double widest);

/// Along the middle where the strip is no wider than `onset` mm, and else to and fro across it,
/// with a run along the edge between crossings.
Path woven(const Strip& strip, const Bead& bead, double onset, bool mirrored);

/// The greatest width within `reach` stations of one.
double widest_near(const Strip& strip, std::size_t station, std::size_t reach);

/// From one station to another, `sides[i]` to the left of each. Its axes are the normals.
Path lane_on(const Strip& strip, std::span<const double> sides, std::size_t first,
             std::size_t last);

}  // namespace kerf::cladding
