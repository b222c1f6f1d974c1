#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cell/cell.hpp"
#include "geometry/path.hpp"

namespace kerf::robot {

/// The end of one straight move of a robot's nozzle.
struct Waypoint {
  Vec3 point;
  Vec3 axis;
  double feed = 0;
  std::optional<double> power;  ///< W, if the beam is on
  std::size_t path = 0;         ///< the path that it is on or leads to
  std::size_t edge = 0;         ///< and the edge of that path
  bool needed = true;           ///< false if it only divides a long move, to check it
  double powder = 1;            ///< the share of the recipe's flow
};

struct RouteSettings {
  double feed = 0;
  double power = 0;
  double clearance = 0;
  Cloud part;  ///< its outermost points
  const cell::Cell& cell;
};

/// Paths `first` to `last` in short steps, from above the start to above the end. Where one path
/// does not lead into the next, the nozzle goes straight if the part is known and that is
/// clear, and else lifts and goes round.
std::vector<Waypoint> route_through(std::span<const Path> paths, std::size_t first,
                                    std::size_t last, const RouteSettings& settings);

}  // namespace kerf::robot
