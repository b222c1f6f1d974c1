#include "scribing/meridian.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <ranges>
#include <utility>

#include "base/parallel.hpp"
#include "base/periodic.hpp"
#include "geometry/statistics.hpp"

namespace kerf::scribing {
namespace {

constexpr int rays = 18;
constexpr int stations = 96;
constexpr double out_of_round = 0.005;   // of the radius: room for a coarse mesh's facets
constexpr double most_skew = 0.25;       // the sine between a normal and the plane of the axis
constexpr double bow_tolerance = 0.002;  // mm
constexpr double finest = 2e-5;          // mm of z; a radius that jumps within it is a step
constexpr double least_step = 0.05;      // mm
constexpr double shortest_band = 0.5;    // mm
constexpr double widest_fillet = 15;     // mm of radius
constexpr double fillet_window = 1.5;    // mm each way, over which curvature is measured
constexpr double flange_turn = 55;       // degrees
constexpr double chamfer_turn = 20;

struct Station {
  double z = 0;
  std::optional<double> radius;
  double scatter = 0;

  Vec2 place() const { return {*radius, z}; }
};

class Tracer {
 public:
  Tracer(const Surface& surface, const WallSearch& search) : surface_(surface), search_(search) {
    for (const Vec3& vertex : surface.mesh().vertices)
      extent_.extend(Vec2(search.spindle.polar(vertex).tail<2>()));
  }

  std::vector<Station> trace() const {
    const double inset = 1e-5 * extent_.sizes().x();
    std::vector<Station> coarse(stations + 1);
    parallel_for(coarse.size(), [&](std::size_t i) {
      coarse[i] = measure(std::lerp(extent_.min().x() + inset, extent_.max().x() - inset,
                                    static_cast<double>(i) / stations));
    });
    std::vector<std::vector<Station>> parts(stations);
    parallel_for(parts.size(), [&](std::size_t i) { refine(parts[i], coarse[i], coarse[i + 1]); });
    std::vector<Station> all{coarse.front()};
    for (const std::vector<Station>& part : parts) all.insert(all.end(), part.begin(), part.end());
    return all;
  }

 private:
  Station measure(double z) const {
    const Spindle& spindle = search_.spindle;
    std::vector<double> radii;
    std::vector<double> facings;
    for (int k = 0; k < rays; ++k) {
      // Uneven angles do not keep step with facets or a ring of bosses.
      const double angle = search_.first_angle +
                           search_.sweep * (k + wrapped((k + 1) * std::numbers::phi, 1)) / rays;
      const Vec3 outward = spindle.outward(angle);
      const double start = search_.side > 0 ? extent_.max().y() + 1 : 0;
      const auto hit = surface_.cast(spindle.point_at(angle, {start, z}), -search_.side * outward);
      if (!hit || std::abs(hit->normal.dot(spindle.direction().cross(outward))) > most_skew)
        continue;
      const double radius = start - search_.side * hit->distance;
      if (radius <= 0) continue;
      radii.push_back(radius);
      facings.push_back(std::abs(hit->normal.dot(outward)));
    }
    const std::size_t quorum = std::max<std::size_t>(radii.size() / 3, 3);
    if (radii.size() < quorum) return {z};
    std::ranges::sort(radii);
    const auto width = [&](std::size_t i) { return radii[i + quorum - 1] - radii[i]; };
    const std::size_t densest =
        std::ranges::min(std::views::iota(std::size_t{0}, radii.size() + 1 - quorum), {}, width);
    const double middle = radii[densest + quorum / 2];
    if (width(densest) > out_of_round * middle) return {z};
    std::erase_if(radii, [&](double r) { return std::abs(r - middle) > out_of_round * middle; });
    const double radius = median_of(radii);
    for (double& each : radii) each -= radius;
    return {z, radius, 2 * robust_deviation(radii) * median_of(facings)};
  }

  /// Adds the stations after `from`, up to `to`.
  void refine(std::vector<Station>& found, const Station& from, const Station& to) const {
    if (to.z - from.z > finest && (from.radius || to.radius)) {
      const Station middle = measure((from.z + to.z) / 2);
      if (!is_chord(from, middle, to)) {
        refine(found, from, middle);
        refine(found, middle, to);
        return;
      }
    }
    found.push_back(to);
  }

  static bool is_chord(const Station& from, const Station& middle, const Station& to) {
    if (!from.radius || !middle.radius || !to.radius) return to.z - from.z < least_step;
    const Vec2 chord = to.place() - from.place();
    const double share = share_along(middle.place(), from.place(), to.place());
    const double tolerance = std::max(bow_tolerance, middle.scatter);
    return chord.norm() < least_step ||
           (std::abs(share - 0.5) < 0.4 &&
            (from.place() + share * chord - middle.place()).norm() < tolerance);
  }

