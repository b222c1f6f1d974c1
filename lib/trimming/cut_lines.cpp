#include "trimming/cut_lines.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"

namespace kerf::trimming {
namespace {

constexpr double arc_tolerance = 0.0002;  // mm

struct Foot {
  std::size_t segment = 0;
  double along = 0;
  double distance = infinity;
};

/// The nearest place on a contour, as the galvo sees it.
Foot foot_on(const Path& contour, const Vec2& point) {
  Foot best;
  for (std::size_t i = 0; i < contour.segment_count(); ++i) {
    const Vec2 from = contour.points[i].head<2>();
    const Vec2 to = contour.points[contour.next(i)].head<2>();
    const double along = share_along(point, from, to);
    const double distance = (from + along * (to - from) - point).norm();
    if (distance < best.distance) best = {i, along, distance};
  }
  return best;
}

Vec3 point_at(const Path& contour, const Foot& foot) {
  const Vec3& from = contour.points[foot.segment];
  return from + foot.along * (contour.points[contour.next(foot.segment)] - from);
}

/// A line in the galvo's plane, given the heights and axes of the nearest places on a contour.
Path draped(const Path& contour, const std::vector<Vec2>& line, bool closed) {
  Path result{.id = contour.id, .closed = closed, .axis = contour.axis};
  const bool level = contour.axis && bounds_of(contour.points).sizes().z() < 1e-7;
  for (const Vec2& point : line) {
    const Foot foot = level ? Foot{} : foot_on(contour, point);
    result.points.emplace_back(point.x(), point.y(), point_at(contour, foot).z());
    if (!contour.axis) result.axes.push_back(contour.axes[foot.segment]);
  }
  return result;
}

/// An outline with points added so that no side is longer than `step`.
Polygon with_short_sides(const Polygon& outline, double step) {
  Polygon fine;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const Vec2 side = outline[(i + 1) % outline.size()] - outline[i];
    const int pieces = std::max(1, static_cast<int>(std::ceil(side.norm() / step - 1e-9)));
    for (int piece = 0; piece < pieces; ++piece)
      fine.emplace_back(outline[i] + side * piece / pieces);
  }
  return fine;
}

/// Clipper drops points on straight sides, but the height may change along them.
std::vector<Path> offset_loops(const Path& contour, double distance) {
  const double step =
      std::max(0.1, length_of(contour) / static_cast<double>(2 * contour.points.size()));
  const bool flat = bounds_of(contour.points).sizes().z() < arc_tolerance;
  std::vector<Path> loops;
  for (const Polygon& outline : offset_polygon(outline_of(contour), distance, arc_tolerance)) {
    loops.push_back(draped(contour, flat ? outline : with_short_sides(outline, step), true));
  }
  return loops;
}

/// Positive to the left. Corners are round on their outside and mitred on their inside.
std::vector<Vec2> offset_line(const Path& contour, double distance) {
  Polygon line = outline_of(contour);
  line.erase(std::ranges::unique(line).begin(), line.end());
  const auto side = [&](std::size_t i) -> Vec2 {
    return distance * (line[i + 1] - line[i]).unitOrthogonal();
  };
  if (line.size() < 2) return {};
  std::vector<Vec2> moved{line.front() + side(0)};
  const double arc_step = std::sqrt(8 * arc_tolerance / std::abs(distance));
  for (std::size_t i = 1; i + 1 < line.size(); ++i) {
    const Vec2 before = side(i - 1);
    const Vec2 after = side(i);
    const double turn = std::atan2(cross(before, after), before.dot(after));
    if (turn * distance >= 0) {
      moved.emplace_back(line[i] + (before + after) / (1 + std::cos(turn) + 1e-12));
      continue;
    }
    const int steps = static_cast<int>(std::ceil(std::abs(turn) / arc_step));
    for (int step = 0; step <= steps; ++step)
      moved.emplace_back(line[i] + Eigen::Rotation2Dd(turn * step / steps) * before);
  }
  moved.emplace_back(line.back() + side(line.size() - 2));
  std::erase_if(moved, [&](const Vec2& point) {
    return foot_on(contour, point).distance < std::abs(distance) - arc_tolerance;
  });
  return moved;
}

/// One turn that starts on `outer` and ends on `inner`, if the two are close all the way round.
std::optional<Cloud> turn_between(const Path& outer, const Vec3& start, const Path& inner,
                                  double pitch) {
  const std::size_t first = foot_on(outer, start.head<2>()).segment + 1;
  const double length = length_of(outer);
  Cloud turn;
  Vec3 last = start;
  double travelled = 0;
  for (std::size_t i = 0; i <= outer.points.size(); ++i) {
    const Vec3 point =
        i < outer.points.size() ? outer.points[(first + i) % outer.points.size()] : start;
    travelled += (point - std::exchange(last, point)).norm();
    const Foot foot = foot_on(inner, point.head<2>());
    if (foot.distance > 1.5 * pitch) return std::nullopt;
    turn.emplace_back(point + std::min(1.0, travelled / length) * (point_at(inner, foot) - point));
  }
  return turn;
}

}  // namespace

