#include "scribing/bosses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <set>
#include <utility>

#include "base/error.hpp"
#include "geometry/polygon.hpp"
#include "scribing/pocket.hpp"
#include "scribing/spline_grid.hpp"

namespace kerf::scribing {
namespace {

constexpr double least_height = 0.05;  // mm
constexpr double pitch = 1;            // mm between probes, in a pocket of ordinary size
constexpr double most_probes = 40000;
constexpr double precision = 0.002;              // mm, of a footprint
constexpr double longest_footprint_edge = 0.25;  // mm, likewise
constexpr double longest_toe = 3;                // mm of a fillet that are lower than is probed

Vec3 probe_over(const Spot& base, double slack) {
  return base.point + (least_height + slack) * base.normal;
}

bool is_covered(const Skin& skin, const Spot& base, double slack) {
  return skin.is_inside(probe_over(base, slack), base.normal);
}

Polygon polygon_of(const Path& path) {
  Polygon polygon;
  polygon.reserve(path.points.size());
  for (const Vec3& point : path.points) polygon.emplace_back(point.head<2>());
  return polygon;
}

/// The outline anticlockwise, and the islands clockwise.
std::vector<Polygon> polygons_of(std::span<const Path> pocket) {
  std::vector<Polygon> polygons(pocket.size());
  std::ranges::transform(pocket, polygons.begin(), polygon_of);
  for (std::size_t i = 0; i < polygons.size(); ++i) {
    if ((signed_area(polygons[i]) < 0) == (i == 0)) std::ranges::reverse(polygons[i]);
  }
  return polygons;
}

/// Probes on a grid over a drawn outline.
class Survey {
 public:
  using Node = std::pair<int, int>;

  Survey(const Polygon& outline, const Sheet& sheet, const Skin& skin, double margin)
      : sheet_(sheet),
        skin_(skin),
        box_(box_of(outline)),
        pitch_(std::max(pitch, std::sqrt(box_.volume() / most_probes))) {
    const Vec2 border = Vec2::Constant(margin + 0.61 * pitch_);
    box_ = Box2(box_.min() - border, box_.max() + border);
    const Eigen::Vector2i count = (box_.sizes() / pitch_).array().ceil().cast<int>();
    box_.max() = place_of({count.x(), count.y()});
    for (int i = 0; i <= count.x(); ++i) {
      for (int j = 0; j <= count.y(); ++j) {
        if (covers(place_of({i, j}))) covered_.emplace_back(i, j);
      }
    }
  }

  std::vector<Vec2> covered_places() const {
    std::vector<Vec2> places(covered_.size());
    std::ranges::transform(covered_, places.begin(), [&](const Node& n) { return place_of(n); });
    return places;
  }

