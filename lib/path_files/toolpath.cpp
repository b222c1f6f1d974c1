#include "path_files/toolpath.hpp"

#include <utility>

#include "base/error.hpp"
#include "base/limits.hpp"
#include "geometry/chaining.hpp"
#include "geometry/sampling.hpp"

namespace kerf::path_files {
namespace {

constexpr double same_place = 1e-6;  // mm

}  // namespace

void check_coordinates(const Vec3& point) {
  if (!(point.array().abs() <= limits::coordinate).all()) {
    throw InputError("the point ({:g}, {:g}, {:g}) is beyond the limit of {:g} mm", point.x(),
                     point.y(), point.z(), limits::coordinate);
  }
}

void check_point_count(std::size_t count) {
  if (count > limits::path_points) {
    throw InputError("the paths need over {} points; raise --tolerance or divide the file",
                     limits::path_points);
  }
}

void tidy_up(Path& path) {
  if (!path.closed && path.points.size() > 3 &&
      (path.points.front() - path.points.back()).norm() < same_place &&
      (path.axis_at(0) - path.axis_at(path.points.size() - 1)).norm() < same_place) {
    path.closed = true;
    path.points.pop_back();
    if (!path.axis) path.axes.pop_back();
  }
  merge_equal_axes(path);
}

void Toolpath::place(const Vec3& point, const Vec3& axis) {
  check_coordinates(point);
  cut_off();
  point_ = point;
  axis_ = axis;
  placed_ = true;
}

void Toolpath::line_to(const Vec3& point, const Vec3& axis, const Motion& motion) {
  if (!placed_) place(point, axis);
  check_coordinates(point);
  if ((point - point_).norm() < same_place && (axis - axis_).norm() < same_place) return;
  const Motion made = motion.beam ? motion : Motion{};
  const bool changed = made.feed != current_.feed || made.power != current_.power;
  if (made.beam != current_.beam || (split_ && changed)) cut_off();
  if (current_.points.empty()) {
    current_ = {.points = {point_},
                .axes = {axis_},
                .beam = made.beam,
                .feed = made.feed,
                .power = made.power};
  } else if (changed) {
    if (made.feed != current_.feed) current_.feed.reset();
    if (made.power != current_.power) current_.power.reset();
    lost_settings_ = true;
  }
  current_.points.push_back(point_ = point);
  current_.axes.push_back(axis_ = axis);
  check_point_count(++points_);
}

Cloud Toolpath::arc(const Vec3& from, const Vec3& to, const Vec3& centre, const Vec3& normal,
                    double extra_turns) const {
  const auto radial = [&](const Vec3& p) -> Vec3 {
    return p - centre - normal * normal.dot(p - centre);
  };
  const Vec3 start = radial(from);
  const Vec3 end = radial(to);
  // As loose as LinuxCNC, so that programs rounded to three decimals of an inch pass.
  if (!(std::abs(start.norm() - end.norm()) <= std::max(0.075, 0.001 * start.norm())) ||
      start.norm() < same_place) {
    throw InputError("an arc starts {:.4f} mm from its centre and ends {:.4f} mm from it",
                     start.norm(), end.norm());
  }
  double sweep = std::atan2(normal.dot(start.cross(end)), start.dot(end));
  if (sweep * start.norm() < same_place) sweep += 2 * pi;
  sweep += 2 * pi * extra_turns;
  const std::size_t chords = arc_chords(std::max(start.norm(), end.norm()), sweep, tolerance_);
  Cloud points;
  for (std::size_t i = 1; i < chords; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(chords);
    points.emplace_back(from - start + share * normal.dot(to - from) * normal +
                        std::lerp(1.0, end.norm() / start.norm(), share) *
                            (rotation_by(share * sweep * normal) * start));
  }
  points.push_back(to);
  return points;
}

void Toolpath::cut_off() {
  if (current_.points.empty()) return;
  Path path = std::exchange(current_, {});
  path.id = path.beam ? fmt::format("cut-{}", ++cuts_)
                      : fmt::format("travel-{}", paths_.size() - cuts_ + 1);
  tidy_up(path);
  paths_.push_back(std::move(path));
}

Imported Toolpath::finish() {
  cut_off();
  if (cuts_ == 0) throw InputError("the program makes no move with the beam on");
  Imported result{std::move(paths_)};
  if (lost_settings_) {
    result.notes.emplace_back(
        "feed or power changes along some paths and is left out there; --split keeps it");
  }
  return result;
}

}  // namespace kerf::path_files
