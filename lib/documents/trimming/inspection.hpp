#pragma once

#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

/// One fin or web, in the workpiece frame.
struct FlashPiece {
  std::vector<Vec3> root;     ///< where it meets the wall
  bool closed = false;        ///< whether the root goes all round
  std::vector<Vec3> outline;  ///< its free edge
  double depth = 0;           ///< below the contour, along the axis
  std::optional<double> thickness;
  bool falls_free = true;  ///< once it is cut along its root
};

struct ContourFlash {
  std::string id;
  double flash = 0;
  std::size_t points = 0;
  bool needs_pass = false;
  std::vector<FlashPiece> pieces;
  std::vector<std::vector<Vec3>> unseen;  ///< stretches of the contour that the scan cannot judge
  std::vector<FlashPiece> suspected;      ///< where flash would lie below those
};

/// The flash that a scan shows on each contour.
struct Inspection {
  double max_flash = 0;
  double least_visible = 0;
  std::vector<ContourFlash> contours;
};

void describe(Fields& fields, FlashPiece& piece);
void describe(Fields& fields, ContourFlash& contour);
void describe(Fields& fields, Inspection& inspection);

}  // namespace kerf
