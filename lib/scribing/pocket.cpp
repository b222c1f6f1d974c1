#include "scribing/pocket.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/point_search.hpp"

namespace kerf::scribing {
namespace {

constexpr double least_chart_facing =
    0.15;  // the cosine between a normal and the chart's line of sight
constexpr double good_facing = 0.7;
constexpr double crease_tolerance = 0.002;  // mm
constexpr double sliver = 0.002;            // mm; a remnant this narrow has vanished
constexpr std::size_t outline_probes =
    200;  // points of one outline that are tested against another

/// The outlines of the area that polygons wind round anticlockwise, without slivers.
std::vector<Polygon> positive_area(std::span<const Polygon> polygons) {
  std::vector<Polygon> outlines = anticlockwise_union(polygons, 1e-5);
  std::erase_if(outlines, [](const Polygon& polygon) {
    double perimeter = 0;
    for (std::size_t i = 0; i < polygon.size(); ++i)
      perimeter += (polygon[(i + 1) % polygon.size()] - polygon[i]).norm();
    return 2 * std::abs(signed_area(polygon)) <= sliver * perimeter;
  });
  return outlines;
}

/// Adds the spots of `curve` between two parameters that its chord would miss, as at a crease.
void add_bends(std::vector<Spot>& spots, const std::function<Spot(double)>& curve, double from,
               double to, const Spot& end) {
  constexpr double shortest = 0.02;  // mm
  constexpr double longest = 4;
  const Vec3 start = spots.back().point;
  const double length = (end.point - start).norm();
  if (length < shortest || to - from < 1e-5) return;
  const Spot middle = curve((from + to) / 2);
  const bool bows =
      (closest_on_segment(middle.point, start, end.point) - middle.point).norm() > crease_tolerance;
  const bool turns = angle_between(spots.back().normal, end.normal) > 5;
  if (!bows && !turns && length < longest) return;
  add_bends(spots, curve, from, (from + to) / 2, middle);
  spots.push_back(middle);
  add_bends(spots, curve, (from + to) / 2, to, end);
}

Spot between(const Spot& from, const Spot& to, double share) {
  return {from.point + share * (to.point - from.point),
          (from.normal + share * (to.normal - from.normal)).normalized()};
}

/// Each edge moved sideways along geodesics. Where neighbours part, an arc joins them. Where they
/// overlap, the line goes back by way of the corner, so that what is swept twice winds negatively.
std::vector<Spot> raw_offset(const Skin& skin, const std::vector<Spot>& spots, double distance,
                             bool plain) {
  const double reach = std::abs(distance);
  const double arc_step = std::min(std::sqrt(8 * chord_tolerance / reach), 0.2);
  std::vector<Spot> raw;
  std::vector<std::size_t> firsts;  // for each spot, the first that comes from it
  for (std::size_t i = 0; i < spots.size(); ++i) {
    firsts.push_back(raw.size());
    const Spot& spot = spots[i];
    const Vec3 in = spot.point - spots[(i + spots.size() - 1) % spots.size()].point;
    const Vec3 out = spots[(i + 1) % spots.size()].point - spot.point;
    const Vec3 first = (distance * spot.normal.cross(in)).normalized();
    const Vec3 last = (distance * spot.normal.cross(out)).normalized();
    const double turn = std::atan2(spot.normal.dot(first.cross(last)), first.dot(last));
    const bool overlap = turn * distance > 0;
    const bool room = reach * std::abs(turn) < 0.8 * std::min(in.norm(), out.norm());
    if (std::abs(turn) < arc_step && (room || !overlap)) {
      raw.push_back(skin.walk(spot, first + last, overlap ? reach / std::cos(turn / 2) : reach));
    } else if (overlap) {
      raw.insert(raw.end(), {skin.walk(spot, first, reach), spot, skin.walk(spot, last, reach)});
    } else {
      const int steps = static_cast<int>(std::ceil(std::abs(turn) / arc_step));
      for (int k = 0; k <= steps; ++k) {
        raw.push_back(skin.walk(spot, rotation_by(turn * k / steps * spot.normal) * first, reach));
      }
    }
  }
  if (plain) return raw;

  firsts.push_back(raw.size());
  std::vector<Spot> fine;
  for (std::size_t i = 0; i < spots.size(); ++i) {
    std::ranges::copy(std::span(raw).subspan(firsts[i], firsts[i + 1] - firsts[i]),
                      std::back_inserter(fine));
    const Spot& next = spots[(i + 1) % spots.size()];
    const Vec3 edge = next.point - spots[i].point;
    if (edge.norm() < 10 * crease_tolerance + reach / 10) continue;
    const auto beside = [&](double share) {
      const Spot spot = between(spots[i], next, share);
      return skin.walk(spot, distance * spot.normal.cross(edge), reach);
    };
    add_bends(fine, beside, 0, 1, raw[firsts[i + 1] % raw.size()]);
  }
  return fine;
}

/// An outline turned to run anticlockwise, with its picture.
struct Drawn {
  Chart chart;
  Polygon polygon;
  Eigen::AlignedBox2d box;
  Box surroundings;

