#include "scribing/aim.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>
#include <utility>

#include "base/error.hpp"
#include "geometry/band_matrix.hpp"

namespace kerf::scribing {
namespace {

constexpr double node_spacing = 1;     // mm
constexpr double least_crease = 0.05;  // degrees
constexpr double crease_rate = 30;     // degrees for each mm: a radius of 2 mm
constexpr double blending_rate = 1;    // degrees for each mm, on average, across a crease
constexpr double smoothing = 2;        // mm over which the rate of turning changes
constexpr double equal_effort = 3;     // degrees that take about as long as 1 mm
constexpr int effort_rounds = 4;
constexpr double settling = 60;  // mm over which the beam comes square to a straight wall
constexpr int newton_steps = 50;
/// Degrees for each mm. At 15 mm/s, it swings a point 190 mm from the pivot at 100 mm/s.
constexpr double gentle_rate = 2;
constexpr int tilt_steps = 4;
constexpr double worthwhile = 0.9;  // of the hurried turn: what a lesser tilt must bring it below

/// The spots, with more on long edges; and the same for `facing`, unless it is empty.
WallLine with_nodes(const WallLine& line) {
  const std::vector<Spot>& spots = line.outline.spots;
  WallLine fine{{line.outline.id, line.outline.closed}};
  for (std::size_t i = 0; i < spots.size(); ++i) {
    const std::size_t next =
        i + 1 < spots.size() || line.outline.closed ? (i + 1) % spots.size() : i;
    const Vec3 edge = spots[next].point - spots[i].point;
    const int pieces = 1 + static_cast<int>(edge.norm() / node_spacing);
    for (int k = 0; k < pieces; ++k) {
      const double share = 1.0 * k / pieces;
      const auto blend = [&](const Vec3& a, const Vec3& b) {
        return (a + share * (b - a)).normalized();
      };
      fine.outline.spots.push_back(
          {spots[i].point + share * edge, blend(spots[i].normal, spots[next].normal)});
      if (!line.facing.empty()) fine.facing.push_back(blend(line.facing[i], line.facing[next]));
    }
  }
  return fine;
}

double edge_length(const Outline& line, std::size_t edge) {
  return (line.spots[(edge + 1) % line.spots.size()].point - line.spots[edge].point).norm();
}

/// The edges along which the normal jumps, with those beside them that share in the jump.
std::vector<std::size_t> creases_of(const Outline& line) {
  const std::size_t count = line.spots.size();
  const auto turns = [&](std::size_t i, double rate) {
    const Vec3 turn = line.spots[(i + 1) % count].normal - line.spots[i].normal;
    return turn.norm() > radians(std::max(least_crease, rate * edge_length(line, i)));
  };
  std::vector<std::size_t> edges;
  for (std::size_t i = 0; i + (line.closed ? 0 : 1) < count; ++i) {
    if (turns(i, gentle_rate) && (turns(i, crease_rate) || turns((i + 1) % count, crease_rate) ||
                                  turns((i + count - 1) % count, crease_rate)))
      edges.push_back(i);
  }
  return edges;
}

/// The normals, with each jump spread over `reach` mm each way for each of its degrees.
Cloud blended_normals(const Outline& line, double reach) {
  const auto count = std::ssize(line.spots);
  Cloud normals(line.spots.size());
  std::ranges::transform(line.spots, normals.begin(), &Spot::normal);
  const std::vector<std::size_t> creases = creases_of(line);
  if (creases.empty()) return normals;
  double length = 0;
  for (std::size_t i = 0; i < line.spots.size(); ++i) length += edge_length(line, i);

  for (const std::size_t edge : creases) {
    const Vec3 jump = line.spots[(edge + 1) % count].normal - line.spots[edge].normal;
    // A crease may be spread over a few short edges.
    double whole = 0;
    for (const std::size_t other : creases) {
      if ((line.spots[other].point - line.spots[edge].point).norm() < node_spacing)
        whole += (line.spots[(other + 1) % count].normal - line.spots[other].normal).norm();
    }
    const double width = std::min(reach * degrees(whole), length / 2);
    for (const int way : {-1, 1}) {
      double distance = edge_length(line, edge) / 2;
      for (auto i = static_cast<std::ptrdiff_t>(edge) + (way + 1) / 2; distance < width; i += way) {
        if (!line.closed && (i < 0 || i >= count)) break;
        // The tail of a quintic step, which is smooth to its second derivative.
        const double t = (1 - distance / width) / 2;
        normals[(i + count) % count] -= way * t * t * t * (10 - 15 * t + 6 * t * t) * jump;
        distance += edge_length(line, (i + count + (way - 1) / 2) % count);
      }
    }
  }
  for (Vec3& normal : normals) normal.normalize();
  return normals;
}

void note_incidence(AimedLine& aimed, const Vec3& axis, const Vec3& normal) {
  const double incidence = 90 - angle_between(axis, normal);
  aimed.oblique = std::min(aimed.oblique, incidence);
  aimed.squarest = std::max(aimed.squarest, incidence);
}

/// A place on a loop, at which the beam's azimuth is the wall's plus a lead. Angles are in radians.
struct Node {
  double length = 0;  ///< to the next
  double turn = 0;    ///< of the wall on the way there
  double room = 0;    ///< the most lead or lag
  double effort = 0;  ///< the length that would take as long, were the beam not turning
};

/// The leads with which the azimuth turns most evenly: the least squares of its first and second
/// derivatives, within the bounds, by a primal-dual interior-point method.
std::vector<double> even_leads(std::span<const Node> nodes, double rounding) {
  const std::size_t count = nodes.size();
  BandMatrix stiffness(count, 2, true);
  std::vector<double> load(count, 0);
  for (std::size_t i = 0; i < count; ++i) {
    const std::array<std::size_t, 3> at{i, (i + 1) % count, (i + 2) % count};
    const auto add = [&](const Vec3& row, double constant, double weight) {
      for (int a = 0; a < 3; ++a) {
        load[at[a]] -= weight * row[a] * constant;
        for (int b = 0; b < 3; ++b) {
          if (at[b] <= at[a]) stiffness.at(at[a], at[b]) += weight * row[a] * row[b];
        }
      }
    };
    const Node& one = nodes[i];
    const Node& two = nodes[at[1]];
    const Vec3 slope = Vec3(-1, 1, 0) / one.length;
    add(Vec3::UnitX(), 0, one.length / square(settling));
    add(slope, one.turn / one.length, one.length);
    add(Vec3(0, -1, 1) / two.effort - Vec3(-1, 1, 0) / one.effort,
        two.turn / two.effort - one.turn / one.effort,
        2 * square(rounding) / (one.effort + two.effort));
  }

  std::vector<double> leads(count, 0);
  std::vector<Eigen::Array2d> forces(count, Eigen::Array2d::Ones());
  const Eigen::Array2d side(1, -1);
  const auto slack = [&](std::size_t i) -> Eigen::Array2d {
    return nodes[i].room + side * leads[i];
  };
  for (int step = 0; step < newton_steps; ++step) {
    double gap = 0;
    for (std::size_t i = 0; i < count; ++i) gap += (slack(i) * forces[i]).sum();
    if (gap < 1e-6) break;
    const double barrier = 0.1 * gap / static_cast<double>(count);
    BandMatrix matrix = stiffness;
    std::vector<double> moves = load;
    for (std::size_t i = 0; i < count; ++i) {
      const double weight = (forces[i] / slack(i)).sum();
      matrix.at(i, i) += weight;
      moves[i] += weight * leads[i] + barrier * (side / slack(i)).sum();
    }
    matrix.factorise();
    matrix.solve(std::span(moves));
    std::vector<Eigen::Array2d> changes(count);
    double overshoot = 1;
    for (std::size_t i = 0; i < count; ++i) {
      moves[i] -= leads[i];
      changes[i] = (barrier - forces[i] * side * moves[i]) / slack(i) - forces[i];
      overshoot = std::max({overshoot, 1.01 * (-side * moves[i] / slack(i)).maxCoeff(),
                            1.01 * (-changes[i] / forces[i]).maxCoeff()});
    }
    for (std::size_t i = 0; i < count; ++i) {
      leads[i] += moves[i] / overshoot;
      forces[i] += changes[i] / overshoot;
    }
  }
  return leads;
}

Vec3 leaning(const Vec3& up, const Vec3& level, double tilt) {
  return std::cos(radians(tilt)) * up + std::sin(radians(tilt)) * level;
}

AimedLine at_one_tilt(const WallLine& line, const WallAim& aim) {
  AimedLine aimed{.plan = with_nodes(line)};
  aimed.outline = aimed.plan.outline;
  const std::vector<Spot>& spots = aimed.plan.outline.spots;
  const std::size_t count = spots.size();
  const Cloud ups = blended_normals(aimed.outline, 0.5 / blending_rate);
  // Straight down from both faces of a crease, the line would cross itself or part.
  const Cloud downs = blended_normals(aimed.outline, 0.1 * aim.depth);

  Cloud walls(count);
  Cloud levels(count);
  std::vector<Node> nodes(count);
  for (std::size_t i = 0; i < count; ++i) {
    walls[i] = leaning(spots[i].normal, aimed.plan.facing[i], aim.normal_tilt);
    const Vec3 level = walls[i] - walls[i].dot(ups[i]) * ups[i];
    levels[i] = level.normalized();
    // The spherical law of cosines, in the triangle of the two normals and the beam.
    const double cosine =
        (std::cos(radians(aim.window)) - walls[i].dot(ups[i]) * std::cos(radians(aim.tilt))) /
        std::max(level.norm() * std::sin(radians(aim.tilt)), 1e-9);
    nodes[i].room = std::max(aim.freedom * std::acos(std::clamp(cosine, 0.0, 1.0)), 1e-6);
  }
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t next = (i + 1) % count;
    nodes[i].turn = std::atan2((ups[i] + ups[next]).normalized().dot(levels[i].cross(levels[next])),
                               levels[i].dot(levels[next]));
    nodes[i].effort = nodes[i].length = std::max(edge_length(aimed.outline, i), 0.001);
  }

