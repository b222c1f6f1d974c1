#include "cladding/tracks.hpp"

#include <numbers>

namespace kerf::cladding {
namespace {

constexpr double largest_turn = 5;       // degrees of the axis in one step
constexpr double axis_tolerance = 0.25;  // degrees, between the points

/// Where the fronts from two sides of a hill meet, a course has a corner, at which a robot could
/// not hold its speed.
void round_corners(Cloud& points) {
  constexpr int passes = 2;
  for (int pass = 0; pass < passes; ++pass) {
    const Cloud before = points;
    for (std::size_t i = 1; i + 1 < points.size(); ++i)
      points[i] = (before[i - 1] + 2 * before[i] + before[i + 1]) / 4;
  }
}

struct Station {
  Vec3 foot;
  Vec3 normal;
  Vec3 point;
};

Station station_at(const Vec3& near, const Ground& ground) {
  const SurfacePoint foot = ground.surface.closest(near);
  const Vec3 normal = ground.side * foot.normal;
  return {foot.point, normal, foot.point + ground.height(foot.point) * normal};
}

/// Appends the stations after `from`, up to `to`.
void fill_in(const Station& from, const Station& to, const Ground& ground, double tolerance,
             int depth, std::vector<Station>& stations) {
  const double turn = angle_between(from.normal, to.normal);
  const double sag =
      (to.point - from.point).norm() * radians(turn) / 4;  // a fold's; an arc has half
  if (depth > 0 && (sag > tolerance / 4 || turn > largest_turn)) {
    const Station middle = station_at((from.foot + to.foot) / 2, ground);
    fill_in(from, middle, ground, tolerance, depth - 1, stations);
    fill_in(middle, to, ground, tolerance, depth - 1, stations);
  } else {
    stations.push_back(to);
  }
}

bool is_ring(const Cloud& points) {
  return (points.front() - points.back()).norm() < 1e-9;
}

void start_at(Cloud& ring, std::ptrdiff_t index) {
  ring.pop_back();
  std::ranges::rotate(ring, ring.begin() + index % std::ssize(ring));
  ring.push_back(ring.front());
}

}  // namespace

double stagger_of(int layer) {
  return std::fmod(layer * std::numbers::phi, 1);
}

std::vector<bool> put_in_order(std::vector<Course>& courses, bool one_way, int layer) {
  std::ranges::stable_sort(courses, {}, &Course::level);
  for (Course& course : courses) {
    if (!is_ring(course.points)) continue;
    const auto steps = static_cast<double>(course.points.size() - 1);
    start_at(course.points, static_cast<std::ptrdiff_t>(stagger_of(layer) * steps));
  }
  std::vector<bool> reversed;
  bool backward = !one_way && layer % 2 == 1;
  for (auto row = courses.begin(); row != courses.end();) {
    const auto end = std::ranges::upper_bound(row, courses.end(), row->level, {}, &Course::level);
    Vec3 heading = Vec3::Zero();
    for (Course& course : std::span(row, end)) {
      if (backward) std::ranges::reverse(course.points);
      heading += course.points.back() - course.points.front();
      reversed.push_back(backward);
    }
    std::ranges::stable_sort(
        row, end, {}, [&](const Course& course) { return heading.dot(course.points.front()); });
    if (Cloud& points = row->points; row != courses.begin() && is_ring(points)) {
      const Vec3& last = row[-1].points.back();
      const auto away = [&](const Vec3& point) { return (point - last).norm(); };
      start_at(points, std::ranges::min_element(points, {}, away) - points.begin());
    }
    // A short track along the edge, between two rows, does not change whose turn it is.
    if (row->level == std::floor(row->level)) backward = !backward && !one_way;
    row = end;
  }
  return reversed;
}

std::vector<Path> laid(const Course& course, const Ground& ground, double step, double tolerance) {
  constexpr int most_halvings = 5;
  Cloud points = resampled(course.points, step);
  round_corners(points);
  std::vector<Station> stations{station_at(points[0], ground)};
  for (const Vec3& point : std::span(points).subspan(1)) {
    fill_in(Station(stations.back()), station_at(point, ground), ground, tolerance, most_halvings,
            stations);
  }
  std::vector<Path> pieces;
  for (const Station& station : stations) {
    if (pieces.empty() ||
        angle_between(pieces.back().axes.back(), station.normal) > 2 * largest_turn) {
      pieces.emplace_back();
    } else if ((pieces.back().points.back() - station.point).norm() < 1e-3 * step) {
      continue;
    }
    pieces.back().points.push_back(station.point);
    pieces.back().axes.push_back(station.normal);
  }
  std::erase_if(pieces, [&](const Path& piece) { return length_of(piece) < step / 10; });
  return pieces;
}

void hold_nozzle(Path& track, const Attitude& attitude, bool reversed) {
  const std::size_t last = track.points.size() - 1;
  for (std::size_t i = 0; i <= last; ++i) {
    Vec3& axis = track.axes[i];
    const Vec3 left =
        axis.cross(track.points[std::min(i + 1, last)] - track.points[i == 0 ? 0 : i - 1])
            .normalized();
    const Vec3 forward = left.cross(axis);
    axis = (axis + std::tan(radians(attitude.lead)) * forward +
            std::tan(radians(reversed ? -attitude.tilt : attitude.tilt)) * left)
               .normalized();
    if (attitude.max_lean && angle_between(axis, attitude.up) > *attitude.max_lean) {
      const Vec3 outward = (axis - attitude.up * attitude.up.dot(axis)).normalized();
      axis = std::sin(radians(*attitude.max_lean)) * outward +
             std::cos(radians(*attitude.max_lean)) * attitude.up;
    }
  }
}

Path thinned(const Path& track, double tolerance) {
  return kerf::thinned(track, {0.75 * tolerance, axis_tolerance, largest_turn});
}

}  // namespace kerf::cladding
