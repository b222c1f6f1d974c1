#include "trimming/keep_off.hpp"

#include <algorithm>

#include "documents/machine/galvo_motion.hpp"

namespace kerf::trimming {
namespace {

constexpr double slack = 0.0005;  // mm by which a chord may cut the keep-off
constexpr int most_moves = 40;    // enough to reach the mitre of a corner of 40 degrees
constexpr int most_halvings = 5;

Vec2 left_of(const Vec2& way) {
  return Vec2(-way.y(), way.x()).normalized();
}

}  // namespace

KeepOff::Edge::Foot KeepOff::Edge::foot_of(const Vec2& point) const {
  if (points.size() < 2) return {infinity, Vec2::Zero()};
  std::size_t nearest = 0;
  double share = 0;
  double least = infinity;
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    const double along = share_along(point, points[i], points[i + 1]);
    const double distance = (points[i] + along * (points[i + 1] - points[i]) - point).squaredNorm();
    if (distance < least) std::tie(least, nearest, share) = std::tuple(distance, i, along);
  }
  const auto normal = [&](std::size_t i) { return left_of(points[i + 1] - points[i]); };
  const Vec2 offset = point - points[nearest] - share * (points[nearest + 1] - points[nearest]);
  if (share > 0 && share < 1) return {offset.dot(normal(nearest)), normal(nearest)};

  // At a corner, the side is told by the mean of the normals that meet there.
  const std::size_t sides = points.size() - 1;
  const bool is_end = share == 0 ? nearest == 0 : nearest + 1 == sides;
  if (is_end && points.front() != points.back()) {
    const bool is_beside = offset.norm() < 2 * room;
    return {is_beside ? offset.dot(normal(nearest)) : infinity, normal(nearest)};
  }
  const Vec2 mean = normal(nearest) + normal((nearest + (share == 0 ? sides - 1 : 1)) % sides);
  if (offset.norm() < 1e-9) return {0, mean.normalized()};
  const double sign = offset.dot(mean) < 0 ? -1 : 1;
  return {sign * offset.norm(), sign * offset.normalized()};
}

KeepOff::KeepOff(const Galvo& galvo, const Path& root, double from_root, const Path& rim,
                 double from_rim)
    : galvo_(galvo),
      root_(root),
      level_(centroid_of(root.points).z()),
      edges_{edge_of(root, from_root), edge_of(rim, from_rim)} {
  // The rim may run either way. It is turned to run as the root does.
  double agreement = 0;
  const std::vector<Vec2>& points = edges_[0].points;
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    const Vec2 way = points[i + 1] - points[i];
    agreement += way.norm() * left_of(way).dot(edges_[1].foot_of(points[i] + way / 2).away);
  }
  if (agreement < 0) std::ranges::reverse(edges_[1].points);
}

Vec2 KeepOff::seen(const Vec3& place) const {
  return focus_of(galvo_, in_focal_plane(galvo_, place), level_).head<2>();
}

KeepOff::Edge KeepOff::edge_of(const Path& wall, double room) const {
  Edge edge{.room = room};
  for (std::size_t i = 0; i <= wall.segment_count(); ++i) {
    const Vec2 point = seen(wall.points[i % wall.points.size()]);
    if (edge.points.empty() || point != edge.points.back()) edge.points.push_back(point);
  }
  return edge;
}

std::optional<Vec3> KeepOff::cleared(const Vec3& place) const {
  Vec3 point = place;
  for (int move = 0; move < most_moves; ++move) {
    bool is_clear = true;
    for (const Edge& edge : edges_) {
      const auto [distance, away] = edge.foot_of(seen(point));
      if (distance > edge.room - slack / 10) continue;
      point.head<2>() += (edge.room - distance) * away;
      is_clear = false;
    }
    if (is_clear) return point;
  }
  return std::nullopt;
}

/// Round a corner that juts into the waste, the chord between two clear points is not clear.
void KeepOff::join(Cloud& line, const Vec3& next, int halvings) const {
  const Vec3 middle = (line.back() + next) / 2;
  const auto moved = halvings < most_halvings ? cleared(middle) : std::nullopt;
  if (moved && (*moved - middle).norm() > slack) {
    join(line, *moved, halvings + 1);
    join(line, next, halvings + 1);
  } else if ((next - line.back()).head<2>().norm() > 10 * slack) {
    line.push_back(next);
  }
}

std::vector<Path> KeepOff::cleared(const Path& line) const {
  std::vector<Path> lines;
  bool joins = false;
  for (std::size_t i = 0; i <= line.segment_count(); ++i) {
    const std::optional<Vec3> point = cleared(line.points[i % line.points.size()]);
    if (point && joins) join(lines.back().points, *point, 0);
    if (point && !joins) lines.push_back({.points = {*point}, .axis = Vec3::UnitZ()});
    joins = point.has_value();
  }
  std::erase_if(lines, [](const Path& part) { return part.points.size() < 2; });
  if (line.closed && lines.size() == 1 && lines[0].points.size() > 3 &&
      (lines[0].points.back() - lines[0].points.front()).head<2>().norm() <= 10 * slack) {
    lines[0].points.pop_back();
    lines[0].closed = true;
  }
  return lines;
}

KeepOff::RootCut KeepOff::beside_root() const {
  // Starting from the plain offset keeps the points evenly spread.
  Path start = root_;
  for (std::size_t i = 0; i < start.points.size(); ++i)
    start.points[i].head<2>() += edges_[0].room * edges_[0].foot_of(seen(root_.points[i])).away;
  RootCut cut{cleared(start)};
  for (const Path& line : cut.lines) {
    for (const Vec3& point : line.points) {
      const double distance = edges_[0].foot_of(seen(point)).distance;
      if (distance < infinity) cut.widest = std::max(cut.widest, distance);
    }
  }
  return cut;
}

}  // namespace kerf::trimming
