#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "documents/process.hpp"
#include "documents/trimming/zones.hpp"

namespace kerf::trimming {

/// What is cut from one direction at one time. Everything is in the workpiece frame.
struct Visit {
  std::string zone;
  Vec3 origin;
  Vec3 axis;
  std::vector<Path> contours;  ///< those of the zone that are cut now; none for a large fill
  std::vector<Path> lines;     ///< every line that the beam draws, at every depth
};

/// The zones in their order, once for the holes and again for the outlines round them. The fill
/// of a split contour is a visit of its own. Throws a Rejection if the side of the waste matters
/// and is unclear.
std::vector<Visit> plan_visits(const Zones& zones, const TrimProcess& trimming, double thickness,
                               std::optional<WasteSide> waste);

/// Lines that fit the galvo's field once it is centred on `centre`, from which they are measured.
struct Tile {
  Vec2 centre;
  std::vector<Path> lines;
};

/// Lines in a zone's frame, as they are if they fit the field, else cut along a grid.
std::vector<Tile> tiles_of(std::vector<Path> lines, double field);

}  // namespace kerf::trimming
