#pragma once

#include <optional>
#include <vector>

#include "scribing/meridian.hpp"

namespace kerf::scribing {

/// The surface of revolution that the masked side of a part lies on.
struct Wall : Spindle {
  double side = 1;  ///< -1 for a bore
  std::vector<Meridian> bands;
  double slack = 0;              ///< how far the surface strays from them, mm
  std::optional<Meridian> cone;  ///< the largest cylinder or cone, if it makes up much of the part
  bool goes_round = false;       ///< more than half way

  /// The least and greatest radius and z.
  Eigen::AlignedBox2d extent() const;
  /// Whether it is all cylinders and cones, with no crease.
  bool is_straight() const;
  /// Whether it is at least as much a lid as a side.
  bool is_dome() const;
};

/// The wall of `faces`, which are some of `whole` or all of it, if it makes up much of them. It is
/// the outer one, unless faces were chosen that look toward the axis.
std::optional<Wall> find_wall(const Surface& faces, const Surface& whole);

/// The axis of a part that is mostly round, although it may have no wall to speak of, as a disc.
std::optional<Spindle> axis_of_round_part(const Surface& whole);

}  // namespace kerf::scribing
