#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rotor/gaussian_process.hpp"
#include "rotor/network.hpp"

namespace kerf::rotor {

/// What the trials cover. Width and length share one range, as in the paper's Table 1.
struct Range {
  Bounds side, spacing, frequency, layers;
  double deepest = 0;
};

/// An ablation model, ready to predict.
class DepthModel {
 public:
  explicit DepthModel(AblationModel fitted);

  double depth(const PocketCut& cut) const;
  /// One standard deviation for a new pocket.
  double uncertainty(const PocketCut& cut) const;
  /// mg for each mm of depth.
  double mass_per_depth(const PocketCut& cut) const {
    return cut.width * cut.length * document.density;
  }

  /// These throw a Rejection that names the input outside the calibrated range.
  void check_sides(double width, double length) const;
  void check(const PocketCut& cut) const;
  /// Where a cut inside that range is still unlike any trial.
  std::vector<std::string> caveats(const PocketCut& cut) const;

  const AblationModel document;
  const Range range;

 private:
  CorrectedPowerLaw law_;
  std::optional<Network> network_;
};

/// Fits `model.method` to `model.trials`, and cross-validates it and its rivals on the same folds:
/// one trial left out at a time, or a tenth of more than a hundred. Every fit starts afresh.
AblationModel calibrate(AblationModel model);

/// Fluences are shares of full fluence; craters of no depth are below the threshold and left out.
CraterLaw fit_crater_law(std::span<const double> fluences, std::span<const double> depths);

}  // namespace kerf::rotor