  Drawn(const Skin& skin, Outline& outline) : chart(skin, outline), polygon(chart.flat(outline)) {
    if (signed_area(polygon) < 0) {
      std::reverse(outline.spots.begin() + 1, outline.spots.end());
      polygon = chart.flat(outline);
    }
    const std::vector<Polygon> simple = positive_area(std::span(&polygon, 1));
    if (!simple.empty() && std::abs(signed_area(simple[0]) / signed_area(polygon) - 1) > 1e-3) {
      throw InputError("it crosses itself, so it outlines no one pocket");
    }
    for (const Vec2& place : polygon) box.extend(place);
    for (const Spot& spot : outline.spots) surroundings.extend(spot.point);
    const Vec3 margin = Vec3::Constant(surroundings.diagonal().norm() / 2);
    surroundings = Box(surroundings.min() - margin, surroundings.max() + margin);
  }

  /// Throws if the other outline is partly inside.
  bool holds(const Outline& other, const Drawn& other_drawn) const {
    if (!chart.is_ring() && !surroundings.intersects(other_drawn.surroundings)) return false;
    if (chart.is_ring() && other_drawn.chart.is_ring() && !box.intersects(other_drawn.box))
      return false;
    std::array<const Spot*, 2> found{};
    for (std::size_t i = 0; i < other.spots.size(); i += 1 + other.spots.size() / outline_probes) {
      const Spot& spot = other.spots[i];
      const Vec2 place = chart.flat(spot.point);
      found.at(box.contains(place) && chart.shows(spot) && encloses(polygon, place)) = &spot;
    }
    if (found[0] && found[1]) {
      throw Rejection("path '{}' crosses or touches it near {}; pockets need a rib between them",
                      other.id, to_text(found[1]->point));
    }
    return found[1] != nullptr;
  }
};

}  // namespace

Chart::Chart(const Skin& skin, const Outline& outline) : skin_(&skin), basis_(Mat3::Identity()) {
  const auto faces_all = [&](double least) {
    return std::ranges::all_of(outline.spots,
                               [&](const Spot& spot) { return facing(spot) > least; });
  };
  const std::optional<Wall>& wall = skin.wall();
  if (wall) {
    // The middle of the ring is the end that may be closed, so that a cap is inside its rim.
    const Eigen::AlignedBox2d extent = wall->extent();
    const Meridian& first = wall->bands.front();
    const Meridian& last = wall->bands.back();
    sense_ =
        !wall->is_straight() && last.at(last.high()).x() < first.at(first.low()).x() / 2 ? -1 : 1;
    hub_ = (sense_ > 0 ? extent.min() : extent.max()).y() - sense_ * extent.max().x();
    ring_ = true;
    if (wall->is_straight() && faces_all(least_chart_facing)) return;
    ring_ = false;
  }
  // The direction that is least oblique to any normal, approached by stepping toward the worst.
  Vec3 view = outline.spots[0].normal;
  for (int step = 2; step < 50; ++step) {
    const Spot& worst =
        std::ranges::min(outline.spots, {}, [&](const Spot& s) { return s.normal.dot(view); });
    view += (worst.normal - view) / step;
  }
  basis_ = basis_around(view.normalized());
  if (faces_all(good_facing)) return;
  ring_ = wall.has_value();
  if (ring_ && faces_all(least_chart_facing)) return;
  ring_ = false;
  if (!faces_all(least_chart_facing)) {
    throw Rejection(
        "it bends too far round the surface to be seen from one side; divide the pocket");
  }
}

Vec2 Chart::flat(const Vec3& point) const {
  if (!ring_) return (basis_.transpose() * point).head<2>();
  const Vec3 polar = skin_->wall()->polar(point);
  const double angle = sense_ * skin_->wall()->side * polar[0];
  return sense_ * (polar[1] - hub_) * Vec2(std::sin(angle), std::cos(angle));
}

Polygon Chart::flat(const Outline& outline) const {
  Polygon polygon;
  for (const Spot& spot : outline.spots) polygon.push_back(flat(spot.point));
  return polygon;
}

double Chart::facing(const Spot& spot) const {
  if (!ring_) return spot.normal.dot(basis_.col(2));
  const Wall& wall = *skin_->wall();
  const Vec3 polar = wall.polar(spot.point);
  return sense_ * (polar[1] - hub_) > 0 ? wall.side * spot.normal.dot(wall.outward(polar[0])) : -1;
}

bool Chart::shows(const Spot& spot) const {
  return facing(spot) > least_chart_facing;
}

Spot Chart::lift(const Vec2& place, Spot near) const {
  Vec3 origin = basis_.leftCols<2>() * place;
  Vec3 sight = basis_.col(2);
  if (ring_) {
    const Wall& wall = *skin_->wall();
    const double angle = sense_ * wall.side * std::atan2(place.x(), place.y());
    origin = wall.point_at(angle, {0, sense_ * place.norm() + hub_});
    sight = wall.outward(angle);
  }
  for (int step = 0; step < 8; ++step) {
    const Vec3 guess =
        origin + (near.point - origin).dot(near.normal) / sight.dot(near.normal) * sight;
    const std::optional<Spot> spot = skin_->under(guess, near.normal, infinity);
    if (!spot || !shows(*spot)) {
      throw Rejection("the scribe leaves the surface at {}; move the pattern", to_text(guess));
    }
    near = *spot;
    if ((near.point - origin).cross(sight).norm() < 1e-5) break;
  }
  return near;
}

std::string name_of(const Pocket& pocket) {
  return fmt::format("path '{}'", pocket.outlines[0].id);
}

void number_pieces(std::vector<Path>& paths) {
  std::map<std::string, int> uses;
  for (const Path& path : paths) ++uses[path.id];
  std::map<std::string, int> given;
  for (Path& path : paths) {
    if (uses[path.id] == 1) continue;
    const std::string stem = path.id;
    while (uses.contains(path.id)) path.id = fmt::format("{}.{}", stem, ++given[stem]);
    uses[path.id] = 1;
  }
}

std::vector<Pocket> nest(const Skin& skin, std::vector<Outline> outlines) {
  const auto named = [&](std::size_t i) { return fmt::format("path '{}'", outlines[i].id); };
  std::vector<std::optional<Drawn>> drawn(outlines.size());
  parallel_for(outlines.size(), [&](std::size_t i) {
    in_context(named(i), [&] { drawn[i].emplace(skin, outlines[i]); });
  });
  std::vector<std::vector<std::size_t>> contents(outlines.size());
  parallel_for(outlines.size(), [&](std::size_t i) {
    in_context(named(i), [&] {
      for (std::size_t k = 0; k < outlines.size(); ++k) {
        if (k != i && drawn[i]->holds(outlines[k], *drawn[k])) contents[i].push_back(k);
      }
    });
  });
  std::vector<std::size_t> depth(outlines.size());
  for (const std::vector<std::size_t>& inside : contents) {
    for (const std::size_t k : inside) ++depth[k];
  }

  std::vector<Pocket> pockets;
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    if (depth[i] % 2 == 1) continue;
    Pocket& pocket = pockets.emplace_back(Pocket{drawn[i]->chart, {outlines[i]}});
    for (const std::size_t k : contents[i]) {
      if (depth[k] != depth[i] + 1) continue;
      std::vector<Spot>& island = pocket.outlines.emplace_back(outlines[k]).spots;
      std::reverse(island.begin() + 1, island.end());
    }
  }
  return pockets;
}

