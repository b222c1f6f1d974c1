#include "fitting/pose_line.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/periodic.hpp"
#include "geometry/strides.hpp"

namespace kerf::fitting {
namespace {

constexpr double axis_step = 1;      // degrees; a chord of it is nearly of unit length
constexpr double most_swing = 179;   // degrees; beyond it the plane of the turn is unknown
constexpr double mild_corner = 0.2;  // of the corner angle
constexpr double stands_out = 4;     // times the turn of both neighbours

double angle_of(const Vec6& a, const Vec6& b) {
  const Vec6 x = a.normalized();
  const Vec6 y = b.normalized();
  return degrees(2 * std::atan2((x - y).norm(), (x + y).norm()));
}

void append(PoseLine& line, double u, const Vec6& point) {
  line.u.push_back(u);
  line.points.push_back(point);
}

/// The part of a line between two parameters; that of a closed line may run over the seam.
PoseLine part_of(const PoseLine& line, double from, double to) {
  constexpr double apart = 1e-9;
  PoseLine part;
  append(part, 0, line.at(from));
  for (const double lap : {0.0, line.length()}) {
    auto vertex = std::upper_bound(line.u.begin() + 1, line.u.end(), from - lap + apart);
    for (; vertex != line.u.end() && *vertex + lap < to - apart; ++vertex) {
      append(part, *vertex + lap - from, line.points[vertex - line.u.begin()]);
    }
  }
  append(part, to - from, line.at(to));
  return part;
}

/// The derivative at a vertex of the parabola through it and its neighbours.
Vec6 tangent_at(const PoseLine& line, std::size_t vertex) {
  const std::size_t last = line.u.size() - 1;
  if (!line.closed && vertex == 0) return 2 * line.heading_out(0) - tangent_at(line, 1);
  if (!line.closed && vertex == last) return 2 * line.heading_in(last) - tangent_at(line, last - 1);
  const std::size_t in = vertex == 0 ? last : vertex;
  const std::size_t out = vertex % last;
  const double before = line.u[in] - line.u[in - 1];
  const double after = line.u[out + 1] - line.u[out];
  return (after * line.heading_in(vertex) + before * line.heading_out(vertex)) / (before + after);
}

/// A corner taken as the head would take it fastest: braking along one edge at constant jerk while
/// it already starts along the next. The apex lies |kink| reach / 8 from the corner.
struct Blend {
  double centre = 0;
  double reach = 0;
  Vec6 kink;

  Vec6 shift(double u) const {
    if (std::abs(u - centre) >= reach) return Vec6::Zero();
    // The time t, from 0 at the apex to 1 at either end, at which (3 t + t³) / 4 of the reach is
    // run.
    const double t = 2 * std::sinh(std::asinh(2 * std::abs(u - centre) / reach) / 3);
    return kink * reach / 8 * (1 - t) * square(1 - t);
  }
};

}  // namespace

Vec6 PoseLine::at(double where) const {
  where = closed ? wrapped(where, length()) : std::clamp(where, 0.0, length());
  return on_edge(std::upper_bound(u.begin() + 1, u.end() - 1, where) - u.begin() - 1, where);
}

Vec6 PoseLine::heading_in(std::size_t vertex) const {
  return heading_out(vertex == 0 ? u.size() - 2 : vertex - 1);
}

Vec6 PoseLine::heading_out(std::size_t vertex) const {
  const std::size_t edge = vertex % (u.size() - 1);
  return (points[edge + 1] - points[edge]) / (u[edge + 1] - u[edge]);
}

PoseLine pose_line(const Path& path, double lever, double resolution) {
  PoseLine line{.closed = path.closed};
  const auto add = [&](const Vec3& tip, const Vec3& axis, bool last) {
    Vec6 point;
    point << tip, lever * axis;
    const double step = line.u.empty() ? 0 : (point - line.points.back()).norm();
    if (line.u.empty() || step > resolution) {
      append(line, line.u.empty() ? 0 : line.length() + step, point);
    } else if (last) {
      line.points.back() = point;
    }
  };
  add(path.points[0], path.axis_at(0), false);
  for (std::size_t i = 0; i < path.segment_count(); ++i) {
    const std::size_t next = path.next(i);
    const double swing = angle_between(path.axis_at(i), path.axis_at(next));
    if (swing > most_swing) {
      throw InputError("the axis reverses after {}; add a point that shows which way it turns",
                       to_text(path.points[i]));
    }
    const int steps = static_cast<int>(std::ceil(swing / axis_step));
    for (int k = 1; k < steps; ++k) {
      const double share = static_cast<double>(k) / steps;
      const Vec3 axis = std::sin(radians(swing) * (1 - share)) * path.axis_at(i) +
                        std::sin(radians(swing) * share) * path.axis_at(next);
      add(path.points[i] + share * (path.points[next] - path.points[i]), axis.normalized(), false);
    }
    add(path.points[next], path.axis_at(next), i + 1 == path.segment_count());
  }
  return line;
}

double turn_at(const PoseLine& line, std::size_t vertex) {
  if (!line.closed && (vertex == 0 || vertex + 1 == line.u.size())) return 0;
  return angle_of(line.heading_in(vertex), line.heading_out(vertex));
}

std::vector<std::size_t> find_corners(const PoseLine& line, double angle, double arm) {
  const std::size_t edges = line.u.size() - 1;
  arm = std::min(arm, line.length() / 8);
  std::vector<std::size_t> corners;
  for (std::size_t i = 0; i < edges; ++i) {
    const double turn = turn_at(line, i);
    if (turn < mild_corner * angle) continue;
    const Vec6& point = line.points[i];
    const double wide =
        angle_of(point - line.at(line.u[i] - arm), line.at(line.u[i] + arm) - point);
    const double beside = std::max(turn_at(line, (i + edges - 1) % edges), turn_at(line, i + 1));
    const bool sharp = turn >= angle && wide >= angle / 2;
    if (sharp || std::min(turn, wide) >= std::max(mild_corner * angle, stands_out * beside)) {
      corners.push_back(i);
    }
  }
  return corners;
}

std::vector<PoseLine> split_at(const PoseLine& line, const std::vector<std::size_t>& corners) {
  if (corners.empty()) return {line};
  std::vector<double> cuts;
  if (!line.closed) cuts.push_back(0);
  for (const std::size_t corner : corners) cuts.push_back(line.u[corner]);
  cuts.push_back(cuts.front() + line.length());
  std::vector<PoseLine> parts;
  for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
    parts.push_back(part_of(line, cuts[i], cuts[i + 1]));
  }
  return parts;
}

