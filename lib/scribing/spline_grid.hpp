#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/vec.hpp"

namespace kerf::scribing {

using Box2 = Eigen::AlignedBox2d;

inline Box2 box_of(std::span<const Vec2> points) {
  Box2 box;
  for (const Vec2& point : points) box.extend(point);
  return box;
}

/// Uniform bicubic B-splines over a rectangle. Beyond it the outer cells' polynomials run on.
class SplineGrid {
 public:
  SplineGrid(const Box2& box, double cell) : origin_(box.min()) {
    for (int k = 0; k < 2; ++k) {
      cells_[k] = std::max(1, static_cast<int>(std::ceil(box.sizes()[k] / cell)));
      pitch_[k] = box.sizes()[k] / cells_[k];
    }
  }

  int columns() const { return cells_.x() + 3; }
  int rows() const { return cells_.y() + 3; }
  int size() const { return columns() * rows(); }

  struct Term {
    int index = 0;
    double value = 0;
    Vec2 gradient;
  };
  /// The functions that are not zero at a place, in the order of their indices.
  std::array<Term, 16> terms_at(const Vec2& place) const {
    Eigen::Vector2i cell;
    Eigen::Matrix<double, 4, 2> values;
    Eigen::Matrix<double, 4, 2> slopes;
    for (int k = 0; k < 2; ++k) {
      const double along = (place[k] - origin_[k]) / pitch_[k];
      cell[k] = static_cast<int>(std::clamp(along, 0.0, cells_[k] - 1.0));
      const double t = along - cell[k];
      const double s = 1 - t;
      values.col(k) << s * s * s, 4 - 3 * t * t * (2 - t), 4 - 3 * s * s * (2 - s), t * t * t;
      slopes.col(k) << -s * s, t * (3 * t - 4), s * (4 - 3 * s), t * t;
      values.col(k) /= 6;
      slopes.col(k) /= 2 * pitch_[k];
    }
    std::array<Term, 16> terms;
    for (int j = 0; j < 4; ++j) {
      for (int i = 0; i < 4; ++i) {
        terms[4 * j + i] = {(cell.y() + j) * columns() + cell.x() + i,
                            values(i, 0) * values(j, 1),
                            {slopes(i, 0) * values(j, 1), values(i, 0) * slopes(j, 1)}};
      }
    }
    return terms;
  }

 private:
  Vec2 origin_;
  Vec2 pitch_;
  Eigen::Vector2i cells_;
};

}  // namespace kerf::scribing
