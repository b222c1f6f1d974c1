#include "scribing/sheet.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <ranges>
#include <utility>

#include "geometry/dense.hpp"
#include "scribing/spline_grid.hpp"

namespace kerf::scribing {
namespace {

constexpr int correction_cells = 8;  // of the correction, along the longer side
constexpr int samples = 28;          // each way
constexpr int steps = 5;
constexpr double negligible = 3e-4;      // strain
constexpr double outside_weight = 0.01;  // of what lies beyond the drawing's hull
constexpr int hull_sides = 16;

using Tangents = Eigen::Matrix<double, 3, 2>;

Tangents tangents_at(const Sheet& sheet, const Vec2& place) {
  constexpr double step = 1e-3;
  const Vec3 here = sheet.at(place).point;
  Tangents tangents;
  for (int k = 0; k < 2; ++k)
    tangents.col(k) = (sheet.at(place + step * Vec2::Unit(k)).point - here) / step;
  return tangents;
}

/// Green's strain, as three numbers whose norm is the tensor's.
Vec3 strain_of(const Tangents& tangents) {
  return {(tangents.col(0).squaredNorm() - 1) / 2, (tangents.col(1).squaredNorm() - 1) / 2,
          tangents.col(0).dot(tangents.col(1)) / std::numbers::sqrt2};
}

struct Sample {
  Vec2 place;
  double weight;
};

std::vector<Sample> samples_of(const Box2& box, std::span<const Vec2> points) {
  std::vector<Sample> all;
  all.reserve(2 * std::size_t{samples} * samples);
  for (int j = 0; j < samples; ++j) {
    for (int i = 0; i < samples; ++i)
      all.push_back({box.min() + box.sizes().cwiseProduct(Vec2(i, j)) / (samples - 1), 1});
  }
  for (int k = 0; k < hull_sides; ++k) {
    const Vec2 way(std::cos(2 * pi * k / hull_sides), std::sin(2 * pi * k / hull_sides));
    double reach = -infinity;
    for (const Vec2& point : points) reach = std::max(reach, way.dot(point));
    for (Sample& sample : all) {
      if (way.dot(sample.place) > reach + box.sizes().norm() / samples)
        sample.weight = outside_weight;
    }
  }
  // The lines themselves count for about as much as the area.
  const std::size_t stride = 1 + points.size() / all.size();
  const double weight =
      static_cast<double>(stride * all.size()) / static_cast<double>(points.size());
  for (std::size_t i = 0; i < points.size(); i += stride) all.push_back({points[i], weight / 2});
  return all;
}

/// A displacement of the drawing in its plane.
struct Warp {
  SplineGrid grid;
  Vector control;

  Vec2 at(const Vec2& place) const {
    Vec2 moved = place;
    for (const auto& term : grid.terms_at(place))
      moved += term.value * control.segment<2>(2L * term.index);
    return moved;
  }
};

/// One Gauss-Newton step.
void lessen_strain(Warp& warp, const Sheet& sheet, std::span<const Sample> all,
                   const Vec2& anchor) {
  const Eigen::Index size = warp.control.size();
  Matrix normal = Matrix::Zero(size, size);
  Vector right = Vector::Zero(size);
  using Rows = Eigen::Matrix<double, 3, 32>;
  const auto add = [&](const auto& terms, const Rows& rows, const Vec3& residual, double weight) {
    for (int a = 0; a < 32; ++a) {
      const int row = 2 * terms[a / 2].index + a % 2;
      right[row] -= weight * rows.col(a).dot(residual);
      for (int b = 0; b <= a; ++b)
        normal(row, 2 * terms[b / 2].index + b % 2) += weight * rows.col(a).dot(rows.col(b));
    }
  };
  Rows rows;
  for (const auto& [place, weight] : all) {
    const auto terms = warp.grid.terms_at(place);
    Eigen::Matrix2d jacobian = Eigen::Matrix2d::Identity();
    for (const auto& term : terms)
      jacobian += warp.control.segment<2>(2L * term.index) * term.gradient.transpose();
    const Tangents base = tangents_at(sheet, warp.at(place));
    const Tangents tangents = base * jacobian;
    const Eigen::Matrix2d pull = tangents.transpose() * base;
    for (int a = 0; a < 32; ++a) {
      const Vec2& gradient = terms[a / 2].gradient;
      const Vec2 along = pull.col(a % 2);
      rows.col(a) << along.x() * gradient.x(), along.y() * gradient.y(),
          (along.x() * gradient.y() + along.y() * gradient.x()) / std::numbers::sqrt2;
    }
    add(terms, rows, strain_of(tangents), weight);
  }
  const auto terms = warp.grid.terms_at(anchor);
  for (int a = 0; a < 32; ++a) {
    const auto& [index, value, gradient] = terms[a / 2];
    rows.col(a) = a % 2 == 0 ? Vec3(value, 0, -gradient.y()) : Vec3(0, value, gradient.x());
  }
  add(terms, rows, Vec3::Zero(), static_cast<double>(all.size()));
  normal.diagonal().array() += 1e-9;
  warp.control += Cholesky(normal).solve(right);
}

double mean_strain(const Sheet& sheet, std::span<const Sample> all) {
  double sum = 0;
  for (const auto& [place, weight] : all)
    sum += weight * strain_of(tangents_at(sheet, place)).squaredNorm();
  return std::sqrt(sum / static_cast<double>(all.size()));
}

}  // namespace

Sheet Sheet::moved(const Pose& pose) const {
  return {[pose, base = at](const Vec2& place) {
            const Spot spot = base(place);
            return Spot{pose * spot.point, pose.linear() * spot.normal};
          },
          slack, span};
}

std::vector<Vec2> plan_points(const Path& path, double spacing) {
  std::vector<Vec2> points;
  for (const Vec3& point : subdivided(path, spacing).points) points.emplace_back(point.head<2>());
  return points;
}

Sheet relaxed(Sheet sheet, std::span<const Vec2> points, const Vec2& anchor) {
  Box2 box = box_of(points);
  const Vec2 margin = Vec2::Constant(0.01 * box.sizes().maxCoeff() + 0.01);
  box = Box2(box.min() - margin, box.max() + margin);
  const std::vector<Sample> all = samples_of(box, points);
  const double before = mean_strain(sheet, all);
  if (before < negligible) return sheet;

  Warp warp{{box, box.sizes().maxCoeff() / correction_cells}};
  warp.control = Vector::Zero(2L * warp.grid.size());
  for (int step = 0; step < steps; ++step) lessen_strain(warp, sheet, all, anchor);
  if (!warp.control.allFinite()) return sheet;
  Sheet eased = sheet;
  // Beyond the drawing the displacement is that of its edge.
  eased.at = [warp, box, base = sheet.at](const Vec2& place) {
    const Vec2 within = place.cwiseMax(box.min()).cwiseMin(box.max());
    return base(warp.at(within) + place - within);
  };
  return mean_strain(eased, all) < before ? eased : sheet;
}

}  // namespace kerf::scribing
