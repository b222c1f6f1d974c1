#pragma once

#include <span>

namespace kerf::cladding {

/// A single track, whose section is a segment of a circle (Chen et al. 2016). Lengths in mm.
struct Bead {
  double width = 0;
  double height = 0;

  double radius() const;
  double section() const;
  /// Where the overlap just fills the valley between two beads: the section over the height.
  double critical_spacing() const { return section() / height; }
  /// That of a parabola of the same size, which the prediction uses. It is some 4 % less.
  double parabolic_section() const { return 2 * width * height / 3; }
  /// That parabola's thickness this far from its middle.
  double profile(double aside) const;
  /// What each millimetre of track adds this far from it; along a straight one, the profile.
  double poured(double distance) const;
};

/// One of several parallel beads, in a section across them.
struct Lap {
  double middle;
  double share = 1;  ///< of a whole bead's section; less near its ends
};

/// The thickness at 0 of beads in the order of laying, by the recursive model of Ocelík et al.
/// (2014): each top is the parabola that starts and ends on what lies there, and adds one section.
double overlapped(const Bead& bead, std::span<const Lap> laps);

}  // namespace kerf::cladding
