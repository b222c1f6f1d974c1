#include "scribing/wall.hpp"

#include <algorithm>
#include <bitset>

#include "geometry/dense.hpp"

namespace kerf::scribing {
namespace {

constexpr std::size_t facets_used = 4000;
constexpr std::size_t seeds = 100;
constexpr double least_share = 0.1;   // of the part's area
constexpr double least_facing = 0.3;  // the cosine between a wall's normal and the radius
constexpr double least_arc = 3;       // sectors of ten degrees; less is as good as flat
constexpr double first_band = 0.003;  // of the radius: how near the wall its facets must lie
constexpr double last_band = 0.0001;

struct Facet {
  std::array<Vec3, 3> corners;
  Vec3 normal;

  Vec3 centre() const { return centroid_of(corners); }
};

/// Facets drawn evenly by area, so that each counts the same.
std::vector<Facet> draw_facets(const Mesh& mesh) {
  std::vector<Facet> facets;
  for (const std::uint32_t i : triangles_by_area(mesh, facets_used)) {
    facets.push_back({{mesh.corner(i, 0), mesh.corner(i, 1), mesh.corner(i, 2)}, mesh.normal(i)});
  }
  return facets;
}

Pose frame_along(Vec3 direction, const Vec3& through) {
  Eigen::Index largest = 0;
  direction.cwiseAbs().maxCoeff(&largest);
  if (direction[largest] < 0) direction = -direction;
  Pose frame = Pose::Identity();
  frame.linear() = basis_around(direction);
  frame.translation() = through - through.dot(direction) * direction;
  return frame;
}

/// Every normal of a surface of revolution meets its axis: the turn that slides the surface along
/// itself is found by least squares, with less and less weight on the facets that disagree.
Pose find_axis(const std::vector<Facet>& facets) {
  Cloud centres;
  for (const Facet& facet : facets) centres.push_back(facet.centre());
  const Vec3 middle = centroid_of(centres);
  std::vector<double> misses(facets.size(), 0);
  double scale = bounds_of(centres).diagonal().norm();
  Vec3 turn;
  Vec3 slide;
  for (int round = 0; round < 10; ++round) {
    Mat3 moments = Mat3::Zero();
    Mat3 mixed = Mat3::Zero();
    Mat3 normals = 1e-6 * Mat3::Identity();  // a cylinder also slides along its axis
    for (std::size_t i = 0; i < facets.size(); ++i) {
      const double weight = 1 / (1 + square(misses[i] / scale));
      const Vec3& normal = facets[i].normal;
      const Vec3 moment = (centres[i] - middle).cross(normal);
      moments += weight * moment * moment.transpose();
      mixed += weight * normal * moment.transpose();
      normals += weight * normal * normal.transpose();
    }
    const Mat3 slide_for = -normals.inverse() * mixed;
    turn = symmetric_eigen(Mat3(moments + mixed.transpose() * slide_for)).vectors.col(0);
    slide = slide_for * turn;
    for (std::size_t i = 0; i < facets.size(); ++i) {
      misses[i] = facets[i].normal.dot(turn.cross(centres[i] - middle) + slide);
    }
    scale /= 2;
  }
  return frame_along(turn, middle + turn.cross(slide));
}

double facing(const Wall& wall, const Facet& facet) {
  return facet.normal.dot(wall.outward(wall.polar(facet.centre())[0]));
}

double height_over(const Wall& wall, const Vec3& polar) {
  return polar[2] - wall.radius - wall.slope * polar[1];
}

std::vector<Facet> facets_on(const Wall& wall, std::vector<Facet> facets, double band) {
  std::erase_if(facets, [&](const Facet& facet) {
    return std::ranges::any_of(facet.corners, [&](const Vec3& corner) {
      const Vec3 polar = wall.polar(corner);
      return std::abs(height_over(wall, polar)) > band * polar[2];
    });
  });
  return facets;
}

/// The profile line through one facet's corners that the most facets lie on.
Wall likeliest_profile(Wall wall, const std::vector<Facet>& facets) {
  std::vector<std::array<Vec3, 3>> polars;
  polars.reserve(facets.size());
  for (const Facet& facet : facets) {
    auto& polar = polars.emplace_back();
    std::ranges::transform(facet.corners, polar.begin(),
                           [&](const Vec3& p) { return wall.polar(p); });
    std::ranges::sort(polar, {}, [](const Vec3& p) { return p[1]; });
  }
  Wall best = wall;
  std::ptrdiff_t most = 0;
  for (std::size_t i = 0; i < facets.size(); i += 1 + facets.size() / seeds) {
    const Vec3 rise = polars[i][2] - polars[i][0];
    wall.slope = rise[2] / rise[1];
    wall.radius = polars[i][0][2] - wall.slope * polars[i][0][1];
    const auto count = std::ranges::count_if(polars, [&](const auto& corners) {
      return std::ranges::all_of(corners, [&](const Vec3& p) {
        return std::abs(height_over(wall, p)) < first_band * p[2];
      });
    });
    if (count > most) best = wall;
    most = std::max(most, count);
  }
  return best;
}

/// One Gauss-Newton step on the corners, which lie on the true surface where the facets do not.
Wall improved(const Wall& wall, const std::vector<Facet>& facets) {
  using Vec6 = Eigen::Matrix<double, 6, 1>;
  Eigen::Matrix<double, 6, 6> normal = 1e-9 * Eigen::Matrix<double, 6, 6>::Identity();
  Vec6 right = Vec6::Zero();
  const double middle = wall.polar(facets[facets.size() / 2].centre())[1];
  for (const Facet& facet : facets) {
    for (const Vec3& corner : facet.corners) {
      const Vec3 polar = wall.polar(corner);
      const double lever = polar[1] - middle + wall.slope * polar[2];
      const double c = std::cos(polar[0]);
      const double s = std::sin(polar[0]);
      const Vec6 row(c, s, lever * c, lever * s, 1, polar[1] - middle);
      normal += row * row.transpose();
      right += row * height_over(wall, polar);
    }
  }
  const Vec6 step = Cholesky(normal).solve(right);
  const Vec3 through = wall.model_from_wall * Vec3(step[0], step[1], middle);
  const Vec3 direction = wall.model_from_wall.linear() * Vec3(step[2], step[3], 1).normalized();
  Wall next{frame_along(direction, through)};
  next.slope = (wall.slope + step[5]) * direction.dot(next.model_from_wall.linear().col(2));
  next.radius = wall.radius + wall.slope * middle + step[4] - next.slope * next.polar(through)[1];
  return next;
}

}  // namespace

Vec3 Wall::polar(const Vec3& point) const {
  const Vec3 local = model_from_wall.inverse() * point;
  return {std::atan2(local.y(), local.x()), local.z(), local.head<2>().norm()};
}

Vec3 Wall::point_at(double angle, double z) const {
  return model_from_wall * Vec3(0, 0, z) + (radius + slope * z) * outward(angle);
}

Vec3 Wall::outward(double angle) const {
  return model_from_wall.linear() * Vec3(std::cos(angle), std::sin(angle), 0);
}

Vec2 Wall::rolled_up(const Vec2& flat) const {
  const double cosine = 1 / std::hypot(1, slope);
  const double sine = slope * cosine;
  // Polar coordinates about the apex, in a form that holds as it recedes to a cylinder's infinity.
  const double here = radius + sine * flat.y();
  const double across = sine * flat.x();
  const double angle =
      std::abs(across) < 1e-9 * here ? flat.x() / here : std::atan2(across, here) / sine;
  return {angle, cosine * (flat.y() + across * flat.x() / (std::hypot(here, across) + here))};
}

std::optional<Wall> find_wall(const Mesh& mesh) {
  const std::vector<Facet> all = draw_facets(mesh);
  if (all.empty()) return std::nullopt;
  const auto enough = [&](const std::vector<Facet>& facets) {
    return static_cast<double>(facets.size()) > least_share * static_cast<double>(all.size());
  };
  Wall wall{find_axis(all)};
  std::vector<Facet> facets;
  // A bare sheet may be wound either way.
  for (const double side : {1.0, -1.0}) {
    if (enough(facets)) break;
    facets = all;
    std::erase_if(facets,
                  [&](const Facet& facet) { return side * facing(wall, facet) < least_facing; });
  }
  if (!enough(facets)) return std::nullopt;
  const std::size_t candidates = facets.size();

  wall = likeliest_profile(wall, facets);
  std::vector<Facet> on_wall;
  for (int round = 0; round < 8; ++round) {
    on_wall = facets_on(wall, facets, std::max(last_band, first_band / (1 << round)));
    if (!enough(on_wall) || 4 * on_wall.size() < candidates) return std::nullopt;
    wall = improved(wall, on_wall);
  }

  std::bitset<36> sectors;
  wall.low = infinity;
  wall.high = -infinity;
  for (const Facet& facet : on_wall) {
    for (const Vec3& corner : facet.corners) {
      const Vec3 polar = wall.polar(corner);
      sectors.set(static_cast<std::size_t>(degrees(polar[0] + pi) / 10) % sectors.size());
      wall.low = std::min(wall.low, polar[1]);
      wall.high = std::max(wall.high, polar[1]);
    }
  }
  wall.goes_round = sectors.count() > sectors.size() / 2 + 1;
  return static_cast<double>(sectors.count()) < least_arc ? std::nullopt : std::optional(wall);
}

}  // namespace kerf::scribing
