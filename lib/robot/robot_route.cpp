#include "robot/robot_route.hpp"

#include <algorithm>
#include <array>

#include "cell/roadmap.hpp"

namespace kerf::robot {
namespace {

constexpr double longest_step = 10;     // mm
constexpr double widest_step = 4;       // degrees
constexpr double widest_detour = 15;    // degrees between two points of a way round the part
constexpr double travel_feed = 100;     // mm/s
constexpr double corner_cost = 20;      // mm of travel that a stop is worth
constexpr double highest_wait = 150;    // mm beyond the clearance; higher is often out of reach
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

/// Points over the hull of the part, from above one end to above the other.
std::vector<Waypoint> over_the_part(const Waypoint& start, const Waypoint& end,
                                    const RouteSettings& settings) {
  const int legs = 1 + static_cast<int>(angle_between(start.axis, end.axis) / widest_detour);
  std::vector<Waypoint> way;
  for (int i = 0; i <= legs; ++i) {
    const Vec3 point = start.point + (end.point - start.point) * i / legs;
    const Vec3 axis = turned_toward(start.axis, end.axis, 1.0 * i / legs);
    double overhang = std::max(0.0, settings.cell.top_along(axis) - axis.dot(point));
    for (const Vec3& corner : settings.part)
      overhang = std::max(overhang, axis.dot(corner - point));
    way.push_back(lifted(point, axis, end.path, overhang + settings.clearance));
  }
  return way;
}

std::vector<Pose> motion_between(const Waypoint& from, const Waypoint& to) {
  return cell::poses_along(std::array{from.point, Vec3((from.point + to.point) / 2), to.point},
                           std::array{from.axis, turned_toward(from.axis, to.axis, 0.5), to.axis});
}

/// As much of the cell's margin as the head has at a place; negative if it touches.
double room_at(const cell::Cell& cell, const Waypoint& at, bool with_assumed) {
  const auto contact = cell.head_contact(motion_between(at, at), cell.margin(), with_assumed);
  return contact ? contact->clearance : cell.margin();
}

/// Places beside a foot, and over those, by which to leave what overhangs it.
void add_sidesteps(const Waypoint& foot, std::size_t path, std::vector<Waypoint>& places) {
  constexpr int bearings = 8;
  const Mat3 basis = basis_around(foot.axis);
  for (int k = 0; k < bearings; ++k) {
    const double bearing = 2 * pi * k / bearings;
    const Vec3 aside = basis * Vec3(std::cos(bearing), std::sin(bearing), 0);
    for (const double distance : {5, 15, 45}) {
      for (const double height : {1, 200, 400})
        places.push_back(lifted(foot.point + distance * aside, foot.axis, path, height));
    }
  }
}

/// The shortest way on a small roadmap, without its start. Empty if there is none.
std::vector<Waypoint> clear_way(const Waypoint& start, const Waypoint& end,
                                const RouteSettings& settings, bool with_assumed) {
  const cell::Cell& cell = settings.cell;
  const double room =
      std::min(room_at(cell, start, with_assumed), room_at(cell, end, with_assumed));
  if (room <= 0 && with_assumed) return {};
  const auto is_clear = [&](const Waypoint& a, const Waypoint& b) {
    return !cell.head_contact(motion_between(a, b), std::max(0.0, 0.9 * room - 0.1), with_assumed);
  };
  // An assumed head that does not fit says nothing of the real one, so the nozzle lifts.
  if (with_assumed && is_clear(start, end)) return {end};

  std::vector<Waypoint> places{start, end};
  std::ranges::copy(over_the_part(start, end, settings), std::back_inserter(places));
  for (const Waypoint& foot : {start, end}) {
    for (const double height : {10, 30, 80, 200, 400})
      places.push_back(lifted(foot.point, foot.axis, end.path, height));
  }
  const auto length = [&](std::size_t a, std::size_t b) {
    return (places[a].point - places[b].point).norm() +
           angle_between(places[a].axis, places[b].axis);
  };
  const std::size_t upright_places = places.size();
  const auto cost = [&](std::size_t a, std::size_t b) {
    if (places.size() > upright_places) return length(a, b) + corner_cost;
    // If it can, it leaves and reaches the work along the beam.
    const std::size_t foot = std::min(a, b);
    const Vec3 rise = places[std::max(a, b)].point - places[foot].point;
    const bool is_upright = rise.cross(places[foot].axis).norm() < joined_within &&
                            angle_between(places[a].axis, places[b].axis) < joined_within;
    return foot > 1 || is_upright ? length(a, b) + corner_cost : infinity;
  };
  const auto search = [&](bool spare_focus) {
    const auto passes = [&](std::size_t a, std::size_t b) {
      if (!is_clear(places[a], places[b])) return false;
      return !spare_focus || a < 2 || b < 2 ||
             !cell.focus_passes_through(motion_between(places[a], places[b]));
    };
    const std::vector<std::size_t> found = cell::cheapest_way(
        places.size(), cost, [&](std::size_t a) { return length(a, 1); }, passes);
    std::vector<Waypoint> way(found.size());
    std::ranges::transform(found, way.begin(), [&](std::size_t i) { return places[i]; });
    return way;
  };
  for (const bool spare_focus : {true, false}) {
    if (std::vector<Waypoint> way = search(spare_focus); !way.empty()) return way;
  }
  if (is_clear(start, end)) return {end};
  if (with_assumed) return {};
  for (const Waypoint& foot : {start, end}) add_sidesteps(foot, end.path, places);
  return search(false);
}

void travel_to(std::vector<Waypoint>& route, const Waypoint& end, const RouteSettings& settings) {
  const Waypoint start = route.back();
  if ((end.point - start.point).norm() < joined_within &&
      angle_between(start.axis, end.axis) < joined_within)
    return;
  std::vector<Waypoint> way;
  for (const bool with_assumed : {true, false}) {
    if (way.empty() && settings.cell.knows_part())
      way = clear_way(start, end, settings, with_assumed);
  }
  // If this is not clear either, the check of the whole plan says what is in its way.
  if (way.empty()) way = over_the_part(start, end, settings);
  for (const Waypoint& stop : way) go_to(route, stop);
  go_to(route, end);
}

/// The way to where a joint move may end or start, without its foot: up the beam, and over what
/// stands round it. Under an overhang it steps aside first, and failing that rises as far as it
/// can.
std::vector<Waypoint> way_up(const Waypoint& foot, std::size_t path,
                             const RouteSettings& settings) {
  const cell::Cell& cell = settings.cell;
  const double overhang =
      cell.top_along(foot.axis) - foot.axis.dot(foot.point) - cell.head_height();
  double height = settings.clearance + std::clamp(overhang, 0.0, highest_wait);
  const auto is_clear = [&](const Waypoint& from, const Waypoint& to, double margin) {
    return !cell.head_contact(motion_between(from, to), margin, false);
  };
  const auto over = [&](const Waypoint& at) { return lifted(at.point, at.axis, path, height); };
  if (is_clear(foot, over(foot), 0)) return {over(foot)};
  std::vector<Waypoint> places;
  add_sidesteps(foot, path, places);
  for (const Waypoint& aside : places) {
    if ((aside.point - foot.point).dot(foot.axis) < settings.clearance &&
        is_clear(foot, aside, 0) && is_clear(aside, over(aside), cell.margin()))
      return {aside, over(aside)};
  }
  while (height > 1 && !is_clear(foot, over(foot), 0)) height /= 2;
  return {over(foot)};
}

}  // namespace

std::vector<Waypoint> route_through(std::span<const Path> paths, std::size_t first,
                                    std::size_t last, const RouteSettings& settings) {
  std::vector<Waypoint> route;
  for (std::size_t p = first; p <= last; ++p) {
    const Path& path = paths[p];
    const Waypoint start = lifted(path.points[0], path.axis_at(0), p, 0);
    if (route.empty()) {
      const std::vector<Waypoint> way = way_up(start, p, settings);
      route.push_back(way.back());
      go_to(route, way.front());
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
  for (Waypoint& stop : way_up(route.back(), last, settings)) {
    stop.edge = paths[last].segment_count();
    go_to(route, stop);
  }
  return route;
}

}  // namespace kerf::robot
