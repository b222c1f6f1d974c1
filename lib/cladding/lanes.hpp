#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "cladding/bead.hpp"

namespace kerf::cladding {

/// A section across a strip, in mm.
struct Demand {
  double width;
  double thickness;  ///< that the beads must add up to, from edge to edge
};

/// The fewest tracks along a strip whose beads add up to what each section demands. The first lie
/// along the two edges in turn. The rest share the middle evenly, and close up or make room as
/// others of them end or begin.
class Lanes {
 public:
  Lanes(std::span<const Demand> sections, const Bead& bead);

  std::size_t count() const { return std::ranges::max(taken_); }
  bool is_needed(std::size_t lane, std::size_t section) const { return lane < taken_[section]; }
  /// How far to the left of the middle a lane lies, if a section is `width` wide.
  double side_of(std::size_t lane, std::size_t section, double width) const;

 private:
  std::size_t fewest_for(const Demand& section) const;
  /// Of the one that is `rank`th from the right among `count` in the middle.
  double middle_side(std::size_t rank, std::size_t count, double width) const;
  double edge_side(std::size_t lane, double width) const;

  Bead bead_;
  std::size_t on_edges_ = 0;
  std::vector<std::size_t> taken_;  ///< for each section, how many of the first lanes it needs
};

}  // namespace kerf::cladding
