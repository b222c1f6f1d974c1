#include "registration/flash_points.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/point_search.hpp"
#include "geometry/statistics.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t fewest_together = 4;  // fewer points than this close together are strays
constexpr double pitches_apart = 3;
constexpr double steepest_sheet = 0.12;  // the slope at which a few points still count as level

// A narrow fin is sought in windows on the wall. Lengths in mm.
constexpr std::array window_reaches{0.6, 1.8};
constexpr double band_height = 0.16;  // a fin, as a scanner's spot smears it
constexpr double widest_narrow = 0.15;
constexpr double least_lift = 0.008;  // views disagree by less
constexpr double significance = 4.5;  // deviations; a core has some ten thousand bands

using Points = std::vector<WallPoint>;

double median(std::span<const WallPoint> points, double WallPoint::* value) {
  std::vector<double> values(points.size());
  std::ranges::transform(points, values.begin(), value);
  return median_of(std::move(values));
}

/// Flash is a sheet across the hole. Flying pixels hang in a curtain from the rim, along the line
/// of sight, and are strewn over its depth.
bool lies_on_a_sheet(const Cloud& points, std::span<const std::uint32_t> near, const Vec3& point,
                     const Vec3& axis, double noise) {
  const auto is_level = [&](std::uint32_t i, const Vec3& with) {
    const Vec3 offset = points[i] - with;
    return std::abs(offset.dot(axis)) < 3 * noise + steepest_sheet * offset.cross(axis).norm();
  };
  std::vector<std::uint32_t> others(near.begin(), near.end());
  const std::size_t level = std::erase_if(others, [&](auto i) { return is_level(i, point); });
  if (level >= fewest_together && 3 * level > 2 * near.size()) return true;
  if (near.size() < 2 * fewest_together) return false;
  if (level >= fewest_together && others.size() >= fewest_together) {
    // The rest may be the sheet's other side.
    const Vec3 beyond = fit_plane(points, others).centre;
    if (std::ranges::all_of(others, [&](auto i) { return is_level(i, beyond); })) return true;
  }
  const PlaneFit plane = fit_plane(points, near);
  return plane.spread[0] < 1.5 * noise && !is_wall(plane.normal, axis);
}

Points on_sheets(const Wall& wall, std::span<const WallPoint> seen, const DenseFit& fit) {
  Points excess;
  std::ranges::copy_if(seen, std::back_inserter(excess), [&](const WallPoint& point) {
    // The scanner's spot carries the face out over the rim.
    const double overhang = point.by_edge ? fit.errors.blur / 2 : 0;
    return point.out >= fit.cutoff[Feature::face] + overhang;
  });
  const Cloud points = points_of(excess);
  const PointSearch search(points);
  std::erase_if(excess, [&](const WallPoint& point) {
    return !lies_on_a_sheet(points, search.within(point.point, pitches_apart * fit.errors.pitch),
                            point.point, wall.line().axis_at(point.station),
                            fit.errors.point[Feature::face]);
  });
  if (excess.size() < fewest_together / 2) excess.clear();  // one alone may be chance
  return excess;
}

/// The band of a window that stands off the rest most surely; empty if none does.
std::span<WallPoint> lifted_band(Points& window, double noise) {
  const double base = std::clamp(median(window, &WallPoint::out), -least_lift, least_lift);
  std::ranges::sort(window, {}, &WallPoint::depth);
  std::span<WallPoint> best;
  double best_score = significance;
  double sum = 0;
  for (std::size_t first = 0, end = 0; first < window.size(); sum -= window[first++].out) {
    for (; end < window.size() && window[end].depth < window[first].depth + band_height; ++end)
      sum += window[end].out;
    const auto band = std::span(window).subspan(first, end - first);
    const auto count = static_cast<double>(band.size());
    if (band.size() <= fewest_together ||
        (sum / count - base) * std::sqrt(count) < best_score * noise)
      continue;
    // The mean is quick, but flying pixels can lift it. A fin hides the wall behind it.
    const double lift = median(band, &WallPoint::out) - base;
    const double score = lift * std::sqrt(count) / noise;
    const auto low = std::ranges::count_if(
        band, [&](const WallPoint& point) { return point.out < base + lift / 4; });
    if (lift > least_lift && score > best_score && 5 * low < std::ssize(band))
      std::tie(best, best_score) = std::pair(band, score);
  }
  return best;
}

