#include "robot/robot_route.hpp"

#include <algorithm>

namespace kerf::robot {
namespace {

constexpr double longest_step = 10;     // mm
constexpr double widest_step = 4;       // degrees
constexpr double widest_detour = 15;    // degrees between two points of a way round the part
constexpr double travel_feed = 100;     // mm/s
constexpr double joined_within = 0.01;  // mm and degrees

void go_to(std::vector<Waypoint>& route, const Waypoint& end) {
  const Waypoint start = route.back();
  const double length = (end.point - start.point).norm();
  const double swing = angle_between(start.axis, end.axis);
  if (length < 1e-4 && swing < joined_within) return;
  const int steps =
      static_cast<int>(std::ceil(std::max(length / longest_step, swing / widest_step)));
  for (int i = 1; i < steps; ++i) {
    Waypoint between = end;
    between.point = start.point + (end.point - start.point) * i / steps;
    between.axis = turned_toward(start.axis, end.axis, 1.0 * i / steps);
    between.needed = swing > 90;
    route.push_back(between);
  }
  route.push_back(end);
}

Waypoint lifted(const Vec3& point, const Vec3& axis, std::size_t path, double height) {
  return {point + height * axis, axis, travel_feed, std::nullopt, path};
}

void travel_to(std::vector<Waypoint>& route, const Waypoint& end, const RouteSettings& settings) {
  const Waypoint start = route.back();
  const double swing = angle_between(start.axis, end.axis);
  if ((end.point - start.point).norm() < joined_within && swing < joined_within) return;
  const int legs = 1 + static_cast<int>(swing / widest_detour);
  for (int i = 0; i <= legs; ++i) {
    const Vec3 point = start.point + (end.point - start.point) * i / legs;
    const Vec3 axis = turned_toward(start.axis, end.axis, 1.0 * i / legs);
    double overhang = 0;
    for (const Vec3& corner : settings.part)
      overhang = std::max(overhang, axis.dot(corner - point));
    go_to(route, lifted(point, axis, end.path, overhang + settings.clearance));
  }
  go_to(route, end);
}

}  // namespace

std::vector<Waypoint> route_through(std::span<const Path> paths, std::size_t first,
                                    std::size_t last, const RouteSettings& settings) {
  std::vector<Waypoint> route;
  for (std::size_t p = first; p <= last; ++p) {
    const Path& path = paths[p];
    const Waypoint start = lifted(path.points[0], path.axis_at(0), p, 0);
    if (route.empty()) {
      route.push_back(lifted(start.point, start.axis, p, settings.clearance));
      go_to(route, start);
    }
    travel_to(route, start, settings);
    const auto power =
        path.beam ? std::optional(path.power.value_or(settings.power)) : std::nullopt;
    for (std::size_t i = 0; i < path.segment_count(); ++i) {
      const std::size_t next = path.next(i);
      go_to(route, {path.points[next], path.axis_at(next), path.feed.value_or(settings.feed), power,
                    p, i});
    }
  }
  Waypoint above = lifted(route.back().point, route.back().axis, last, settings.clearance);
  above.edge = paths[last].segment_count();
  go_to(route, above);
  return route;
}

}  // namespace kerf::robot
