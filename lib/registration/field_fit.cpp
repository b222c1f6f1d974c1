#include "registration/field_fit.hpp"

#include <array>

#include "base/parallel.hpp"

namespace kerf::registration {
namespace {

constexpr double affine_deviation = 0.01;  // of the size
constexpr Eigen::Index per_feature = 4;    // unknowns: its bias, and then its skin
constexpr Eigen::Index biases = per_feature * features.size();

/// How many of the smoothest modes make up the drift. Their unknowns come last.
Eigen::Index drifts_of(const OffsetPrior& offsets, Eigen::Index modes) {
  return offsets.drift > 0 ? std::min<Eigen::Index>(16, modes) : 0;
}

Eigen::Index first_unknown_of(Feature feature, Eigen::Index modes) {
  return 3 * modes + per_feature * static_cast<int>(feature);
}

/// The normal equations of some observations, and their sums by group.
struct Sums {
  Matrix information;
  Vector pull;
  Matrix group_rows;
  Vector group_pulls;
  Vector group_weights;
};

Sums sum_of(const Field& field, std::span<const Observation> observations, Eigen::Index modes,
            const OffsetPrior& offsets) {
  constexpr std::size_t block =
      192;  // rows of the design at a time, so that they stay in the cache
  const Eigen::Index drifts = drifts_of(offsets, modes);
  const Eigen::Index unknowns = 3 * modes + biases + drifts;
  const auto groups = std::ssize(offsets.thickness);
  Sums sums{Matrix::Zero(unknowns, unknowns), Vector::Zero(unknowns),
            Matrix::Zero(unknowns, groups), Vector::Zero(groups), Vector::Zero(groups)};
  Vector values(modes);
  for (std::size_t first = 0; first < observations.size(); first += block) {
    const auto some = observations.subspan(first, std::min(block, observations.size() - first));
    Matrix rows = Matrix::Zero(unknowns, std::ssize(some));
    Vector weights(rows.cols());
    for (Eigen::Index i = 0; i < rows.cols(); ++i) {
      const Observation& seen = some[i];
      const Vec3 offset = seen.place - field.model().patches()[seen.patch].centre;
      values = field.modes().at_patches().col(seen.patch).head(modes);
      for (int axis = 0; axis < 3; ++axis)
        values +=
            offset[axis] * field.modes().slopes_at_patches().col(3 * seen.patch + axis).head(modes);
      auto row = rows.col(i);
      for (int axis = 0; axis < 3; ++axis)
        row.segment(axis * modes, modes) = seen.direction[axis] * values;
      const Feature feature = seen.group.feature;
      row.segment<per_feature>(first_unknown_of(feature, modes))
          << offsets.scaled(feature, seen.direction),
          seen.group.opening ? offsets.skin[feature] : 0;
      row.tail(drifts) = offsets.drift * values.head(drifts) / std::sqrt(drifts);
      weights[i] = seen.weight;

      const double shift = seen.shift + seen.direction.dot(field.shift_in(seen.patch, offset));
      const auto group = static_cast<Eigen::Index>(seen.group.index());
      sums.pull += seen.weight * shift * row;
      sums.group_rows.col(group) += seen.weight * row;
      sums.group_pulls[group] += seen.weight * shift;
      sums.group_weights[group] += seen.weight;
    }
    sums.information += weighted_gram(rows, weights);
  }
  return sums;
}

}  // namespace

FieldEquations::FieldEquations(const Field& field, std::span<const Observation> observations,
                               Eigen::Index modes, OffsetPrior offsets)
    : offsets_(std::move(offsets)),
      softness_(field.modes().softness().head(modes)),
      size_(field.model().size()) {
  std::array<Sums, 2> halves;
  const std::size_t middle = observations.size() / 2;
  parallel_for(2, [&](std::size_t half) {
    halves.at(half) =
        sum_of(field, half == 0 ? observations.first(middle) : observations.subspan(middle), modes,
               offsets_);
  });
  const auto& [low, high] = halves;
  group_rows_ = low.group_rows + high.group_rows;
  group_pulls_ = low.group_pulls + high.group_pulls;
  group_variances_.resize(group_pulls_.size());
  for (Eigen::Index group = 0; group < group_pulls_.size(); ++group) {
    group_variances_[group] = variance_after(offsets_.thickness[group],
                                             low.group_weights[group] + high.group_weights[group]);
  }
  information_ = low.information + high.information - weighted_gram(group_rows_, group_variances_);
  pull_ = low.pull + high.pull - product(group_rows_, group_variances_.cwiseProduct(group_pulls_));
  if (const Eigen::Index drifts = drifts_of(offsets_, modes); drifts > 0) eliminate_last(drifts);
}

void FieldEquations::eliminate_last(Eigen::Index count) {
  const Eigen::Index kept = pull_.size() - count;
  const Cholesky own(information_.bottomRightCorner(count, count) + Matrix::Identity(count, count));
  const Matrix coupling = own.whiten(information_.bottomLeftCorner(count, kept)).transpose();
  information_ =
      Matrix(information_.topLeftCorner(kept, kept) - weighted_gram(coupling, Vector::Ones(count)));
  pull_ = Vector(pull_.head(kept) - product(coupling, own.whiten(pull_.tail(count))));
  group_rows_.conservativeResize(kept, Eigen::NoChange);
}

Vector FieldEquations::variances(const Prior& prior) const {
  Vector deviations = prior.amplitude * softness_.array().pow(prior.decay);
  deviations.head(Modes::affine).setConstant(affine_deviation);
  Vector all = Vector::Ones(pull_.size());
  all.head(3 * deviations.size()) = (size_ * deviations).cwiseAbs2().replicate(3, 1);
  return all;
}

Cholesky FieldEquations::precision(const Prior& prior) const {
  Matrix sum = information_;
  sum.diagonal() += variances(prior).cwiseInverse();
  return Cholesky(std::move(sum));
}

FieldEquations::Solution FieldEquations::solve(const Cholesky& precision) const {
  const Vector unknowns = precision.solve(pull_);
  const Eigen::Index modes = softness_.size();
  Solution solution{unknowns.head(3 * modes).reshaped(modes, 3)};
  for (const Feature feature : features) {
    const Eigen::Index first = first_unknown_of(feature, modes);
    solution.offsets.bias[feature] = offsets_.scaled(feature, unknowns.segment<3>(first));
    solution.offsets.skin[feature] = offsets_.skin[feature] * unknowns[first + 3];
  }
  for (Eigen::Index group = 0; group < group_rows_.cols(); ++group) {
    const auto [feature, opening] = Group::at(group);
    solution.offsets.thickness.push_back(
        (opening ? solution.offsets.skin[feature] : 0) +
        group_variances_[group] * (group_pulls_[group] - group_rows_.col(group).dot(unknowns)));
  }
  return solution;
}

Prior FieldEquations::likeliest_prior(Prior start) const {
  const auto log_likelihood = [&](const Prior& prior) {
    if (prior.amplitude < 3e-5 || prior.amplitude > 5e-3 || prior.decay < 0.5 || prior.decay > 1)
      return -infinity;
    const Cholesky factors = precision(prior);
    return factors.whiten(pull_).squaredNorm() - factors.log_determinant() -
           variances(prior).array().log().sum();
  };
  constexpr double ratio = 2;
  constexpr double step = 0.25;
  for (double here = log_likelihood(start);;) {
    // A steeper decay goes with a larger amplitude, so those steps are taken together.
    const std::array<Prior, 4> around{{{start.amplitude * ratio, start.decay},
                                       {start.amplitude / ratio, start.decay},
                                       {start.amplitude * ratio, start.decay + step},
                                       {start.amplitude / ratio, start.decay - step}}};
    std::array<double, 4> there{};
    parallel_for(around.size(), [&](std::size_t i) { there.at(i) = log_likelihood(around.at(i)); });
    const auto* const best = std::ranges::max_element(there);
    if (!(*best > here)) return start;
    here = *best;
    start = around.at(best - there.begin());
  }
}

Matrix errors_of(const Cholesky& precision, const Matrix& weights) {
  Matrix padded = Matrix::Zero(weights.rows() + biases, weights.cols());
  padded.topRows(weights.rows()) = weights;
  return precision.whiten(padded);
}

Matrix displacement_errors(const Cholesky& precision, const Matrix& modes) {
  Matrix stacked = Matrix::Zero(3 * modes.rows(), 3 * modes.cols());
  for (Eigen::Index i = 0; i < stacked.cols(); ++i)
    stacked.col(i).segment((i % 3) * modes.rows(), modes.rows()) = modes.col(i / 3);
  return errors_of(precision, stacked);
}

double worst_deviation(const Mat3& covariance) {
  return std::sqrt(std::max(0.0, principal_axes(covariance).values[2]));
}

}  // namespace kerf::registration
