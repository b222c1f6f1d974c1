#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf {

/// One end of an item that can be run either way.
struct ItemEnd {
  std::size_t item;
  bool last;

  ItemEnd other() const { return {item, !last}; }
};

/// An order for `count` items with little travel between them: for each in turn, the end at which
/// to enter it. `cost` must be symmetric. Nearest neighbour from item 0, improved by 2-opt.
std::vector<ItemEnd> short_tour(std::size_t count,
                                const std::function<double(ItemEnd, ItemEnd)>& cost);

/// An order for jobs that each run from a start to an end, beginning with the first: always on to
/// the nearest start, unless the order given travels no further.
std::vector<std::size_t> short_order(std::span<const Vec3> starts, std::span<const Vec3> ends);

}  // namespace kerf
