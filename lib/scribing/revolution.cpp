#include "scribing/revolution.hpp"

#include <algorithm>

#include "geometry/dense.hpp"

namespace kerf::scribing {
namespace {

constexpr std::size_t facets_for_axis = 4000;
constexpr std::size_t seeds = 100;
constexpr double least_round_share = 0.1;    // of the part's area
constexpr double least_radial_facing = 0.3;  // the cosine between a wall's normal and the radius
constexpr double first_band = 0.003;         // of the radius: how near the cone its facets must lie
constexpr double last_band = 0.0001;

struct Facet {
  std::array<Vec3, 3> corners;
  Vec3 normal;

  Vec3 centre() const { return centroid_of(corners); }
};

/// Facets drawn evenly by area, so that each counts the same.
std::vector<Facet> draw_facets(const Mesh& mesh) {
  std::vector<Facet> facets;
  for (const std::uint32_t i : triangles_by_area(mesh, facets_for_axis)) {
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
/// itself is found by least squares, with less and less weight on the facets that disagree. Any
/// turn slides a sphere, which gets the axis along `usual`.
Pose find_axis(const std::vector<Facet>& facets, const Vec3& usual) {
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
    const SymmetricEigen turns = symmetric_eigen(Mat3(moments + mixed.transpose() * slide_for));
    const bool sphere = turns.values[2] < 4 * turns.values[0] + 1e-7 * moments.trace() + 1e-6;
    turn = sphere ? usual : Vec3(turns.vectors.col(0));
    slide = slide_for * turn;
    for (std::size_t i = 0; i < facets.size(); ++i) {
      misses[i] = facets[i].normal.dot(turn.cross(centres[i] - middle) + slide);
    }
    scale /= 2;
  }
  return frame_along(turn, middle + turn.cross(slide));
}

double facing(const Cone& cone, const Facet& facet) {
  return facet.normal.dot(cone.outward(cone.polar(facet.centre())[0]));
}

double height_over(const Cone& cone, const Vec3& polar) {
  return polar[2] - cone.radius - cone.slope * polar[1];
}

std::vector<Facet> facets_on(const Cone& cone, std::vector<Facet> facets, double band) {
  std::erase_if(facets, [&](const Facet& facet) {
    return std::ranges::any_of(facet.corners, [&](const Vec3& corner) {
      const Vec3 polar = cone.polar(corner);
      return std::abs(height_over(cone, polar)) > band * polar[2];
    });
  });
  return facets;
}

/// The profile line through one facet's corners that the most facets lie on.
Cone likeliest_profile(Cone cone, const std::vector<Facet>& facets) {
  std::vector<std::array<Vec3, 3>> polars;
  polars.reserve(facets.size());
  for (const Facet& facet : facets) {
    auto& polar = polars.emplace_back();
    std::ranges::transform(facet.corners, polar.begin(),
                           [&](const Vec3& p) { return cone.polar(p); });
    std::ranges::sort(polar, {}, [](const Vec3& p) { return p[1]; });
  }
  Cone best = cone;
  std::ptrdiff_t most = 0;
  for (std::size_t i = 0; i < facets.size(); i += 1 + facets.size() / seeds) {
    const Vec3 rise = polars[i][2] - polars[i][0];
    cone.slope = rise[2] / rise[1];
    cone.radius = polars[i][0][2] - cone.slope * polars[i][0][1];
    const auto count = std::ranges::count_if(polars, [&](const auto& corners) {
      return std::ranges::all_of(corners, [&](const Vec3& p) {
        return std::abs(height_over(cone, p)) < first_band * p[2];
      });
    });
    if (count > most) best = cone;
    most = std::max(most, count);
  }
  return best;
}

/// One Gauss-Newton step on the corners, which lie on the true surface where the facets do not.
Cone improved(const Cone& cone, const std::vector<Facet>& facets) {
  using Vec6 = Eigen::Matrix<double, 6, 1>;
  Eigen::Matrix<double, 6, 6> normal = 1e-9 * Eigen::Matrix<double, 6, 6>::Identity();
  Vec6 right = Vec6::Zero();
  const double middle = cone.polar(facets[facets.size() / 2].centre())[1];
  for (const Facet& facet : facets) {
    for (const Vec3& corner : facet.corners) {
      const Vec3 polar = cone.polar(corner);
      const double lever = polar[1] - middle + cone.slope * polar[2];
      const double c = std::cos(polar[0]);
      const double s = std::sin(polar[0]);
      const Vec6 row(c, s, lever * c, lever * s, 1, polar[1] - middle);
      normal += row * row.transpose();
      right += row * height_over(cone, polar);
    }
  }
  const Vec6 step = Cholesky(normal).solve(right);
  const Vec3 through = cone.model_from_wall * Vec3(step[0], step[1], middle);
  const Vec3 direction = cone.model_from_wall.linear() * Vec3(step[2], step[3], 1).normalized();
  Cone next{{frame_along(direction, through)}};
  next.slope = (cone.slope + step[5]) * direction.dot(next.model_from_wall.linear().col(2));
  next.radius = cone.radius + cone.slope * middle + step[4] - next.slope * next.polar(through)[1];
  return next;
}

}  // namespace

Vec3 Spindle::polar(const Vec3& point) const {
  const Vec3 local = model_from_wall.inverse() * point;
  return {std::atan2(local.y(), local.x()), local.z(), local.head<2>().norm()};
}

Vec3 Spindle::point_at(double angle, const Vec2& place) const {
  return model_from_wall * Vec3(0, 0, place.y()) + place.x() * outward(angle);
}

Vec3 Spindle::outward(double angle) const {
  return model_from_wall.linear() * Vec3(std::cos(angle), std::sin(angle), 0);
}

Pose Spindle::turned(double angle) const {
  return model_from_wall * Eigen::AngleAxisd(angle, Vec3::UnitZ()) * model_from_wall.inverse();
}

Spindle find_spindle(const Surface& surface) {
  std::vector<Facet> facets = draw_facets(surface.mesh());
  for (Facet& facet : facets) {
    const SurfacePoint foot = surface.closest(facet.centre());
    facet = {{foot.point, foot.point, foot.point}, foot.normal};
  }
  const Vec3 lid = mean_normal(surface.mesh());
  return {find_axis(facets, lid.norm() > least_round_share ? lid.normalized() : Vec3::UnitZ())};
}

std::optional<Cone> find_cone(const Mesh& mesh) {
  const std::vector<Facet> all = draw_facets(mesh);
  if (all.empty()) return std::nullopt;
  const auto enough = [&](const std::vector<Facet>& facets) {
    return static_cast<double>(facets.size()) > least_round_share * static_cast<double>(all.size());
  };
  Cone cone{{find_axis(all, Vec3::UnitZ())}};
  std::vector<Facet> facets;
  // A bare sheet may be wound either way.
  for (const double side : {1.0, -1.0}) {
    if (enough(facets)) break;
    facets = all;
    std::erase_if(facets, [&](const Facet& facet) {
      return side * facing(cone, facet) < least_radial_facing;
    });
  }
  if (!enough(facets)) return std::nullopt;
  const std::size_t candidates = facets.size();

  cone = likeliest_profile(cone, facets);
  std::vector<Facet> on_cone;
  for (int round = 0; round < 8; ++round) {
    on_cone = facets_on(cone, facets, std::max(last_band, first_band / (1 << round)));
    if (!enough(on_cone) || 4 * on_cone.size() < candidates) return std::nullopt;
    cone = improved(cone, on_cone);
  }
  return cone;
}

}  // namespace kerf::scribing