PoseLine bulged(const PoseLine& line, double bulge, double resolution) {
  if (line.u.size() < 3) return line;
  PoseLine result{.closed = line.closed};
  for (std::size_t i = 0; i + 1 < line.u.size(); ++i) {
    const double length = line.u[i + 1] - line.u[i];
    const Vec6 start = length * (tangent_at(line, i) - line.heading_out(i));
    const Vec6 end = length * (line.heading_out(i) - tangent_at(line, i + 1));
    const double most = std::max(start.norm(), end.norm()) / 4;
    const double scale = most > bulge ? bulge / most : 1;
    const int steps = 1 + static_cast<int>(std::sqrt(3 * scale * most / resolution));
    for (int k = 0; k < steps; ++k) {
      const double t = static_cast<double>(k) / steps;
      const double u = line.u[i] + t * length;
      append(result, u, line.on_edge(i, u) + scale * t * (1 - t) * ((1 - t) * start + t * end));
    }
  }
  append(result, line.length(), line.points.back());
  return result;
}

Rounding rounded(const PoseLine& line, const std::vector<std::size_t>& corners,
                 double tip_allowance, double axis_allowance, double resolution) {
  Rounding result{.line = line, .corners = static_cast<int>(corners.size())};
  if (corners.empty()) return result;
  const double length = line.length();
  const double seam_gap = line.u[corners.front()] + length - line.u[corners.back()];
  // A closed line is opened half way between two corners, where no blend reaches.
  const double seam = line.closed ? line.u[corners.back()] + seam_gap / 2 - length : 0;
  const PoseLine open = line.closed ? part_of(line, seam + (seam < 0 ? length : 0),
                                              seam + (seam < 0 ? 2 : 1) * length)
                                    : line;

  std::vector<Blend> blends;
  std::vector<double> sites = open.u;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const double at = line.u[corners[i]];
    const double before = i > 0 ? (at - line.u[corners[i - 1]]) / 2 : at - seam;
    const double after =
        i + 1 < corners.size() ? (line.u[corners[i + 1]] - at) / 2 : seam + length - at;
    const Vec6 kink = line.heading_out(corners[i]) - line.heading_in(corners[i]);
    const double reach =
        std::min({before, after, 8 * tip_allowance / (kink.head<3>().norm() + 1e-12),
                  8 * axis_allowance / (kink.tail<3>().norm() + 1e-12)});
    blends.push_back({at - seam, reach, kink});
    result.tip_error = std::max(result.tip_error, kink.head<3>().norm() * reach / 8);
    result.axis_error = std::max(result.axis_error, kink.tail<3>().norm() * reach / 8);
    const int steps = 1 + static_cast<int>(std::sqrt(kink.norm() * reach / (6 * resolution)));
    for (int k = -steps; k <= steps; ++k) sites.push_back(at - seam + reach * k / steps);
  }
  std::ranges::sort(sites);

  result.line = {.closed = line.closed};
  auto blend = blends.begin();
  for (const double site : sites) {
    if (!result.line.u.empty() && site < result.line.length() + 1e-9) continue;
    while (blend + 1 != blends.end() && site > blend->centre + blend->reach) ++blend;
    append(result.line, result.line.u.empty() ? 0 : site, open.at(site) + blend->shift(site));
  }
  return result;
}

PoseLine thinned(const PoseLine& line, double resolution) {
  const auto straight = [&](std::size_t from, std::size_t to) {
    const Vec6 heading = (line.points[to] - line.points[from]) / (line.u[to] - line.u[from]);
    for (std::size_t i = from + 1; i < to; ++i) {
      const Vec6 error = line.points[from] + (line.u[i] - line.u[from]) * heading - line.points[i];
      if (error.squaredNorm() > square(resolution)) return false;
    }
    return true;
  };
  PoseLine result{.closed = line.closed};
  for (const std::size_t i : longest_strides(line.u.size(), straight)) {
    append(result, line.u[i], line.points[i]);
  }
  return result;
}

}  // namespace kerf::fitting
