#include "path_files/dxf_curves.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "geometry/sampling.hpp"
#include "path_files/nurbs.hpp"
#include "path_files/toolpath.hpp"

namespace kerf::path_files::dxf {
namespace {

constexpr unsigned closed_flag = 1;

/// Anticlockwise from `start` to `end`, in radians: a whole turn if they are the same.
Cloud elliptic_arc(const Vec3& centre, const Vec3& major, const Vec3& minor, double start,
                   double end, double tolerance) {
  double sweep = std::fmod(end - start, 2 * pi);
  if (sweep < 1e-8) sweep += 2 * pi;
  const std::size_t chords = arc_chords(std::max(major.norm(), minor.norm()), sweep, tolerance);
  Cloud points;
  for (std::size_t i = 0; i <= chords; ++i) {
    const double angle = start + sweep * static_cast<double>(i) / static_cast<double>(chords);
    points.emplace_back(centre + std::cos(angle) * major + std::sin(angle) * minor);
  }
  return points;
}

/// A bulge is the tangent of a quarter of the arc to the next corner, positive anticlockwise.
Cloud bulged(Cloud corners, const std::vector<double>& bulges, bool closed, double tolerance) {
  if (corners.empty()) return corners;
  if (closed) corners.push_back(corners.front());
  Cloud points{corners.front()};
  for (std::size_t i = 0; i + 1 < corners.size(); ++i) {
    const Vec3 chord = corners[i + 1] - corners[i];
    if (std::abs(bulges[i]) * chord.norm() > 1e-3 * tolerance) {
      const double sweep = 4 * std::atan(bulges[i]);
      const Vec3 spoke = -chord / 2 - Vec3::UnitZ().cross(chord) * (1 / bulges[i] - bulges[i]) / 4;
      const std::size_t chords = arc_chords(spoke.norm(), sweep, tolerance);
      check_point_count(points.size() + chords);
      for (std::size_t k = 1; k < chords; ++k) {
        const double angle = sweep * static_cast<double>(k) / static_cast<double>(chords);
        points.emplace_back(corners[i] - spoke + rotation_by(angle * Vec3::UnitZ()) * spoke);
      }
    }
    points.push_back(corners[i + 1]);
  }
  return points;
}

Cloud light_polyline(const Entity& entity, double tolerance) {
  Cloud corners = entity.points(10);
  const double elevation = entity.number(38);
  for (Vec3& corner : corners) corner.z() = elevation;
  std::vector<double> bulges;
  for (const Group& group : entity.groups) {
    if (group.code == 10) bulges.push_back(0);
    if (group.code == 42 && !bulges.empty()) bulges.back() = group.number;
  }
  return bulged(corners, bulges, entity.flag(closed_flag), tolerance);
}

Cloud heavy_polyline(const Entity& entity, bool spatial, double tolerance) {
  constexpr unsigned spline_frame_flag = 16;
  Cloud corners;
  std::vector<double> bulges;
  for (const Entity& vertex : entity.parts) {
    if (vertex.flag(spline_frame_flag)) continue;
    corners.push_back(vertex.point(10));
    if (!spatial && entity.number(30) != 0) corners.back().z() = entity.number(30);
    bulges.push_back(spatial ? 0 : vertex.number(42));
  }
  return bulged(corners, bulges, entity.flag(closed_flag), tolerance);
}

Cloud sampled(const std::function<Vec3(double)>& curve, std::span<const double> breaks,
              double tolerance) {
  Cloud points;
  std::ranges::transform(chord_parameters(curve, breaks, tolerance), std::back_inserter(points),
                         curve);
  return points;
}

/// What AutoCAD draws through fit points: the C2 cubic over chord length, with the given end
/// tangents or else no curvature at the ends.
Cloud through_fit_points(const Entity& entity, double tolerance) {
  Cloud points = entity.points(11);
  const bool closed = entity.flag(closed_flag);
  if (closed && !points.empty()) points.push_back(points.front());
  points.erase(std::ranges::unique(points).begin(), points.end());
  if (points.size() < 2) return {};
  const std::size_t last = points.size() - 1;
  std::vector<double> breaks{0};
  for (std::size_t i = 0; i < last; ++i)
    breaks.push_back(breaks.back() + (points[i + 1] - points[i]).norm());
  if (!std::isfinite(breaks.back())) throw InputError("a spline has points that are not finite");
  const auto length = [&](std::size_t i) { return breaks[i + 1] - breaks[i]; };
  const auto heading = [&](std::size_t i) -> Vec3 {
    return (points[i + 1] - points[i]) / length(i);
  };

  // The equations for the slopes are diagonally dominant: each sweep at least halves the error.
  Cloud slopes(points.size(), Vec3::Zero());
  const auto between = [&](std::size_t before, std::size_t after) -> Vec3 {
    return (length(after) * (3 * heading(before) - slopes[before]) +
            length(before) * (3 * heading(after) - slopes[after + 1])) /
           (2 * (length(before) + length(after)));
  };
  const auto at_end = [&](int code, std::size_t piece, std::size_t neighbour) -> Vec3 {
    if (closed) return between(last - 1, 0);
    const Vec3 given = entity.point(code);
    return given.isZero() ? Vec3((3 * heading(piece) - slopes[neighbour]) / 2) : given.normalized();
  };
  for (int sweep = 0; sweep < 50; ++sweep) {
    slopes[0] = at_end(12, 0, 1);
    for (std::size_t i = 1; i < last; ++i) slopes[i] = between(i - 1, i);
    slopes[last] = at_end(13, last - 1, last - 1);
  }
  const auto curve = [&](double t) -> Vec3 {
    const auto i =
        std::clamp<std::size_t>(std::ranges::upper_bound(breaks, t) - breaks.begin(), 1, last) - 1;
    const double s = (t - breaks[i]) / length(i);
    return points[i] + s * s * (3 - 2 * s) * (points[i + 1] - points[i]) +
           length(i) * s * (1 - s) * ((1 - s) * slopes[i] - s * slopes[i + 1]);
  };
  return sampled(curve, breaks, tolerance);
}

Cloud in_drawing(const Entity& entity, Cloud points) {
  const Mat3 rotation = drawing_from_object(entity);
  for (Vec3& point : points) point = rotation * point;
  return points;
}

}  // namespace

Mat3 drawing_from_object(const Entity& entity) {
  Vec3 z = entity.point(210, Vec3::UnitZ()).normalized();
  if (z.isZero()) z = Vec3::UnitZ();
  const bool near_pole = z.head<2>().cwiseAbs().maxCoeff() < 1.0 / 64;
  const Vec3 x = Vec3::Unit(near_pole ? 1 : 2).cross(z).normalized();
  return (Mat3() << x, z.cross(x), z).finished();
}

std::optional<Cloud> polyline_of(const Entity& entity, double tolerance) {
  const std::string& type = entity.type;
  if (type == "line") return Cloud{entity.point(10), entity.point(11)};
  if (type == "arc" || type == "circle") {
    const double radius = entity.number(40);
    return in_drawing(
        entity, elliptic_arc(entity.point(10), radius * Vec3::UnitX(), radius * Vec3::UnitY(),
                             radians(entity.number(50)), radians(entity.number(51)), tolerance));
  }
  if (type == "ellipse") {
    const Vec3 major = entity.point(11);
    const Vec3 minor = entity.number(40, 1) * drawing_from_object(entity).col(2).cross(major);
    // A whole turn is often written with too few digits, as a little more than one.
    const double end = std::abs(entity.number(42) - entity.number(41) - 2 * pi) < 1e-4
                           ? entity.number(41)
                           : entity.number(42);
    return elliptic_arc(entity.point(10), major, minor, entity.number(41), end, tolerance);
  }
  if (type == "lwpolyline") return in_drawing(entity, light_polyline(entity, tolerance));
  if (type == "polyline") {
    constexpr unsigned spatial_flag = 8;
    constexpr unsigned mesh_flags = 16 | 64;
    if (entity.flag(mesh_flags)) return std::nullopt;
    if (entity.flag(spatial_flag)) return heavy_polyline(entity, true, tolerance);
    return in_drawing(entity, heavy_polyline(entity, false, tolerance));
  }
  if (type != "spline") return std::nullopt;
  const Cloud control = entity.points(10);
  return control.empty() ? through_fit_points(entity, tolerance)
                         : path_files::polyline_of(Nurbs{entity.number(71, 3), entity.numbers(40),
                                                         control, entity.numbers(41)},
                                                   tolerance);
}

}  // namespace kerf::path_files::dxf
