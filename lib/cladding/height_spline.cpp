#include "cladding/height_spline.hpp"

#include "geometry/span_basis.hpp"

namespace kerf::cladding {
namespace {

using Term = std::pair<int, double>;

/// Normal equations whose terms lie within a band of the diagonal.
class BandedLeastSquares {
 public:
  BandedLeastSquares(int size, int width)
      : size_(size), width_(width), band_(Eigen::MatrixXd::Zero(width + 1, size)), right_(size) {}

  void add(std::span<const Term> terms, double value, double weight) {
    for (const auto& [i, a] : terms) {
      right_[i] += weight * a * value;
      for (const auto& [j, b] : terms) {
        if (j >= i) band_(j - i, i) += weight * a * b;
      }
    }
  }

  std::vector<double> solve() {
    const auto below = [&](int i) { return std::min(width_, size_ - 1 - i); };
    for (int i = 0; i < size_; ++i) {
      band_(0, i) += 1e-9;
      for (int k = 1; k <= below(i); ++k) {
        const double factor = band_(k, i) / band_(0, i);
        band_.col(i + k).head(below(i) - k + 1) -=
            factor * band_.col(i).segment(k, below(i) - k + 1);
        right_[i + k] -= factor * right_[i];
      }
    }
    for (int i = size_ - 1; i >= 0; --i) {
      for (int k = 1; k <= below(i); ++k) right_[i] -= band_(k, i) * right_[i + k];
      right_[i] /= band_(0, i);
    }
    return right_;
  }

 private:
  int size_;
  int width_;
  Eigen::MatrixXd band_;
  std::vector<double> right_;
};

SpanBasis::Values cubic_basis(double t) {
  static const SpanBasis uniform({-3, -2, -1, 0, 1, 2, 3, 4}, 3, 0);
  return uniform.at(t);
}

}  // namespace

HeightSpline::HeightSpline(const Eigen::AlignedBox2d& domain, double knot_spacing,
                           std::span<const Vec3> points, std::span<const double> weights)
    : origin_(domain.min()),
      spacing_(knot_spacing),
      columns_(static_cast<int>(domain.sizes().x() / knot_spacing) + 4),
      rows_(static_cast<int>(domain.sizes().y() / knot_spacing) + 4) {
  BandedLeastSquares system(columns_ * rows_, 3 * columns_ + 3);
  for (std::size_t i = 0; i < points.size(); ++i)
    system.add(stencil_at(points[i].head<2>()), points[i].z(), weights[i]);
  // Third differences leave a dome as it is, and the much weaker second ones settle the corners.
  for (int i = 0; i < columns_ * rows_; ++i) {
    for (const int step : {1, columns_}) {
      const int room = step == 1 ? columns_ - i % columns_ : rows_ - i / columns_;
      if (room > 2)
        system.add(std::to_array<Term>({{i, 1}, {i + step, -2}, {i + 2 * step, 1}}), 0, 1e-4);
      if (room > 3)
        system.add(
            std::to_array<Term>({{i, 1}, {i + step, -3}, {i + 2 * step, 3}, {i + 3 * step, -1}}), 0,
            0.01);
    }
  }
  control_ = system.solve();
}

HeightSpline::Stencil HeightSpline::stencil_at(const Vec2& place) const {
  const Vec2 knots = (place - origin_) / spacing_;
  const int column = std::clamp(static_cast<int>(knots.x()), 0, columns_ - 4);
  const int row = std::clamp(static_cast<int>(knots.y()), 0, rows_ - 4);
  const auto across = cubic_basis(knots.x() - column);
  const auto along = cubic_basis(knots.y() - row);
  Stencil stencil;
  for (int k = 0; k < 16; ++k)
    stencil[k] = {(row + k / 4) * columns_ + column + k % 4, along[k / 4] * across[k % 4]};
  return stencil;
}

double HeightSpline::at(const Vec2& place) const {
  double height = 0;
  for (const auto& [index, weight] : stencil_at(place)) height += weight * control_[index];
  return height;
}

double HeightSpline::distance_to(const Vec3& point) const {
  const Vec2 place = point.head<2>();
  const double height = at(place);
  const double step = 1e-4 * spacing_;
  const Vec2 slope((at(place + Vec2(step, 0)) - height) / step,
                   (at(place + Vec2(0, step)) - height) / step);
  return (point.z() - height) / std::sqrt(1 + slope.squaredNorm());
}

}  // namespace kerf::cladding
