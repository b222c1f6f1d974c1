#include "trimming/contours.hpp"

#include <map>
#include <numeric>
#include <ranges>

#include "trimming/cut_lines.hpp"
#include "trimming/zone_limits.hpp"

namespace kerf::trimming {
namespace {

Path rejoined(const SplitContour& split, std::span<const Path* const> pieces) {
  Path whole{.id = split.id, .closed = split.closed, .waste = pieces.front()->waste};
  for (const Path* piece : pieces) {
    const bool ends = piece == pieces.back() && !split.closed;
    for (std::size_t i = 0; i + (ends ? 0 : 1) < piece->points.size(); ++i) {
      whole.points.push_back(piece->points[i]);
      whole.axes.push_back(piece->axis_at(i));
    }
  }
  return whole;
}

std::vector<Contour> unsplit(const Zones& zones) {
  std::map<std::string_view, const Path*> loose;
  for (const Path& path : zones.paths) loose[path.id] = &path;
  std::vector<Contour> contours;
  for (const SplitContour& split : zones.split) {
    Contour& contour = contours.emplace_back();
    for (const std::string& id : split.pieces) contour.pieces.push_back(loose.extract(id).mapped());
    contour.whole = rejoined(split, contour.pieces);
  }
  for (const Path& path : zones.paths) {
    if (path.beam && loose.contains(path.id)) contours.push_back({path, {&path}});
  }
  for (Contour& contour : contours) contour.axis = centroid_of(axes_of(contour.whole));
  return contours;
}

/// A contour as its beam sees it. One that goes round a tube has no inside.
struct View {
  explicit View(const Contour& contour) {
    if (!contour.whole.closed || contour.axis.norm() < 0.5) return;
    view_from_workpiece.linear() = basis_around(contour.axis.normalized()).transpose();
    const Path seen = transformed(view_from_workpiece, contour.whole);
    outline = outline_of(seen);
    box = bounds_of(seen.points);
    area = std::abs(signed_area(outline));
  }
  bool holds(const Path& inner, double reach) const {
    const Vec3 point = view_from_workpiece * inner.points.front();
    return area > 0 && box.exteriorDistance(point) <= reach &&
           (view_from_workpiece.linear() * inner.axis_at(0)).z() > 0 &&
           encloses(outline, point.head<2>());
  }

  Pose view_from_workpiece = Pose::Identity();
  Polygon outline;
  Box box;
  double area = 0;
};

/// Sets each contour's parent, and returns the contours from the smallest to the largest.
std::vector<std::size_t> nest(std::vector<Contour>& contours, double reach) {
  const std::vector<View> views(contours.begin(), contours.end());
  std::vector<std::size_t> order(contours.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return views[i].area; });
  for (auto inner = order.begin(); inner != order.end(); ++inner) {
    const auto outer = std::find_if(inner + 1, order.end(), [&](std::size_t i) {
      return views[i].holds(contours[*inner].whole, reach);
    });
    if (outer != order.end()) contours[*inner].parent = *outer;
  }
  return order;
}

WasteSide opposite(WasteSide side) {
  return side == WasteSide::inside ? WasteSide::outside : WasteSide::inside;
}

}  // namespace

std::vector<Contour> contours_of(const Zones& zones, std::optional<WasteSide> given, double reach) {
  std::vector<Contour> contours = unsplit(zones);
  const std::vector<std::size_t> order = nest(contours, reach);

  // A loop in a hole may be an island or the other edge of a chamfer. A loop in an outline is a
  // hole.
  std::vector<bool> in_outline(contours.size());
  for (const std::size_t i : order | std::views::reverse) {
    Contour& contour = contours[i];
    const std::optional<WasteSide> stated = given ? given : contour.whole.waste;
    contour.waste = stated.value_or(WasteSide::inside);
    if (contour.parent && (given || !stated)) {
      contour.waste_is_clear = in_outline[*contour.parent];
      if (contour.waste_is_clear && contour.whole.closed)
        contour.waste = opposite(contours[*contour.parent].waste);
    }
    in_outline[i] =
        contour.waste == WasteSide::outside || (contour.parent && in_outline[*contour.parent]);
  }
  for (const std::size_t i : order) {
    Contour& contour = contours[i];
    if (contour.whole.closed && contour.waste == WasteSide::outside)
      contour.round = std::max(contour.round, 1);
    if (contour.parent)
      contours[*contour.parent].round =
          std::max(contours[*contour.parent].round, contour.round + 1);
  }
  return contours;
}

}  // namespace kerf::trimming
