#pragma once

#include <map>
#include <string>
#include <vector>

#include "documents/machine/galvo.hpp"
#include "trimming/contours.hpp"
#include "trimming/visits.hpp"

namespace kerf::trimming {

inline constexpr double usual_flash_thickness = 0.1;  // mm

/// Lines in a zone's frame, by the number of passes that they need.
using LinesByPasses = std::map<int, std::vector<Path>>;

/// What the beam draws to remove the flash that an inspection found. The arguments must outlive it.
class FlashCuts {
 public:
  /// Throws an InputError if the zones have no inspection, or the process no removal law.
  FlashCuts(const Zones& zones, const Galvo& galvo, const Process& process, double thickness);

  /// A visit to each zone, with no lines yet.
  std::vector<Visit> visits() const;
  /// Each piece is cut along its root, as near to the wall as the real ray allows, and is hatched
  /// if it would not fall. What was not seen is traced at the contour.
  LinesByPasses draw(const Visit& visit, const Pose& workpiece_from_zone);
  /// What the user must know of all that has been drawn.
  std::vector<std::string> warnings() const;
  /// How far below a contour the deepest piece lies.
  double depth() const;

 private:
  struct Owner {
    const Contour* contour;
    const ContourFlash* flash;
    double uncertainty;
    double undersize;
  };

  int passes_for(const FlashPiece& piece) const;
  double keep_off(const Owner& owner, double defocus) const;
  void draw_piece(const Owner& owner, const FlashPiece& piece, const Pose& zone_from_workpiece,
                  std::vector<Path>& lines);

  const Zones& zones_;
  const Galvo& galvo_;
  const TrimProcess& trimming_;
  Beam beam_;
  double defocus_;  ///< the most within a layer
  std::vector<Contour> contours_;
  std::map<std::string_view, Owner> owners_;  ///< by the ids of the zones' paths
  std::map<std::string, double> stubs_;       ///< the widest that the beam must leave, by contour
};

}  // namespace kerf::trimming
