#include "geometry/path.hpp"

#include <utility>

#include "geometry/strides.hpp"

namespace kerf {
namespace {

Path without_points(Path path) {
  path.points.clear();
  path.axes.clear();
  path.feeds.clear();
  path.powers.clear();
  return path;
}

void add_point(Path& to, const Path& from, std::size_t index) {
  to.points.push_back(from.points[index]);
  if (!from.axes.empty()) to.axes.push_back(from.axes[index]);
}

}  // namespace

double length_of(const Path& path) {
  double length = 0;
  for (std::size_t i = 0; i < path.segment_count(); ++i) {
    length += (path.points[path.next(i)] - path.points[i]).norm();
  }
  return length;
}

Vec3 closest_on_path(const Path& path, const Vec3& point) {
  Vec3 best = path.points.front();
  for (std::size_t i = 0; i < path.segment_count(); ++i) {
    const Vec3 foot = closest_on_segment(point, path.points[i], path.points[path.next(i)]);
    if ((foot - point).squaredNorm() < (best - point).squaredNorm()) best = foot;
  }
  return best;
}

Path transformed(const Pose& pose, Path path) {
  for (Vec3& point : path.points) point = pose * point;
  for (Vec3& axis : path.axes) axis = pose.linear() * axis;
  if (path.axis) path.axis = Vec3(pose.linear() * *path.axis);
  return path;
}

std::vector<Path> by_setting(std::vector<Path> paths) {
  std::vector<Path> pieces;
  for (Path& whole : paths) {
    const std::vector<double> feeds = std::exchange(whole.feeds, {});
    const std::vector<double> powers = std::exchange(whole.powers, {});
    if (feeds.empty() && powers.empty()) {
      pieces.push_back(std::move(whole));
      continue;
    }
    Path piece = without_points(whole);
    piece.closed = false;
    for (std::size_t i = 0; i < whole.segment_count(); ++i) {
      if (!feeds.empty()) piece.feed = feeds[i];
      if (!powers.empty()) piece.power = powers[i];
      if (i == 0 || piece.feed != pieces.back().feed || piece.power != pieces.back().power)
        add_point(pieces.emplace_back(piece), whole, i);
      add_point(pieces.back(), whole, whole.next(i));
    }
  }
  return pieces;
}

Path subdivided(const Path& path, double longest, double widest_turn) {
  Path fine = without_points(path);
  for (std::size_t i = 0; i < path.segment_count(); ++i) {
    const std::size_t j = path.next(i);
    const Vec3 along = path.points[j] - path.points[i];
    const double turn = path.axes.empty() ? 0 : angle_between(path.axes[i], path.axes[j]);
    const double steps = std::ceil(std::max(along.norm() / longest, turn / widest_turn));
    add_point(fine, path, i);
    for (int step = 1; step < steps; ++step) {
      fine.points.emplace_back(path.points[i] + along * step / steps);
      if (path.axes.empty()) continue;
      fine.axes.push_back(turned_toward(path.axes[i], path.axes[j], step / steps));
    }
  }
  if (!path.closed) add_point(fine, path, path.points.size() - 1);
  return fine;
}

Path thinned(const Path& path, const Thinning& limits) {
  const auto straight = [&](std::size_t from, std::size_t end) {
    const std::size_t to = end % path.points.size();
    const Vec3& a = path.points[from];
    const Vec3& b = path.points[to];
    for (std::size_t i = from + 1; i < end; ++i) {
      const double share = share_along(path.points[i], a, b);
      if ((a + share * (b - a) - path.points[i]).norm() > limits.distance) return false;
      if (path.axes.empty()) continue;
      const Vec3 axis = (1 - share) * path.axes[from] + share * path.axes[to];
      if (angle_between(axis, path.axes[i]) > limits.angle) return false;
    }
    return path.axes.empty() || angle_between(path.axes[from], path.axes[to]) <= limits.widest_turn;
  };
  std::vector<std::size_t> kept = longest_strides(path.segment_count() + 1, straight);
  if (path.closed) kept.pop_back();
  Path thin = without_points(path);
  for (const std::size_t i : kept) add_point(thin, path, i);
  return thin;
}

}  // namespace kerf
