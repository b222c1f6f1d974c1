#pragma once

#include <span>
#include <vector>

#include "rotor/features.hpp"

namespace kerf::rotor {

/// The 5-6-1 tanh network of Stoesslein, Gilbert and Axinte, with inputs and output mapped to ±1.
class Network {
 public:
  static constexpr int hidden_count = 6;
  static constexpr std::size_t weight_count = hidden_count * (input_count + 2) + 1;

  /// Unless `weights` are given, trains by Levenberg-Marquardt and stops early on 15 % of the
  /// trials, as they do; and keeps the best of several seeded starts.
  explicit Network(std::span<const Trial> trials, const std::vector<double>& weights = {});

  double depth(const PocketCut& cut) const;
  std::vector<double> weights() const { return {weights_.begin(), weights_.end()}; }

 private:
  Inputs mapped(const PocketCut& cut) const;

  Inputs middle_, half_range_;
  double half_depth_;
  Vector weights_;
};

}  // namespace kerf::rotor
