#include "registration/field_fit.hpp"

#include <array>

#include "base/parallel.hpp"
#include "geometry/moments.hpp"
#include "geometry/statistics.hpp"

namespace kerf::registration {
namespace {

constexpr double affine_deviation = 0.01;  // of the size

constexpr double least_scatter = 2e-6;  // of the size; about what floats keep of a scan
/// Normals that fan out by less than about four degrees within a patch may be mere facets, and
/// must not be taken to fix the patch sideways.
constexpr double least_fan = 0.005;
constexpr double most_disturbed = 0.15;

/// The evidence as if each point had a scatter of one.
std::vector<Evidence> sum_by_patch(const Model& model, std::span<const Match> matches,
                                   double cutoff) {
  std::vector<Evidence> sums(model.patches().size());
  for (const Match& match : matches) {
    const double weight = robust_weight(match.residual, cutoff);
    if (weight == 0) continue;
    const Vec3& normal = match.foot.normal;
    sums[match.patch].information.noalias() += (weight * normal) * normal.transpose();
    sums[match.patch].pull += weight * match.residual * normal;
  }
  return sums;
}

/// Smooth patches that a clamp stands on or a worn place runs into. The foot of the clamp or of the
/// hollow lies within any cutoff, and would bias them.
std::vector<bool> disturbed_patches(const Model& model, std::span<const Match> matches,
                                    double cutoff) {
  std::vector<double> excess(model.patches().size());
  for (const Match& match : matches) {
    if (match.found())
      excess[match.patch] += (std::abs(match.residual) > cutoff ? 1 : 0) - most_disturbed;
  }
  std::vector<bool> disturbed(excess.size());
  for (std::size_t i = 0; i < excess.size(); ++i)
    disturbed[i] = excess[i] > 0 && !model.patches()[i].sharp;
  return disturbed;
}

}  // namespace

Evidence& Evidence::operator+=(const Evidence& other) {
  information += other.information;
  pull += other.pull;
  return *this;
}

std::vector<Observation> observe(const Model& model, std::span<const Match> matches, double cutoff,
                                 const Scatter& scatter) {
  const std::vector<Evidence> sums = sum_by_patch(model, matches, cutoff);
  const std::vector<bool> disturbed = disturbed_patches(model, matches, cutoff);
  std::vector<Observation> observations;
  std::vector<std::size_t> first{0};
  for (std::uint32_t patch = 0; patch < sums.size(); ++patch) {
    if (sums[patch].information.trace() > 0 && !disturbed[patch]) {
      const auto axes = principal_axes(sums[patch].information);
      for (int k = 0; k < 3; ++k) {
        const double count = axes.values[k];
        const Vec3 direction = axes.directions.col(k);
        if (count <= least_fan * axes.values[2]) continue;
        observations.push_back(
            {patch, Vec3::Zero(), direction, direction.dot(sums[patch].pull) / count, count});
      }
    }
    first.push_back(observations.size());
  }
  // Each direction is measured where the face that looks that way is, not at the patch's centre.
  for (const Match& match : matches) {
    const double weight = robust_weight(match.residual, cutoff);
    for (std::size_t i = first[match.patch]; weight > 0 && i < first[match.patch + 1]; ++i) {
      Observation& seen = observations[i];
      seen.offset += weight * square(match.foot.normal.dot(seen.direction)) / seen.weight *
                     (match.foot.point - model.patches()[match.patch].centre);
    }
  }
  for (Observation& seen : observations)
    seen.weight = 1 / (square(scatter.point) / seen.weight + square(scatter.patch));
  return observations;
}

std::vector<Evidence> evidence_by_patch(const Model& model,
                                        std::span<const Observation> observations) {
  std::vector<Evidence> evidence(model.patches().size());
  for (const Observation& seen : observations) {
    evidence[seen.patch] += {seen.weight * seen.direction * seen.direction.transpose(),
                             seen.weight * seen.shift * seen.direction};
  }
  return evidence;
}

Scatter measure_scatter(const Model& model, std::span<const Match> matches, double cutoff) {
  std::vector<double> residuals;
  for (const Match& match : matches) {
    if (std::abs(match.residual) < cutoff) residuals.push_back(match.residual);
  }
  const double point =
      std::max(robust_deviation(std::move(residuals)), least_scatter * model.size());

  // Patch means scatter by more than their counts explain; the excess is what patches share.
  std::vector<double> means;
  std::vector<double> expected;
  for (const Evidence& patch : sum_by_patch(model, matches, cutoff)) {
    const double count = patch.information.trace();
    if (count < 4) continue;
    means.push_back(patch.pull.norm() / count);
    expected.push_back(point / std::sqrt(count));
  }
  const double excess = square(robust_deviation(means)) - 0.8 * square(median_of(expected));
  return {point, std::sqrt(std::max(excess, square(0.08 * point)))};
}

FieldEquations::FieldEquations(const Field& field, std::span<const Observation> observations,
                               Eigen::Index modes)
    : softness_(field.modes().softness().head(modes)),
      size_(field.model().size()),
      information_(Matrix::Zero(3 * modes, 3 * modes)) {
  Matrix values(modes, std::ssize(observations));
  Matrix pulls(std::ssize(observations), 3);
  for (Eigen::Index i = 0; i < values.cols(); ++i) {
    const Observation& seen = observations[i];
    const auto slopes =
        field.modes().slopes_at_patches().block(0, Eigen::Index{3} * seen.patch, modes, 3);
    values.col(i) =
        field.modes().at_patches().col(seen.patch).head(modes) + slopes.lazyProduct(seen.offset);
    const double whole_shift =
        seen.shift + seen.direction.dot(field.shift_in(seen.patch, seen.offset));
    pulls.row(i) = seen.weight * whole_shift * seen.direction;
  }
  pull_ = product(values, pulls).reshaped();

  constexpr std::array<std::array<int, 2>, 6> lower_half{
      {{0, 0}, {1, 0}, {1, 1}, {2, 0}, {2, 1}, {2, 2}}};
  parallel_for(lower_half.size(), [&](std::size_t block) {
    const auto [row, column] = lower_half.at(block);
    Vector weights(values.cols());
    for (Eigen::Index i = 0; i < weights.size(); ++i) {
      const Observation& seen = observations[i];
      weights[i] = seen.weight * seen.direction[row] * seen.direction[column];
    }
    information_.block(row * modes, column * modes, modes, modes) = weighted_gram(values, weights);
  });
}

Vector FieldEquations::variances(const Prior& prior) const {
  Vector deviations = prior.amplitude * softness_.array().pow(prior.decay);
  deviations.head(Modes::affine).setConstant(affine_deviation);
  return (size_ * deviations).cwiseAbs2().replicate(3, 1);
}

Cholesky FieldEquations::precision(const Prior& prior) const {
  Matrix sum = information_;
  sum.diagonal() += variances(prior).cwiseInverse();
  return Cholesky(std::move(sum));
}

Matrix FieldEquations::solve(const Cholesky& precision) const {
  return precision.solve(pull_).reshaped(softness_.size(), 3);
}

Prior FieldEquations::likeliest_prior() const {
  std::vector<Prior> priors;
  for (const double decay : {0.5, 0.75, 1.0}) {
    for (const double amplitude : {3e-5, 1e-4, 2.5e-4, 6e-4, 1.5e-3, 4e-3})
      priors.push_back({amplitude, decay});
  }
  Vector log_likelihood(priors.size());
  parallel_for(priors.size(), [&](std::size_t i) {
    const Cholesky factors = precision(priors[i]);
    log_likelihood[static_cast<Eigen::Index>(i)] = factors.whiten(pull_).squaredNorm() -
                                                   factors.log_determinant() -
                                                   variances(priors[i]).array().log().sum();
  });
  Eigen::Index best = 0;
  log_likelihood.maxCoeff(&best);
  return priors[best];
}

std::vector<Mat3> covariances(const Cholesky& precision, const Matrix& modes) {
  Matrix stacked = Matrix::Zero(3 * modes.rows(), 3 * modes.cols());
  for (Eigen::Index i = 0; i < stacked.cols(); ++i) {
    stacked.col(i).segment((i % 3) * modes.rows(), modes.rows()) = modes.col(i / 3);
  }
  const Matrix whitened = precision.whiten(stacked);
  std::vector<Mat3> result(modes.cols());
  for (Eigen::Index i = 0; i < modes.cols(); ++i) {
    const auto place = whitened.middleCols<3>(3 * i);
    result[i] = place.transpose().lazyProduct(place);
  }
  return result;
}

double worst_deviation(const Mat3& covariance) {
  return std::sqrt(principal_axes(covariance).values[2]);
}

}  // namespace kerf::registration
