#pragma once

#include <span>
#include <vector>

#include "registration/observation.hpp"

namespace kerf::registration {

/// The belief about a mode before the scan is seen: its standard deviation is
/// `amplitude` * softness ^ `decay`, as a fraction of the model's size.
struct Prior {
  double amplitude = 0.002;
  double decay = 0.5;
};

/// The normal equations for a field's coefficients, stacked as all x, all y, all z, and then for
/// the biases. Each group's thickness is eliminated (a Schur complement), and found afterwards.
/// So is the drift, which is not wanted again.
class FieldEquations {
 public:
  FieldEquations(const Field& field, std::span<const Observation> observations, Eigen::Index modes,
                 OffsetPrior offsets = {});

  /// The prior under which the observations are most likely, found by climbing from `start`.
  Prior likeliest_prior(Prior start) const;
  /// The inverse of the unknowns' covariance.
  Cholesky precision(const Prior& prior) const;

  struct Solution {
    Matrix coefficients;
    Offsets offsets;
  };
  Solution solve(const Cholesky& precision) const;

 private:
  /// Of unknowns that have unit variance before the scan is seen.
  void eliminate_last(Eigen::Index count);
  Vector variances(const Prior& prior) const;

  OffsetPrior offsets_;
  Vector softness_;
  double size_;
  Matrix information_;
  Vector pull_;
  Matrix group_rows_;  ///< the weighted sum of each group's rows of the design
  Vector group_pulls_;
  Vector group_variances_;  ///< of each thickness, were the field known
};

/// For sums that weight the field's coefficients by each column of `weights`: columns whose Gram
/// matrix is the sums' covariance.
Matrix errors_of(const Cholesky& precision, const Matrix& weights);
/// The same for x, y and z of the displacement at each place, given the modes there.
Matrix displacement_errors(const Cholesky& precision, const Matrix& modes);
/// The variance of an unknown with this standard deviation, once it is measured with this weight.
inline double variance_after(double deviation, double weight) {
  return square(deviation) / (square(deviation) * weight + 1);
}
/// The standard deviation in the worst direction.
double worst_deviation(const Mat3& covariance);

}  // namespace kerf::registration
