#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "documents/rotor/burst.hpp"

namespace kerf {

/// What the depth of a pocket depends on, in mm and Hz.
struct PocketCut {
  double width = 0;
  double length = 0;
  double spacing = 0;
  double frequency = 0;
  int layers = 1;
};

struct Trial {
  PocketCut cut;
  double depth = 0;
  std::optional<double> left_out, uncertainty;
};

enum class DepthMethod { gaussian_process, network, power_law };
constexpr auto names(DepthMethod /*method*/) {
  return std::array{"gaussian-process", "network", "power-law"};
}

struct Validation {
  std::size_t folds = 0;
  double rms = 0;
  double worst = 0;
  double fit_rms = 0;
  double within_two_sigma = 0;
  std::map<std::string, double> rivals;
};

/// One pulse cuts slope ln(fluence / full fluence) + offset. The defaults are Eq. 21 of Stoesslein,
/// Gilbert and Axinte, for Inconel 718.
struct CraterLaw {
  double slope = 1.0206e-3;
  double offset = 1.467e-3;
  std::optional<double> threshold, rms;
};

struct AblationModel {
  static constexpr auto schema = "kerf.ablation/1";
  static constexpr auto summary = "how deep pulses cut a material, fitted to trials";

  DepthMethod method = DepthMethod::gaussian_process;
  double density = 8.19;
  double pulse_energy = 400e-6;
  double spot = 0.072;
  Validation validation;
  CraterLaw crater;
  std::vector<double> power_law, kernel, weights;
  std::vector<Trial> trials;
};

/// Depths on a grid, whose rows run along the motion.
struct DepthMap {
  Vec2 origin = Vec2::Zero();
  Vec2 cell = Vec2::Ones();
  std::vector<std::vector<double>> depths;
};

struct PocketSimulation {
  static constexpr auto schema = "kerf.pocket/1";
  static constexpr auto summary = "a pocket simulated crater by crater";

  std::string pocket;
  PulsePattern pattern = PulsePattern::hexagonal;
  std::size_t craters = 0;
  double crater_scale = 1;
  double volume = 0;
  double mass = 0;
  double depth = 0;
  double length = 0;
  double sq = 0;
  double sq_square = 0;
  double sq_hexagonal = 0;
  DepthMap map, patch;
};

void describe(Fields& fields, Trial& trial);
void describe(Fields& fields, Validation& validation);
void describe(Fields& fields, CraterLaw& law);
void describe(Fields& fields, AblationModel& model);
void describe(Fields& fields, DepthMap& map);
void describe(Fields& fields, PocketSimulation& simulation);

}  // namespace kerf