  const Surface& surface_;
  const WallSearch& search_;
  Eigen::AlignedBox2d extent_;  ///< of z and radius
};

using Line = std::vector<Vec2>;

std::vector<double> distances_along(const Line& line) {
  std::vector<double> along(line.size(), 0);
  for (std::size_t i = 1; i < line.size(); ++i)
    along[i] = along[i - 1] + (line[i] - line[i - 1]).norm();
  return along;
}

std::vector<Line> between_steps(std::span<const Station> all) {
  std::vector<Line> lines(1);
  for (const Station& station : all) {
    const bool step = station.radius && !lines.back().empty() &&
                      station.z - lines.back().back().y() <= finest &&
                      std::abs(*station.radius - lines.back().back().x()) > least_step;
    if (!station.radius || step) lines.emplace_back();
    if (station.radius) lines.back().push_back(station.place());
  }
  std::erase_if(lines, [](const Line& line) {
    return line.size() < 2 || (line.back() - line.front()).norm() < shortest_band;
  });
  return lines;
}

/// The parts of a profile that are left without the tight, hollow bends at the roots of flanges.
std::vector<Line> between_fillets(const Line& line, double side) {
  const Meridian path(line, 0);
  const auto heading = [&](double y) {
    const Vec2 normal = path.normal_at(y);
    return -side * std::atan2(normal.y(), normal.x());
  };
  const auto is_tight = [&](double y) {
    const double widest = std::min(widest_fillet, path.at(y).x() / 4);
    return heading(y + fillet_window) - heading(y - fillet_window) >
           2 * fillet_window / std::max(widest, 2 * fillet_window);
  };
  std::vector<double> along = distances_along(line);
  for (double& y : along) y += path.low();
  std::vector<Line> parts;
  const auto keep = [&](double from, double to) {
    if (to - from < shortest_band) return;
    Line& part = parts.emplace_back(Line{path.at(from)});
    for (std::size_t i = 0; i < line.size(); ++i) {
      if (along[i] > from + 1e-6 && along[i] < to - 1e-6) part.push_back(line[i]);
    }
    part.push_back(path.at(to));
  };
  constexpr double stride = fillet_window / 3;
  double start = path.low();
  double y = path.low();
  while (y < path.high()) {
    if (!is_tight(y)) {
      y += stride;
      continue;
    }
    const double from = y - fillet_window;
    while (y < path.high() && is_tight(y)) y += stride;
    const double to = y + fillet_window;
    // A chamfer turns less, but leads to a step.
    const bool leads_up =
        (path.high() - to < widest_fillet / 2 && heading(to) > radians(chamfer_turn)) ||
        (from - path.low() < widest_fillet / 2 && heading(from) < -radians(chamfer_turn));
    if (degrees(heading(to) - heading(from)) < (leads_up ? chamfer_turn : flange_turn)) continue;
    keep(start, from);
    start = to;
  }
  keep(start, path.high());
  return parts;
}

}  // namespace

Meridian::Meridian(std::vector<Vec2> points, double slack) : points_(std::move(points)) {
  const Vec2 first = points_.front();
  const Vec2 way = (points_.back() - first).normalized();
  if (std::ranges::all_of(points_,
                          [&](const Vec2& p) { return std::abs(cross(way, p - first)) <= slack; }))
    points_ = {first, points_.back()};
  along_ = distances_along(points_);

  const auto above =
      std::ranges::upper_bound(points_, 0.0, {}, [](const Vec2& p) { return p.y(); });
  const auto i = static_cast<std::size_t>(above - points_.begin());
  double shift = first.y();
  if (is_straight()) {
    shift = first.y() / way.y();
  } else if (i == points_.size()) {
    shift = points_.back().y() - along_.back();
  } else if (i > 0) {
    shift = -std::lerp(along_[i - 1], along_[i],
                       points_[i - 1].y() / (points_[i - 1].y() - points_[i].y()));
  }
  for (double& y : along_) y += shift;
}

Vec2 Meridian::at(double y) const {
  if (!is_straight() && (y < low() || y > high())) {
    // The last edge alone may be too short to give a direction.
    const double end = std::clamp(y, low(), high());
    const double arm = std::copysign(shortest_band / 2, y - end);
    return at(end) + std::abs(y - end) * (at(end) - at(end - arm)).normalized();
  }
  const auto i = std::upper_bound(along_.begin() + 1, along_.end() - 1, y) - along_.begin() - 1;
  return points_[i] + (y - along_[i]) / (along_[i + 1] - along_[i]) * (points_[i + 1] - points_[i]);
}

Vec2 Meridian::normal_at(double y) const {
  const Vec2 way = (at(y + 1) - at(y - 1)).normalized();
  return {way.y(), -way.x()};
}

double Meridian::distance_to(const Vec2& place) const {
  double least = infinity;
  for (std::size_t i = 0; i + 1 < points_.size(); ++i) {
    const Vec2& a = points_[i];
    const Vec2& b = points_[i + 1];
    least = std::min(least, (a + share_along(place, a, b) * (b - a) - place).squaredNorm());
  }
  return std::sqrt(least);
}

Profile trace_profile(const Surface& surface, const WallSearch& search) {
  const std::vector<Station> all = Tracer(surface, search).trace();
  // Stations crowd at steps, so each counts by the height that it stands for.
  double sum = 0;
  double height = 0;
  for (std::size_t i = 1; i < all.size(); ++i) {
    if (!all[i].radius) continue;
    sum += square(all[i].scatter) * (all[i].z - all[i - 1].z);
    height += all[i].z - all[i - 1].z;
  }
  Profile profile{.slack = bow_tolerance + (height > 0 ? 2 * std::sqrt(sum / height) : 0)};
  for (const Line& line : between_steps(all)) {
    for (Line& part :
         search.splits_at_fillets ? between_fillets(line, search.side) : std::vector<Line>(1, line))
      profile.bands.emplace_back(std::move(part), profile.slack);
  }
  return profile;
}

}  // namespace kerf::scribing