  // Smoothed over its length, a turn that a sharp corner forces would overshoot. So it is smoothed
  // over the time that it takes, which each round estimates for the next.
  std::vector<double> leads(count, 0);
  for (int round = 0; round < effort_rounds && aim.freedom > 0 && count > 4; ++round) {
    leads = even_leads(nodes, round == 0 ? 0 : smoothing);
    for (std::size_t i = 0; i < count; ++i) {
      const double turn = degrees(nodes[i].turn + leads[(i + 1) % count] - leads[i]);
      nodes[i].effort =
          std::hypot(nodes[i].length, turn * std::sin(radians(aim.tilt)) / equal_effort);
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    aimed.plan.facing[i] = rotation_by(leads[i] * ups[i]) * levels[i];
    const Vec3 axis = leaning(ups[i], aimed.plan.facing[i], aim.tilt);
    aimed.outline.spots[i] = {spots[i].point - aim.depth / downs[i].dot(spots[i].normal) * downs[i],
                              axis};
    note_incidence(aimed, axis, walls[i]);
  }
  return aimed;
}

/// Degrees by which the beam turns faster than is gentle, summed round a loop.
double hurried_turn(const Outline& line) {
  double sum = 0;
  for (std::size_t i = 0; i < line.spots.size(); ++i) {
    const Vec3 turn = line.spots[(i + 1) % line.spots.size()].normal - line.spots[i].normal;
    sum += std::max(0.0, degrees(turn.norm()) - gentle_rate * edge_length(line, i));
  }
  return sum;
}

}  // namespace

AimedLine aim_at_surface(Outline line, double window) {
  if (creases_of(line).empty()) return {std::move(line), 90, 90};
  AimedLine aimed{with_nodes({std::move(line)}).outline};
  aimed.squarest = 90;
  const Cloud axes = blended_normals(aimed.outline, 0.5 / blending_rate);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    Spot& spot = aimed.outline.spots[i];
    note_incidence(aimed, axes[i], spot.normal);
    if (90 - aimed.oblique > window) {
      throw Rejection(
          "at {} it crosses an edge too sharp for the beam to stay within {:g} degrees of both "
          "faces; end the pocket before the edge",
          to_text(spot.point), window);
    }
    spot.normal = axes[i];
  }
  return aimed;
}

AimedLine aim_at_wall(const WallLine& line, const WallAim& aim) {
  AimedLine best = at_one_tilt(line, aim);
  const double least_tilt = aim.normal_tilt - aim.window;
  if (aim.freedom == 0 || least_tilt >= aim.tilt) return best;
  for (int step = 1; step <= tilt_steps && hurried_turn(best.outline) > 0; ++step) {
    WallAim less = aim;
    less.tilt = std::lerp(aim.tilt, std::max(least_tilt, 0.0), 1.0 * step / tilt_steps);
    AimedLine tried = at_one_tilt(line, less);
    if (90 - tried.oblique > aim.window + 0.01 ||
        hurried_turn(tried.outline) > worthwhile * hurried_turn(best.outline))
      break;
    best = std::move(tried);
  }
  return best;
}

}  // namespace kerf::scribing
