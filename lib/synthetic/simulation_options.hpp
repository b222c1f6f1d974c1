#pragma once

#include <cstdint>
#include <optional>

#include "synthetic/range_sensor.hpp"
#include "synthetic/warp.hpp"

namespace kerf::synthetic {

/// How a part differs from its model, besides warp and flash. Only the ripple moves its contours.
struct PartFlaws {
  double undersize = 0;    ///< of the radius of every hole, mm; negative for oversize
  double ripple = 0;       ///< the amplitude of one short wave along the part, mm
  double wavelength = 15;  ///< of the ripple, mm
  bool damage = false;     ///< flash round the outer parting line, bumps and chipped rims
};

struct SimulationOptions {
  std::uint64_t seed = 1;
  WarpSize warp;
  double flash = 0.3;     ///< the widest fin inside a closed contour, mm; 0 for none
  double blocked = 0.3;   ///< the share of contours that flash closes altogether
  double clamp = 0.08;    ///< the share of the length, at its low end, that a clamp hides
  double noise = 0.01;    ///< standard deviation along the line of sight, mm
  double strays = 0.002;  ///< the share of points that lie anywhere near the part
  std::optional<Pose> scan_from_model;  ///< at random if not given
  PartFlaws flaws;
  bool table = false;  ///< whether the part lies on one; it needs a sensor
  /// If given, views lean by so many degrees on a tilting table, along whose axis the projector
  /// stands. Otherwise the sensor is rolled at random for each view.
  std::optional<double> tilt;
  /// If given, views are range images. Otherwise rays fall at random, with no defect but noise.
  std::optional<SensorDefects> sensor;
};

/// The defects that a user names.
struct DefectChoice {
  bool grid = false;  ///< range images, even with no defect
  /// What a good structured-light scanner does to a part from a slightly worn die, for each size
  /// that is not given.
  bool realistic = false;
  bool shadows = false;
  std::optional<double> spot;
  std::optional<double> flying;
  std::optional<double> bias;
  std::optional<double> misalignment;
  std::optional<double> undersize;
};

/// The options with those defects. Any defect, flaw or table brings range images.
SimulationOptions with_defects(SimulationOptions options, const DefectChoice& choice);

}  // namespace kerf::synthetic