  /// The outer outlines of what is covered, anticlockwise, by marching squares.
  std::vector<Polygon> footprints() const {
    constexpr std::array<Node, 4> ways{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    const auto beside = [&](const Node& node, int way) {
      return Node{node.first + ways[way % 4].first, node.second + ways[way % 4].second};
    };
    const auto is_in = [&](const Node& node) { return std::ranges::binary_search(covered_, node); };
    std::set<std::pair<Node, int>> done;
    std::vector<Polygon> outlines;
    for (const Node& start : covered_) {
      Polygon coarse;
      Node node = start;
      for (int way = 0; !is_in(beside(node, way)) && done.emplace(node, way).second;) {
        coarse.push_back(edge_between(place_of(node), place_of(beside(node, way))));
        if (const Node diagonal = beside(beside(node, way), way + 1); is_in(diagonal)) {
          node = diagonal;
          way = (way + 3) % 4;
        } else if (is_in(beside(node, way + 1))) {
          node = beside(node, way + 1);
        } else {
          way = (way + 1) % 4;
        }
      }
      if (signed_area(coarse) > 0) outlines.push_back(refined(coarse));
    }
    return outlines;
  }

 private:
  Vec2 place_of(const Node& node) const {
    return box_.min() + pitch_ * Vec2(node.first, node.second);
  }
  bool covers(const Vec2& place) const {
    return box_.exteriorDistance(place) < precision &&
           is_covered(skin_, sheet_.at(place), sheet_.slack);
  }

  Vec2 edge_between(Vec2 in, Vec2 out) const {
    while ((out - in).norm() > precision / 4) {
      const Vec2 middle = (in + out) / 2;
      (covers(middle) ? in : out) = middle;
    }
    return out;
  }

  /// Adds the edge after `from` and up to `to`, finding corners that lie between.
  void add_edge(Polygon& outline, const Vec2& from, const Vec2& to, int depth) const {
    constexpr int deepest = 8;
    const Vec2 middle = (from + to) / 2;
    const Vec2 inward = 0.8 * Vec2(from.y() - to.y(), to.x() - from.x());
    if (depth < deepest && inward.norm() > 4 * precision && covers(middle + inward) &&
        !covers(middle - inward)) {
      const Vec2 found = edge_between(middle + inward, middle - inward);
      if ((found - middle).norm() > precision || (to - from).norm() > longest_footprint_edge) {
        add_edge(outline, from, found, depth + 1);
        add_edge(outline, found, to, depth + 1);
        return;
      }
    }
    outline.push_back(to);
  }

  /// The foot of the flank that passes the probes' height at `place`.
  Vec2 toe_near(const Vec2& place) const {
    if (!Box2(box_.min() + Vec2::Constant(precision), box_.max() - Vec2::Constant(precision))
             .contains(place))
      return place;
    const Spot base = sheet_.at(place);
    const Vec3 probe = probe_over(base, sheet_.slack);
    const SurfacePoint flank = skin_.whole().closest(probe);
    const double steepness = angle_between(flank.normal, base.normal);
    if (steepness < 0.1) return place;
    const Vec3 away = (flank.normal - flank.normal.dot(base.normal) * base.normal).normalized();
    // A circular fillet rises by h over h / tan(steepness / 2).
    const double toe =
        steepness > 60
            ? 0
            : std::min(base.normal.dot(flank.point - base.point) / std::tan(radians(steepness) / 2),
                       longest_toe);
    const Vec3 move = (away.dot(flank.point - probe) + toe) * away;
    constexpr double step = 1e-3;
    const auto along = [&](int k) {
      return move.dot(sheet_.at(place + step * Vec2::Unit(k)).point - base.point) / step;
    };
    return place + Vec2(along(0), along(1));
  }

  Polygon refined(const Polygon& coarse) const {
    Polygon outline;
    for (std::size_t i = 0; i < coarse.size(); ++i)
      add_edge(outline, coarse[i], coarse[(i + 1) % coarse.size()], 0);
    for (Vec2& place : outline) place = toe_near(place);
    return outline;
  }

  const Sheet& sheet_;
  const Skin& skin_;
  Box2 box_;
  double pitch_;
  std::vector<Node> covered_;  ///< sorted
};

double area_of(std::span<const Polygon> polygons) {
  double area = 0;
  for (const Polygon& polygon : polygons) area += signed_area(polygon);
  return area;
}

}  // namespace

std::optional<std::string> standing_on(const Skin& skin, const Spot& base, double slack) {
  constexpr int checks = 7;
  if (!is_covered(skin, base, slack)) return std::nullopt;
  if (!skin.wall() || !skin.wall()->goes_round) return "a boss or flange";
  for (int k = 1; k < checks; ++k) {
    const Pose turn = skin.wall()->turned(2 * pi * k / checks);
    if (!is_covered(skin, {turn * base.point, turn.linear() * base.normal}, slack)) return "a boss";
  }
  return "a flange";
}

std::vector<std::vector<std::size_t>> pockets_of(std::span<const Path> drawing) {
  std::vector<Polygon> polygons(drawing.size());
  std::vector<Box2> boxes(drawing.size());
  for (std::size_t i = 0; i < drawing.size(); ++i) {
    if (drawing[i].closed) polygons[i] = polygon_of(drawing[i]);
    boxes[i] = box_of(polygons[i]);
  }
  std::vector<std::vector<std::size_t>> around(drawing.size());
  for (std::size_t i = 0; i < drawing.size(); ++i) {
    for (std::size_t k = 0; k < drawing.size() && drawing[i].closed; ++k) {
      if (boxes[k].contains(boxes[i]) && !boxes[i].contains(boxes[k]) &&
          encloses(polygons[k], polygons[i][0]))
        around[i].push_back(k);
    }
  }
  std::map<std::size_t, std::vector<std::size_t>> islands;
  for (std::size_t i = 0; i < drawing.size(); ++i) {
    if (!drawing[i].closed) continue;
    if (around[i].size() % 2 == 0) {
      islands.try_emplace(i);
    } else {
      islands[std::ranges::max(around[i], {}, [&](std::size_t k) { return around[k].size(); })]
          .push_back(i);
    }
  }
  std::vector<std::vector<std::size_t>> pockets;
  pockets.reserve(islands.size());
  for (auto& [outline, own] : islands) {
    own.insert(own.begin(), outline);
    pockets.push_back(std::move(own));
  }
  return pockets;
}

void refuse_bosses(std::span<const Path> pocket, const Sheet& sheet, const Skin& skin) {
  constexpr double touching = 0.02;  // mm; an outline may be drawn on a boss's own edge
  const std::vector<Polygon> polygons = polygons_of(pocket);
  for (const Vec2& place : Survey(polygons[0], sheet, skin, 0).covered_places()) {
    const auto holds = [&](const Polygon& polygon) { return encloses(polygon, place); };
    const auto touches = [&](const Polygon& p) { return distance_to_outline(p, place) < touching; };
    if (std::ranges::count_if(polygons, holds) != 1 || std::ranges::any_of(polygons, touches))
      continue;
    const Spot base = sheet.at(place);
    throw Rejection(
        "at {} the pocket crosses {}; give --land MM to trim round it, or move the pattern with "
        "--shift",
        to_text(base.point), *standing_on(skin, base, sheet.slack));
  }
}

std::optional<std::vector<Path>> trimmed(std::span<const Path> pocket, const Sheet& sheet,
                                         const Skin& skin, double land) {
  std::vector<Polygon> polygons = polygons_of(pocket);
  const double whole = area_of(polygons);
  const Survey survey(polygons[0], sheet, skin, land + longest_toe);
  for (const Polygon& footprint : survey.footprints()) {
    for (Polygon& grown : offset_polygon(footprint, land + precision, chord_tolerance)) {
      if (signed_area(grown) < 0) continue;
      std::ranges::reverse(grown);
      polygons.push_back(std::move(grown));
    }
  }
  if (polygons.size() == pocket.size()) return std::nullopt;
  const std::vector<Polygon> left = anticlockwise_union(polygons, chord_tolerance / 5);
  if (whole - area_of(left) < chord_tolerance / 2 * perimeter_of(polygons[0])) return std::nullopt;

  std::vector<Path> paths;
  for (const Polygon& polygon : left) {
    // What was drawn beyond an end flange is not on the part at all.
    const auto is_on_part = [&](const Vec2& place) {
      const Spot base = sheet.at(place);
      return skin.under(base.point, base.normal, 2 * (least_height + sheet.slack)).has_value();
    };
    if (std::ranges::none_of(polygon, is_on_part)) continue;
    Path path{pocket[0].id, true, {}, pocket[0].axis_at(0)};
    if (signed_area(polygon) < 0) {
      const auto island = std::ranges::find_if(pocket.subspan(1), [&](const Path& drawn) {
        Polygon own = polygon_of(drawn);
        if (signed_area(own) < 0) std::ranges::reverse(own);
        return encloses(polygon, deepest_point(own));
      });
      path.id = island == pocket.end() ? path.id + "-land" : island->id;
    }
    for (const Vec2& place : polygon) path.points.emplace_back(place.x(), place.y(), 0);
    paths.push_back(std::move(path));
  }
  number_pieces(paths);
  return paths;
}

}  // namespace kerf::scribing
