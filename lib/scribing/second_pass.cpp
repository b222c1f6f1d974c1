#include "scribing/second_pass.hpp"

#include <algorithm>

#include "geometry/point_search.hpp"

namespace kerf::scribing {
namespace {

constexpr double equally_near = 0.0001;  // mm
constexpr double longest_edge = 4;       // mm, in any outline

/// The edges of some outlines, to be found by place.
class Edges {
 public:
  struct Edge {
    Vec3 from, to;
    std::size_t owner;
  };

  void add(std::span<const Outline> outlines, std::size_t owner) {
    for (const Outline& outline : outlines) {
      for (std::size_t i = 0; i < outline.spots.size(); ++i) {
        const Vec3& from = outline.spots[i].point;
        const Vec3& to = outline.spots[(i + 1) % outline.spots.size()].point;
        const int pieces = 1 + static_cast<int>((to - from).norm() / longest_edge);
        for (int k = 0; k < pieces; ++k) {
          edges_.push_back(
              {from + (to - from) * k / pieces, from + (to - from) * (k + 1) / pieces, owner});
          middles_.emplace_back((edges_.back().from + edges_.back().to) / 2);
        }
      }
    }
  }

  /// At least those within `distance`, in order. No more may be added after this.
  std::vector<Edge> near(const Vec3& point, double distance) {
    if (!search_) search_.emplace(middles_);
    std::vector<std::uint32_t> found = search_->within(point, distance + longest_edge / 2);
    std::ranges::sort(found);
    std::vector<Edge> edges;
    edges.reserve(found.size());
    for (const std::uint32_t i : found) edges.push_back(edges_[i]);
    return edges;
  }

 private:
  std::vector<Edge> edges_;
  Cloud middles_;
  std::optional<PointSearch> search_;
};

}  // namespace

std::vector<WallLine> wall_lines(const Skin& skin, const Chart& chart,
                                 std::span<const Outline> first_scribe, double distance) {
  Edges edges;
  edges.add(first_scribe, 0);
  std::vector<WallLine> lines;
  for (Outline& outline : offset_outlines(skin, chart, first_scribe, -distance)) {
    std::vector<Vec3> facing;
    for (const Spot& spot : outline.spots) {
      Cloud ways;
      for (const auto& edge : edges.near(spot.point, 1.1 * distance)) {
        ways.emplace_back(closest_on_segment(spot.point, edge.from, edge.to) - spot.point);
      }
      double least = infinity;
      for (const Vec3& way : ways) least = std::min(least, way.norm());
      // Where two edges are equally near, the wall faces between them.
      std::erase_if(ways, [&](const Vec3& way) { return way.norm() > least + equally_near; });
      const Vec3 mean = centroid_of(ways);
      facing.push_back((mean - mean.dot(spot.normal) * spot.normal).normalized());
    }
    lines.push_back({std::move(outline), std::move(facing)});
  }
  return lines;
}

double room_across(const Pocket& pocket, std::span<const WallLine> lines, double enough) {
  Edges edges;
  edges.add(pocket.outlines, 0);
  double room = enough;
  for (const WallLine& line : lines) {
    for (std::size_t i = 0; i < line.facing.size(); ++i) {
      const Spot& spot = line.outline.spots[i];
      const Vec3 side = spot.normal.cross(line.facing[i]);
      const auto seen = [&](const Vec3& p) {
        return Vec2(line.facing[i].dot(p - spot.point), side.dot(p - spot.point));
      };
      for (const auto& edge : edges.near(spot.point, room)) {
        const Vec2 a = seen(edge.from);
        const Vec2 b = seen(edge.to);
        // The pocket is on an edge's left, so the way out crosses one that runs from right to left.
        if (a.y() > 0 || b.y() <= 0) continue;
        const double ahead = cross(a, b) / (b.y() - a.y());
        if (ahead > 0) room = std::min(room, ahead);
      }
    }
  }
  return room;
}

std::optional<double> narrowest_rib(std::span<const Pocket> pockets) {
  if (pockets.size() < 2) return std::nullopt;
  Edges edges;
  for (std::size_t i = 0; i < pockets.size(); ++i) edges.add(pockets[i].outlines, i);
  const auto within = [&](double least) {
    for (std::size_t i = 0; i < pockets.size(); ++i) {
      for (const Outline& outline : pockets[i].outlines) {
        for (const Spot& spot : outline.spots) {
          for (const auto& edge : edges.near(spot.point, least)) {
            if (edge.owner == i) continue;
            least = std::min(
                least, (closest_on_segment(spot.point, edge.from, edge.to) - spot.point).norm());
          }
        }
      }
    }
    return least;
  };
  for (double reach = longest_edge;; reach *= 4) {
    const double least = within(reach);
    if (least < reach) return least;
  }
}

}  // namespace kerf::scribing
