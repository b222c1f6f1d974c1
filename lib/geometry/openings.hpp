#pragma once

#include <array>
#include <optional>
#include <vector>

#include "geometry/facets.hpp"
#include "geometry/path.hpp"

/// The openings through a part or its walls, found by what is solid and what is empty.
namespace kerf {

/// Why a hollow gets no rim.
enum class Omission : std::uint8_t {
  blind,       ///< a hole or pocket with a floor
  notch,       ///< open to the side
  hidden,      ///< no straight beam reaches it from outside
  filled,      ///< another body is in it
  bore,        ///< the inside of a hollow part whose wall has openings
  turned_away  ///< not reached from the side that was asked for
};

struct Omitted {
  Omission reason;
  Vec3 place;
};

struct Openings {
  /// One for each opening, where it is narrowest, with no ids. The axis runs along the wall and
  /// out of the part, and the rim runs anticlockwise about it, along the top of an upright wall.
  std::vector<Path> rims;
  std::vector<Omitted> omitted;
  /// How many more handles the surface has than openings were found: channels that bend.
  int winding_passages = 0;
};

/// With `facing`, only what is reached from that side.
Openings find_openings(const Facets& facets, const std::optional<Vec3>& facing);

}  // namespace kerf