/// The free edge of the fin that lifts a band. `beyond` are the points further out than a window's.
WallPoint edge_of(std::span<WallPoint> band, std::span<const WallPoint> beyond, double blur) {
  // The very outermost are noise or flying pixels.
  constexpr std::size_t left_out = 2;
  std::ranges::sort(band, std::greater(), &WallPoint::out);
  WallPoint edge = band[std::max(left_out, band.size() / 8)];
  edge.depth = median(band, &WallPoint::depth);
  // A spot that is wider than the fin averages it with the wall, and shows about half of it.
  edge.out += std::clamp(edge.out, 0.0, blur / 2);
  std::vector<double> outs;
  std::size_t above = 0;  // a curtain of flying pixels hangs through the band from the rim
  for (const WallPoint& point : beyond) {
    const double bands_up = (edge.depth - point.depth) / band_height;
    if (std::abs(bands_up) < 0.5) outs.push_back(point.out);
    if (bands_up > 0.5 && bands_up < 3.5) ++above;
  }
  std::ranges::sort(outs, std::greater());
  if (outs.size() > left_out + above) edge.out = std::max(edge.out, outs[left_out]);
  return edge;
}

/// If the points of a patch lie at two depths, one over the other.
std::optional<double> gap_between_sides(std::span<WallPoint> patch, double noise) {
  constexpr double least_gap = 5;  // deviations
  std::ranges::sort(patch, {}, &WallPoint::depth);
  std::size_t split = fewest_together;
  const auto step = [&](std::size_t i) { return patch[i].depth - patch[i - 1].depth; };
  for (std::size_t i = split; i + fewest_together <= patch.size(); ++i)
    split = step(i) > step(split) ? i : split;
  const auto top = patch.first(split);
  const auto below = patch.subspan(split);
  const double gap = median(below, &WallPoint::depth) - median(top, &WallPoint::depth);
  // A free edge is lower than the top too, but is all further out.
  const bool overlap =
      std::ranges::min(below, {}, &WallPoint::out).out < median(top, &WallPoint::out);
  return overlap && gap > least_gap * noise && step(split) > gap / 3 ? std::optional(gap)
                                                                     : std::nullopt;
}

}  // namespace

FlashPoints points_on_flash(const Wall& wall, std::span<const WallPoint> seen, const DenseFit& fit,
                            double noise) {
  FlashPoints flash{on_sheets(wall, seen, fit)};
  for (const WallPoint& point : flash.points) flash.widest = std::max(flash.widest, point.out);
  std::vector<double> widths;
  std::vector<Points> by_station(wall.size());
  for (const WallPoint& point : seen) {
    // A mesher makes up the walls.
    if (!point.by_edge && !fit.errors.meshed && point.out > -widest_narrow)
      by_station[point.station].push_back(point);
  }
  noise = std::max(noise, least_lift / significance);
  for (std::size_t station = 0; station < wall.size(); station += 2) {
    for (const double reach : window_reaches) {
      Points window;
      Points beyond;
      for (const std::size_t near : wall.around(station, std::max(reach, 6 * fit.errors.pitch))) {
        for (const WallPoint& point : by_station[near])
          (point.out < widest_narrow ? window : beyond).push_back(point);
      }
      const std::span<WallPoint> band = lifted_band(window, noise);
      if (band.empty()) continue;
      flash.points.push_back(edge_of(band, beyond, fit.errors.blur));
      widths.push_back(flash.points.back().out);
      break;
    }
  }
  if (widths.empty()) return flash;
  // Every window that holds a fin's widest place shows it. Few hold the same few flying pixels.
  const std::size_t windows = wall.around(wall.size() / 2, window_reaches[0]).size() / 2;
  std::ranges::sort(widths, std::greater());
  flash.widest = std::max(flash.widest, widths[std::min(windows, widths.size() / 4)]);
  return flash;
}

std::optional<double> thickness_of(const Wall& wall, std::span<const WallPoint> flash,
                                   double noise) {
  constexpr std::size_t points_in_patch = 50;
  Points sheet;
  std::ranges::copy_if(flash, std::back_inserter(sheet),
                       [](const WallPoint& point) { return point.out > widest_narrow; });
  std::ranges::stable_sort(sheet, {}, &WallPoint::station);
  for (WallPoint& point : sheet)
    point.depth = -point.point.dot(wall.line().axis_at(sheet[0].station));
  const std::size_t patches = sheet.size() / points_in_patch;
  std::vector<double> gaps;
  for (std::size_t i = 0; i < patches; ++i) {
    const auto patch = std::span(sheet).subspan(i * sheet.size() / patches, sheet.size() / patches);
    if (const auto gap = gap_between_sides(patch, noise)) gaps.push_back(*gap);
  }
  if (gaps.empty() || 2 * gaps.size() < patches) return std::nullopt;
  // The cut must get through where it is thickest.
  std::ranges::sort(gaps);
  return gaps[gaps.size() * 9 / 10];
}

}  // namespace kerf::registration
