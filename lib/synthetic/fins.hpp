#pragma once

#include <vector>

#include "documents/trimming/virtual_part.hpp"

namespace kerf::synthetic {

/// The thickness of each cell of a column, from the wall outward, mm.
using Column = std::vector<double>;

Column unpacked(const std::vector<int>& runs);
/// To the micrometre, rounding up, and without empty cells at its end.
std::vector<int> packed(const Column& column);

/// The middle of a cell's underside.
Vec3 cell_at(const Fin& fin, std::size_t column, std::size_t cell);

/// Brings `widest_flash` and `deepest_cut` up to date, and drops fins of which nothing is left.
void take_stock(VirtualPart& part);

/// The body and its fins, for a scanner to see.
Mesh surface_of(const VirtualPart& part);

}  // namespace kerf::synthetic
