#pragma once

#include <span>
#include <vector>

#include "geometry/path.hpp"
#include "geometry/polygon.hpp"
#include "scribing/skin.hpp"

namespace kerf::scribing {

/// A flat picture of the surface round an outline. It keeps what lies inside what, though not
/// lengths. A casing is seen as a ring, so an outline may cross any seam or go all the way round.
class Chart {
 public:
  /// Throws a Rejection if the outline bends too far round a free-form surface to be seen whole.
  Chart(const Skin& skin, const Outline& outline);

  bool is_ring() const { return ring_; }
  /// Whether the surface is known to have no crease, and no bend that the picture hides.
  bool is_plain() const { return ring_ && skin_->wall()->is_straight(); }
  Vec2 flat(const Vec3& point) const;
  Polygon flat(const Outline& outline) const;
  /// Whether a spot is on the side of the part that the chart shows.
  bool shows(const Spot& spot) const;
  /// The spot at a place in the chart, sought from one nearby.
  Spot lift(const Vec2& place, Spot near) const;

 private:
  /// The cosine between a spot's normal and the line of sight.
  double facing(const Spot& spot) const;

  const Skin* skin_;
  bool ring_ = false;
  double hub_ = 0;  ///< ring: a point lies sense_ (z - hub_) from the middle
  double sense_ = 1;
  Mat3 basis_;  ///< otherwise: the view, from along the last column
};

/// An outline and then its islands, each running with the pocket on its left.
struct Pocket {
  Chart chart;
  std::vector<Outline> outlines;
};

/// "path 'ID'", for messages.
std::string name_of(const Pocket& pocket);

/// The pieces of an outline that has divided become ID.1, ID.2 and so on.
void number_pieces(std::vector<Path>& paths);

/// Sorts closed outlines into pockets: one inside a pocket is an island, and one inside an island a
/// pocket again. Throws if outlines cross themselves or each other.
std::vector<Pocket> nest(const Skin& skin, std::vector<Outline> outlines);

/// The edges of what is left when `outlines` move `distance` to their left along the surface, or to
/// their right if it is negative. They may divide, merge or vanish. Each has the id of the first
/// outline that it comes from.
std::vector<Outline> offset_outlines(const Skin& skin, const Chart& chart,
                                     std::span<const Outline> outlines, double distance);

}  // namespace kerf::scribing