std::vector<Outline> offset_outlines(const Skin& skin, const Chart& chart,
                                     std::span<const Outline> outlines, double distance) {
  if (std::abs(distance) < 1e-6 || outlines.empty()) return {outlines.begin(), outlines.end()};
  std::vector<Polygon> polygons;
  std::vector<std::pair<Spot, const Outline*>> sources;
  Cloud places;
  for (const Outline& outline : outlines) {
    const Outline raw{.spots = raw_offset(skin, outline.spots, distance, chart.is_plain())};
    polygons.push_back(chart.flat(raw));
    for (const Spot& spot : raw.spots) sources.emplace_back(spot, &outline);
    for (const Vec2& place : polygons.back()) places.emplace_back(place.x(), place.y(), 0);
  }

  const PointSearch search(places);
  std::vector<Outline> result;
  for (Polygon& polygon : positive_area(polygons)) {
    // Start where the first outline that it comes from started.
    std::vector<std::uint32_t> nearest;
    for (const Vec2& place : polygon) nearest.push_back(search.nearest({place.x(), place.y(), 0}));
    const Outline& source = *sources[std::ranges::min(nearest)].second;
    const Vec2 origin = chart.flat(source.spots[0].point);
    const auto away = [&](const Vec2& place) { return (place - origin).norm(); };
    const std::size_t start = std::ranges::min_element(polygon, {}, away) - polygon.begin();
    Outline& outline = result.emplace_back(Outline{source.id});
    for (std::size_t k = 0; k <= polygon.size(); ++k) {
      const std::size_t i = (start + k) % polygon.size();
      const Spot spot = chart.lift(polygon[i], sources[nearest[i]].first);
      if (k > 0 && !chart.is_plain()) {
        // What is straight in the picture need not be so on the surface.
        const Vec2& from = polygon[(start + k - 1) % polygon.size()];
        const auto lifted = [&](double share) {
          const Vec2 place = from + share * (polygon[i] - from);
          return chart.lift(place, sources[search.nearest({place.x(), place.y(), 0})].first);
        };
        add_bends(outline.spots, lifted, 0, 1, spot);
      }
      outline.spots.push_back(spot);
    }
    outline.spots.pop_back();
  }
  return result;
}

}  // namespace kerf::scribing
