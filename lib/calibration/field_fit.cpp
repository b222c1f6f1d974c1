#include "calibration/field_fit.hpp"

#include <numeric>

#include "base/error.hpp"
#include "geometry/dense.hpp"

namespace kerf::calibration {
namespace {

double sum_of_squares(const std::vector<double>& values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

/// None if the grid has too few rows or columns for this degree.
std::optional<FieldFit> fit_degree(const Galvo& galvo, std::span<const GridMark> marks,
                                   int degree) {
  const int count = (degree + 1) * (degree + 2) / 2;
  if (std::ssize(marks) <= count) return std::nullopt;
  FieldFit fit{.degree = degree};
  double extent = 1e-9;
  for (const GridMark& mark : marks) extent = std::max(extent, mark.nominal.cwiseAbs().maxCoeff());
  const auto terms_at = [&](const Vec2& point) -> Vector {
    return Vector::Map(field_terms(point / extent, count).data(), count);
  };
  const auto size = std::ssize(marks);
  Matrix nominal(count, size);
  Matrix landed(count, size);
  Matrix shifts(size, 2);
  for (Eigen::Index i = 0; i < size; ++i) {
    nominal.col(i) = terms_at(marks[i].nominal);
    landed.col(i) = terms_at(marks[i].measured);
    shifts.row(i) = commanded_for(galvo, marks[i].nominal) - marks[i].measured;
  }
  if (symmetric_eigen(weighted_gram(nominal, Vector::Ones(size))).values[0] < 1e-7)
    return std::nullopt;
  const Cholesky normal(weighted_gram(landed, Vector::Ones(size)));
  const Matrix weights = normal.solve(product(landed, shifts));
  const Matrix misses = shifts - product(landed.transpose(), weights);
  const Matrix whitened = normal.whiten(landed);
  fit.correction.reach = extent;
  for (int i = 0; i < count; ++i) fit.correction.terms.emplace_back(weights(i, 0), weights(i, 1));
  for (Eigen::Index i = 0; i < size; ++i) {
    fit.before.push_back((marks[i].measured - marks[i].nominal).norm());
    fit.after.push_back(misses.row(i).norm() / std::max(1 - whitened.col(i).squaredNorm(), 1e-9));
  }
  return fit;
}

}  // namespace

std::vector<GridMark> aligned(std::span<const GridMark> marks) {
  GridMark mean{Vec2::Zero(), Vec2::Zero()};
  for (const GridMark& mark : marks) {
    mean.nominal += mark.nominal / static_cast<double>(marks.size());
    mean.measured += mark.measured / static_cast<double>(marks.size());
  }
  Eigen::Matrix2d products = Eigen::Matrix2d::Zero();
  for (const GridMark& mark : marks)
    products += (mark.measured - mean.measured) * (mark.nominal - mean.nominal).transpose();
  const Eigen::Rotation2Dd turn(std::atan2(products(0, 1) - products(1, 0), products.trace()));
  std::vector<GridMark> result;
  for (const GridMark& mark : marks)
    result.push_back({mark.nominal, mean.nominal + turn * (mark.measured - mean.measured)});
  return result;
}

FieldFit fit_field(const Galvo& galvo, std::span<const GridMark> marks, std::optional<int> degree) {
  for (const auto& [nominal, measured] : marks) {
    if ((measured - nominal).norm() > galvo.field / 10) {
      throw Rejection(
          "the mark at ({}, {}) is {:.3f} mm off, over a tenth of the field; check the unit and "
          "the axes' signs, or use --align",
          nominal.x(), nominal.y(), (measured - nominal).norm());
    }
  }
  constexpr double worth_more_terms = 0.8;
  std::optional<FieldFit> best;
  for (int tried = degree.value_or(1); tried <= degree.value_or(5); ++tried) {
    const auto fit = fit_degree(galvo, marks, tried);
    if (fit &&
        (!best || sum_of_squares(fit->after) < worth_more_terms * sum_of_squares(best->after)))
      best = fit;
  }
  if (!best) {
    throw InputError("degree {} needs a grid of at least {} by {} marks", degree.value_or(1),
                     degree.value_or(1) + 1, degree.value_or(1) + 1);
  }
  return *best;
}

}  // namespace kerf::calibration