Polygon outline_of(const Path& contour) {
  Polygon outline(contour.points.size());
  std::ranges::transform(contour.points, outline.begin(),
                         [](const Vec3& point) -> Vec2 { return point.head<2>(); });
  return outline;
}

std::vector<Path> offset_into_waste(const Path& contour, double distance, WasteSide waste) {
  if (distance == 0) return {contour};
  const double inward = waste == WasteSide::inside ? distance : -distance;
  std::vector<Path> lines;
  if (contour.closed) {
    lines = offset_loops(contour, -inward);
  } else if (const std::vector<Vec2> line = offset_line(contour, inward); line.size() > 1) {
    lines.push_back(draped(contour, line, false));
  }
  if (lines.empty()) {
    throw Rejection("contour '{}' is too narrow for a kerf offset of {} mm; lower --kerf-offset",
                    contour.id, distance);
  }
  return lines;
}

std::vector<Path> offset_piece(const Path& before, const Path& piece, const Path& after,
                               double distance, WasteSide waste) {
  if (distance == 0) return {piece};
  // The piece is offset together with as much of its neighbours as can shape its corners.
  Path longer{.id = piece.id};
  const auto add = [&](const Path& from, std::size_t i) {
    longer.points.push_back(from.points[i]);
    longer.axes.push_back(from.axis_at(i));
  };
  const auto is_near = [&](const Vec3& point, const Vec3& end) {
    return (point - end).head<2>().norm() < 4 * distance;
  };
  std::size_t first = before.points.empty() ? 0 : before.points.size() - 1;
  while (first > 0 && is_near(before.points[first], piece.points.front())) --first;
  for (std::size_t i = first; i + 1 < before.points.size(); ++i) add(before, i);
  const std::size_t start = longer.points.size();
  for (std::size_t i = 0; i < piece.points.size(); ++i) add(piece, i);
  const std::size_t end = longer.points.size() - 1;
  for (std::size_t i = 1; i < after.points.size(); ++i) {
    add(after, i);
    if (!is_near(after.points[i], piece.points.back())) break;
  }
  const Path moved = offset_into_waste(longer, distance, waste).front();

  // Both pieces at a joint part the line beside the start of the later one.
  const auto beside = [&](std::size_t i) {
    const Vec2 joint = longer.points[i].head<2>();
    while (i + 1 < longer.points.size() && (longer.points[i].head<2>() - joint).norm() < 1e-6) ++i;
    const Vec2 along = (longer.points[i].head<2>() - joint).normalized();
    const double left = waste == WasteSide::inside ? distance : -distance;
    return foot_on(moved, joint + left * Vec2(-along.y(), along.x()));
  };
  const Foot from = before.points.empty() ? Foot{} : beside(start);
  const Foot to = after.points.empty() ? Foot{moved.points.size() - 2, 1} : beside(end);
  if (std::pair(to.segment, to.along) <= std::pair(from.segment, from.along)) return {};
  Path line{.id = piece.id, .points = {point_at(moved, from)}, .axes = {moved.axes[from.segment]}};
  for (std::size_t i = from.segment + 1; i <= to.segment + 1; ++i) {
    line.points.push_back(i <= to.segment ? moved.points[i] : point_at(moved, to));
    line.axes.push_back(moved.axes[i]);
  }
  if (length_of(line) < arc_tolerance) return {};
  return {line};
}

std::vector<Path> ring_fill(const Path& contour, double distance, double pitch) {
  std::vector<Path> lines;
  for (int depth = 1;; ++depth) {
    std::vector<Path> rings = offset_loops(contour, -distance - depth * pitch);
    const bool last = rings.empty();
    if (last) rings = offset_loops(contour, -distance - (depth - 0.5) * pitch);
    std::ranges::move(rings, std::back_inserter(lines));
    if (last) return lines;
  }
}

std::vector<Path> spiral_fill(const Path& contour, double pitch) {
  std::vector<Path> lines;
  // Each ring is joined to the next where that makes a spiral, and is drawn as a loop where not.
  std::vector<Path> rings{contour};
  if (signed_area(outline_of(contour)) < 0) {
    std::ranges::reverse(rings[0].points);
    std::ranges::reverse(rings[0].axes);
  }
  const Vec3 axis = centroid_of(contour.axis ? Cloud{*contour.axis} : contour.axes).normalized();
  bool in_spiral = false;
  for (int depth = 1; !rings.empty(); ++depth) {
    std::vector<Path> inner = offset_loops(contour, -depth * pitch);
    if (inner.empty())
      inner = offset_loops(contour, -(depth - 0.5) * pitch);  // else the middle is left
    const Vec3 start = in_spiral ? lines.back().points.back() : rings[0].points[0];
    const auto turn = rings.size() == 1 && inner.size() == 1
                          ? turn_between(rings[0], start, inner[0], pitch)
                          : std::nullopt;
    if (turn) {
      if (!in_spiral) lines.push_back({.id = contour.id, .points = {start}, .axis = axis});
      lines.back().points.insert(lines.back().points.end(), turn->begin(), turn->end());
    } else if (depth > 1) {
      lines.insert(lines.end(), rings.begin(), rings.end());
    }
    in_spiral = turn.has_value();
    rings = std::move(inner);
  }
  return lines;
}

}  // namespace kerf::trimming
