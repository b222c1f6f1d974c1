#include "trimming/slicing.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "geometry/tour.hpp"

namespace kerf::trimming {
namespace {

constexpr double most_layers = 1e6;
constexpr double shortest_piece = 1e-9;  // mm; what rounding leaves where a point is on a boundary

struct Run {
  std::size_t layer;
  Cloud points;
};

/// The stretches of a line that each lie in one layer.
std::vector<Run> runs_of(const Path& line, double top, double thickness) {
  std::vector<Run> runs;
  for (std::size_t i = 0; i < line.segment_count(); ++i) {
    const Vec3& a = line.points[i];
    const Vec3& b = line.points[line.next(i)];
    const double from = (top - a.z()) / thickness;  // depth, in layers
    const double to = (top - b.z()) / thickness;
    std::vector<double> cuts{0, 1};
    for (int boundary = static_cast<int>(std::min(from, to)) + 1; boundary < std::max(from, to);
         ++boundary) {
      cuts.push_back((boundary - from) / (to - from));
    }
    std::ranges::sort(cuts);
    const auto at = [&](double t) -> Vec3 {
      return {std::lerp(a.x(), b.x(), t), std::lerp(a.y(), b.y(), t), std::lerp(a.z(), b.z(), t)};
    };
    for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
      if ((at(cuts[k + 1]) - at(cuts[k])).head<2>().norm() < shortest_piece) continue;
      const auto layer =
          static_cast<std::size_t>(std::max(0.0, std::lerp(from, to, (cuts[k] + cuts[k + 1]) / 2)));
      if (runs.empty() || runs.back().layer != layer) runs.push_back({layer, {at(cuts[k])}});
      runs.back().points.push_back(at(cuts[k + 1]));
    }
  }
  if (line.closed && runs.size() > 1 && runs.front().layer == runs.back().layer) {
    runs.front().points.insert(runs.front().points.begin(), runs.back().points.begin(),
                               runs.back().points.end() - 1);
    runs.pop_back();
  }
  return runs;
}

}  // namespace

std::vector<Layer> slice_into_layers(std::span<const Path> lines, double thickness) {
  Box box;
  for (const Path& line : lines) box.extend(bounds_of(line.points));
  const double count = std::floor(box.sizes().z() / thickness) + 1;
  if (count > most_layers) throw InputError("it would take {} layers; raise --thickness", count);
  const double top = box.center().z() + count * thickness / 2;

  std::vector<Layer> layers(static_cast<std::size_t>(count));
  for (std::size_t k = 0; k < layers.size(); ++k)
    layers[k].focus = top - (static_cast<double>(k) + 0.5) * thickness;
  for (const Path& line : lines) {
    std::vector<Run> runs = runs_of(line, top, thickness);
    if (runs.empty())
      throw Rejection("contour '{}' has no length across the beam, so the galvo cannot draw it",
                      line.id);
    for (const Run& run : runs) {
      Stroke& stroke =
          layers[std::min(run.layer, layers.size() - 1)].strokes.emplace_back(Stroke{line.id});
      for (const Vec3& point : run.points) {
        stroke.points.emplace_back(point.head<2>());
        stroke.heights.push_back(point.z());
      }
    }
  }
  return layers;
}

void project_strokes(Layer& layer, const Galvo& galvo) {
  for (Stroke& stroke : layer.strokes) {
    for (std::size_t i = 0; i < stroke.points.size(); ++i) {
      Vec2& point = stroke.points[i];
      stroke.heights[i] -= layer.focus;
      point = in_focal_plane(galvo, {point.x(), point.y(), stroke.heights[i]});
    }
    if (!galvo.focus_range) stroke.heights.clear();
  }
}

void order_strokes(std::vector<Stroke>& strokes) {
  std::vector<TourItem> items(strokes.size());
  std::ranges::transform(strokes, items.begin(), [](const Stroke& stroke) {
    const Vec2& first = stroke.points.front();
    const Vec2& last = stroke.points.back();
    return TourItem{{first.x(), first.y(), 0}, {last.x(), last.y(), 0}, true};
  });
  std::vector<Stroke> ordered;
  for (const ItemEnd& entry : short_tour(items)) {
    Stroke& stroke = ordered.emplace_back(std::move(strokes[entry.item]));
    if (!entry.last) continue;
    std::ranges::reverse(stroke.points);
    std::ranges::reverse(stroke.heights);
  }
  strokes = std::move(ordered);
}

}  // namespace kerf::trimming
