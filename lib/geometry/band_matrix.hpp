#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace kerf {

/// A symmetric positive definite band matrix, solved in linear time. In a cyclic one the band
/// wraps round the corners, so its last rows are stored in full.
class BandMatrix {
 public:
  BandMatrix(std::size_t size, std::size_t band, bool cyclic = false) : first_(size), row_(size) {
    std::size_t stored = 0;
    for (std::size_t i = 0; i < size; ++i) {
      first_[i] = i < band || (cyclic && i + band >= size) ? 0 : i - band;
      row_[i] = stored - first_[i];
      stored += i + 1 - first_[i];
    }
    values_.resize(stored);
  }

  /// An entry of the lower triangle.
  double& at(std::size_t row, std::size_t column) { return values_[row_[row] + column]; }
  double at(std::size_t row, std::size_t column) const { return values_[row_[row] + column]; }
  /// Makes an unknown so stiff that only its own right-hand side, times the diagonal, moves it.
  void hold(std::size_t index) { at(index, index) *= 1e20; }
  void clear() { std::ranges::fill(values_, 0); }

  /// Replaces the matrix with L and D of L D L^T.
  void factorise() {
    for (std::size_t i = 0; i < first_.size(); ++i) {
      for (std::size_t j = first_[i]; j <= i; ++j) {
        double sum = at(i, j);
        for (std::size_t k = std::max(first_[i], first_[j]); k < j; ++k) {
          sum -= at(i, k) * at(k, k) * at(j, k);
        }
        at(i, j) = j < i ? sum / at(j, j) : std::max(sum, least_pivot * at(i, i));
      }
    }
  }

  /// Replaces a right-hand side with the solution, once the matrix is factorised.
  template <class T>
  void solve(std::span<T> x) const {
    for (std::size_t i = 0; i < x.size(); ++i) {
      for (std::size_t k = first_[i]; k < i; ++k) x[i] -= at(i, k) * x[k];
    }
    for (std::size_t i = 0; i < x.size(); ++i) x[i] /= at(i, i);
    for (std::size_t i = x.size(); i-- > 0;) {
      for (std::size_t k = first_[i]; k < i; ++k) x[k] -= at(i, k) * x[i];
    }
  }

 private:
  static constexpr double least_pivot = 1e-15;  // of the diagonal: what rounding leaves of it

  std::vector<std::size_t> first_;
  std::vector<std::size_t> row_;
  std::vector<double> values_;
};

}  // namespace kerf
