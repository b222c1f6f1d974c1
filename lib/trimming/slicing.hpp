#pragma once

#include <span>
#include <vector>

#include "documents/plan.hpp"
#include "geometry/path.hpp"

namespace kerf::trimming {

struct Layer {
  double focus;  ///< the height of its middle
  std::vector<Stroke> strokes;
};

/// Cuts lines, given in a zone's frame, exactly at the boundaries of floor(span / thickness) + 1
/// layers, from the top. The stack is centred on the lines. A layer may be empty. Strokes
/// keep the heights of the lines.
std::vector<Layer> slice_into_layers(std::span<const Path> lines, double thickness);

/// Moves each point along its ray into the layer's focal plane. Its height, now from that plane, is
/// kept only for a dynamic focus.
void project_strokes(Layer& layer, const Galvo& galvo);

/// Orders and reverses strokes for short jumps.
void order_strokes(std::vector<Stroke>& strokes);

}  // namespace kerf::trimming
