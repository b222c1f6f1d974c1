#pragma once

#include <optional>
#include <span>
#include <vector>

#include "rotor/features.hpp"

namespace kerf::rotor {

/// A power law in spacing, frequency and layers, times a smooth correction in all five inputs.
/// Far from the trials the correction fades and its uncertainty grows.
class CorrectedPowerLaw {
 public:
  static constexpr std::size_t law_size = 4;
  static constexpr std::size_t kernel_size = input_count + 3;

  /// Fits the law unless `law` is given, and likewise the kernel by its marginal likelihood.
  explicit CorrectedPowerLaw(std::span<const Trial> trials, std::vector<double> law = {},
                             std::vector<double> kernel = {});

  double uncorrected(const PocketCut& cut) const;
  double depth(const PocketCut& cut) const;
  double uncertainty(const PocketCut& cut) const;

  const std::vector<double>& law() const { return law_; }
  const std::vector<double>& kernel() const { return kernel_; }

 private:
  Inputs standardised(const PocketCut& cut) const;
  void fit_law(std::span<const Trial> trials);
  Vector covariances(const PocketCut& cut) const;

  Inputs centre_, spread_, reach_;
  std::vector<double> law_, kernel_;
  Matrix places_;  ///< of the trials, in columns, in units of the length scales
  std::optional<Cholesky> factors_;
  Vector weights_;
  Matrix whitened_terms_;  ///< the law's terms at the trials, as rows, through L⁻¹
  std::optional<Cholesky> law_information_;
};

}  // namespace kerf::rotor
