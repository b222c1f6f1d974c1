#include "registration/modes.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "registration/spread.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t node_count = 128;
constexpr Eigen::Index bending_modes = 76;

}  // namespace

Modes::Modes(const Model& model) : centre_(model.centre()), radius_(model.size() / 2) {
  Cloud centres(model.patches().size());
  std::ranges::transform(model.patches(), centres.begin(), &Patch::centre);
  Cloud nodes;
  for (const std::size_t i : spread_over(centres, node_count)) nodes.push_back(centres[i]);
  for (const Vec3& node : nodes) nodes_.push_back(scaled(node));
  const auto n = std::ssize(nodes);

  // The kernel is positive definite only on what is left when affine functions are taken out.
  const Matrix terms = terms_at(nodes);
  const Matrix linear = terms.topRows(affine);
  const Matrix kernel = terms.bottomRows(n);
  // The nodes of a sheet lie nearly in one plane, and must not fit a steep slope across it.
  const double thinnest = 0.004;  // of the radius
  const Matrix fit =
      Cholesky(weighted_gram(linear, Vector::Ones(n)) +
               static_cast<double>(n) * square(thinnest) * Matrix::Identity(affine, affine))
          .solve(linear);
  const Matrix rest = Matrix::Identity(n, n) - product(linear.transpose(), fit);
  const SymmetricEigen eigen = symmetric_eigen(product(rest, product(kernel, rest)));

  const Eigen::Index bending = std::min(bending_modes, n - affine - 1);
  weights_ = Matrix::Identity(affine + bending, affine + n);
  softness_ = Vector::Ones(affine + bending);
  const Matrix affine_part = product(fit, kernel);
  for (Eigen::Index k = 0; k < bending; ++k) {
    const double value = eigen.values[n - 1 - k];
    const Vector mode = eigen.vectors.col(n - 1 - k) * std::sqrt(n) / value;
    weights_.row(affine + k) << -product(affine_part, mode).transpose(), mode.transpose();
    softness_[affine + k] = value / eigen.values[n - 1];
  }

  at_patches_.resize(count(), std::ssize(centres));
  slopes_at_patches_.resize(count(), 3 * std::ssize(centres));
  parallel_blocks(centres.size(), 256, [&](std::size_t begin, std::size_t end) {
    const auto block = std::span(centres).subspan(begin, end - begin);
    Matrix slopes = Matrix::Zero(affine + n, 3 * std::ssize(block));
    for (Eigen::Index i = 0; i < std::ssize(block); ++i) {
      slopes.block<3, 3>(1, 3 * i).setIdentity();
      for (Eigen::Index j = 0; j < n; ++j) {
        const Vec3 offset = scaled(block[i]) - nodes_[j];
        slopes.block<1, 3>(affine + j, 3 * i) = 3 * offset.norm() * offset;
      }
    }
    const auto first = static_cast<Eigen::Index>(begin);
    at_patches_.middleCols(first, std::ssize(block)) = at(block);
    slopes_at_patches_.middleCols(3 * first, slopes.cols()) = product(weights_, slopes) / radius_;
  });
}

Matrix Modes::terms_at(std::span<const Vec3> points) const {
  Matrix terms(affine + std::ssize(nodes_), std::ssize(points));
  for (Eigen::Index i = 0; i < terms.cols(); ++i) {
    const Vec3 point = scaled(points[i]);
    terms.col(i).head<affine>() << 1, point;
    for (Eigen::Index j = 0; j < std::ssize(nodes_); ++j) {
      const double distance = (point - nodes_[j]).norm();
      terms(affine + j, i) = distance * square(distance);
    }
  }
  return terms;
}

Matrix Modes::at(std::span<const Vec3> points) const {
  return product(weights_, terms_at(points));
}

}  // namespace kerf::registration
