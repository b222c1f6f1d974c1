#include "rotor/gaussian_process.hpp"

#include <algorithm>

namespace kerf::rotor {
namespace {

/// After the five length scales, in the kernel's logarithms.
enum Parameter { amplitude = input_count, absolute_scatter, relative_scatter };

/// Depth is measured to a small share of the deepest trial, and a power law fits to a tenth.
constexpr double floor_share = 0.002;
constexpr double law_misfit = 0.1;
constexpr int law_iterations = 60;
constexpr int kernel_iterations = 40;
constexpr std::size_t most_for_kernel = 200;

/// The Matérn 5/2 correlation at a squared distance.
double correlation(double squared) {
  const double s = std::sqrt(5 * squared);
  return (1 + s + s * s / 3) * std::exp(-s);
}

/// Its derivative in the squared distance, times -2.
double correlation_slope(double squared) {
  const double s = std::sqrt(5 * squared);
  return 5.0 / 3 * (1 + s) * std::exp(-s);
}

double variance_of(const Vector& kernel, Parameter parameter) {
  return std::exp(2 * kernel[parameter]);
}

/// What the correction is fitted to: each trial's depth over the power law's, less one.
struct Ratios {
  Matrix places;
  Vector law_depths, values;
};

Matrix scaled(const Matrix& places, const Vector& kernel) {
  return (-kernel.head(input_count)).array().exp().matrix().asDiagonal() * places;
}

Matrix covariance(const Ratios& ratios, const Vector& kernel) {
  const Matrix places = scaled(ratios.places, kernel);
  const double size = variance_of(kernel, amplitude);
  Matrix matrix = Matrix::Zero(places.cols(), places.cols());
  for (Eigen::Index j = 0; j < places.cols(); ++j) {
    for (Eigen::Index i = j; i < places.cols(); ++i) {
      matrix(i, j) = size * correlation((places.col(i) - places.col(j)).squaredNorm());
    }
    matrix(j, j) += variance_of(kernel, absolute_scatter) / square(ratios.law_depths[j]) +
                    variance_of(kernel, relative_scatter);
  }
  return matrix;
}

/// Of the log marginal likelihood (Rasmussen and Williams, Eq. 5.9).
Vector likelihood_gradient(const Ratios& ratios, const Vector& kernel) {
  const Eigen::Index count = ratios.values.size();
  const Matrix inverse = Cholesky(covariance(ratios, kernel)).solve(Matrix::Identity(count, count));
  const Vector alpha = product(inverse, ratios.values);
  const Matrix places = scaled(ratios.places, kernel);
  const double size = variance_of(kernel, amplitude);
  Vector gradient = Vector::Zero(kernel.size());
  for (Eigen::Index j = 0; j < count; ++j) {
    const double own = square(alpha[j]) - inverse(j, j);
    gradient[amplitude] += own * size;
    gradient[absolute_scatter] +=
        own * variance_of(kernel, absolute_scatter) / square(ratios.law_depths[j]);
    gradient[relative_scatter] += own * variance_of(kernel, relative_scatter);
    for (Eigen::Index i = j + 1; i < count; ++i) {
      const double weight = (alpha[i] * alpha[j] - inverse(i, j)) * size;
      const Inputs squares = (places.col(i) - places.col(j)).array().square();
      gradient.head<input_count>() += weight * correlation_slope(squares.sum()) * squares;
      gradient[amplitude] += 2 * weight * correlation(squares.sum());
    }
  }
  return gradient;
}

/// The most probable kernel under a log-normal prior, by resilient gradient ascent.
Vector fitted_kernel(Ratios ratios) {
  const auto stride = (ratios.values.size() - 1) / static_cast<Eigen::Index>(most_for_kernel) + 1;
  const auto some = Eigen::seq(0, Eigen::last, stride);
  ratios = {ratios.places(Eigen::all, some), ratios.law_depths(some), ratios.values(some)};

  Vector prior = Vector::Constant(CorrectedPowerLaw::kernel_size, std::log(3));
  prior[amplitude] = std::log(0.15);
  prior[absolute_scatter] = std::log(floor_share / 2 * ratios.law_depths.maxCoeff());
  prior[relative_scatter] = std::log(0.03);

  Vector kernel = prior;
  Vector steps = Vector::Constant(kernel.size(), 0.2);
  Vector before = Vector::Zero(kernel.size());
  for (int iteration = 0; iteration < kernel_iterations; ++iteration) {
    const Vector gradient = likelihood_gradient(ratios, kernel) - (kernel - prior);
    for (Eigen::Index i = 0; i < kernel.size(); ++i) {
      steps[i] = std::min(0.5, steps[i] * (gradient[i] * before[i] < 0 ? 0.5 : 1.2));
      kernel[i] += std::copysign(steps[i], gradient[i]);
    }
    before = gradient;
  }
  return kernel;
}

Eigen::Vector4d law_terms(const Inputs& standardised) {
  return {1, standardised[2], standardised[3], standardised[4]};
}

}  // namespace

CorrectedPowerLaw::CorrectedPowerLaw(std::span<const Trial> trials, std::vector<double> law,
                                     std::vector<double> kernel)
    : law_(std::move(law)), kernel_(std::move(kernel)) {
  const auto count = std::ssize(trials);
  Ratios ratios{Matrix(input_count, count), Vector(count), Vector(count)};
  for (Eigen::Index i = 0; i < count; ++i)
    ratios.places.col(i) = inputs_of(trials[i].cut).array().log();
  centre_ = ratios.places.rowwise().mean();
  ratios.places.colwise() -= centre_;
  spread_ = ratios.places.array().square().rowwise().mean().sqrt();
  spread_ = (spread_.array() < 1e-9).select(1, spread_);  // an input that was never varied
  ratios.places.array().colwise() /= spread_.array();

  if (law_.empty()) fit_law(trials);
  for (Eigen::Index i = 0; i < count; ++i) {
    ratios.law_depths[i] = uncorrected(trials[i].cut);
    ratios.values[i] = trials[i].depth / ratios.law_depths[i] - 1;
  }
  const Vector logs =
      kernel_.empty() ? fitted_kernel(ratios) : Vector(Vector::Map(kernel_.data(), kernel_size));
  kernel_.assign(logs.begin(), logs.end());
  reach_ = logs.head<input_count>().array().exp();
  places_ = scaled(ratios.places, logs);
  weights_ = factors_.emplace(covariance(ratios, logs)).solve(ratios.values);

  Matrix terms(count, law_size);
  for (Eigen::Index i = 0; i < count; ++i) terms.row(i) = law_terms(ratios.places.col(i));
  whitened_terms_ = factors_->whiten(terms);
  law_information_.emplace(product(whitened_terms_.transpose(), whitened_terms_) +
                           Matrix::Identity(law_size, law_size));
}

Inputs CorrectedPowerLaw::standardised(const PocketCut& cut) const {
  return (inputs_of(cut).array().log() - centre_.array()) / spread_.array();
}

/// Gauss-Newton on the depths themselves, since shallow trials may measure zero or less. It starts
/// from, and where the trials are silent stays at, depth in proportion to pulses on an area.
void CorrectedPowerLaw::fit_law(std::span<const Trial> trials) {
  const double deepest = std::ranges::max(trials, {}, &Trial::depth).depth;
  Eigen::Vector4d prior(0, -2 * spread_[2], 0, spread_[4]);
  double measured = 0;
  double expected = 0;
  for (const Trial& trial : trials) {
    measured += std::max(trial.depth, 0.0);
    expected += std::exp(prior.dot(law_terms(standardised(trial.cut))));
  }
  prior[0] = std::log(measured / expected);

  Eigen::Vector4d law = prior;
  for (int iteration = 0; iteration < law_iterations; ++iteration) {
    Matrix normal = 0.01 * Matrix::Identity(law_size, law_size);
    Vector pull = 0.01 * (prior - law);
    for (const Trial& trial : trials) {
      const Eigen::Vector4d terms = law_terms(standardised(trial.cut));
      const double depth = std::exp(law.dot(terms));
      const double weight = 1 / (square(floor_share * deepest) + square(law_misfit * trial.depth));
      normal += weight * square(depth) * terms * terms.transpose();
      pull += weight * depth * (trial.depth - depth) * terms;
    }
    const Eigen::Vector4d step = Cholesky(normal).solve(pull);
    law += step / std::max(1.0, 4 * step.norm());
  }
  law_.assign(law.begin(), law.end());
}

double CorrectedPowerLaw::uncorrected(const PocketCut& cut) const {
  return std::exp(Eigen::Vector4d(law_.data()).dot(law_terms(standardised(cut))));
}

Vector CorrectedPowerLaw::covariances(const PocketCut& cut) const {
  const Inputs place = standardised(cut).cwiseQuotient(reach_);
  const double size = std::exp(2 * kernel_[amplitude]);
  Vector values(places_.cols());
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    values[i] = size * correlation((places_.col(i).head<input_count>() - place).squaredNorm());
  }
  return values;
}

double CorrectedPowerLaw::depth(const PocketCut& cut) const {
  return uncorrected(cut) * (1 + covariances(cut).dot(weights_));
}

double CorrectedPowerLaw::uncertainty(const PocketCut& cut) const {
  const Vector whitened = factors_->whiten(covariances(cut));
  const double unexplained = std::exp(2 * kernel_[amplitude]) - whitened.squaredNorm();
  // The law was fitted too, and is uncertain as well (Rasmussen and Williams, Eq. 2.41).
  const Vector unmatched =
      law_terms(standardised(cut)) - product(whitened_terms_.transpose(), whitened);
  const double relative = std::max(unexplained, 0.0) +
                          law_information_->whiten(unmatched).squaredNorm() +
                          std::exp(2 * kernel_[relative_scatter]);
  return std::sqrt(square(uncorrected(cut)) * relative + std::exp(2 * kernel_[absolute_scatter]));
}

}  // namespace kerf::rotor
