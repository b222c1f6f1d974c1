#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/vec.hpp"

/// Finding how the scanner is mounted, from scans of one sphere on the table.
namespace kerf::calibration {

struct SphereFit {
  Vec3 centre;
  double radius = 0;
  double residual = 0;  ///< RMS, mm
  std::size_t points = 0;
};

/// The sphere of this nominal radius in a scan that may also show its stem and the table. The
/// centre is fitted with the nominal radius, and `radius` is what a free fit gives.
SphereFit find_sphere(std::span<const Vec3> scan, double radius);

struct Sighting {
  Pose workpiece_from_head;
  Vec3 centre;  ///< in the scanner's frame
};

struct Mounting {
  Pose head_from_scanner = Pose::Identity();
  Vec3 sphere = Vec3::Zero();  ///< in the workpiece frame
  std::vector<double> residuals;
  /// How many times an error in one sighting the mounting may be off by.
  double leverage = 0;
};

/// Throws a Rejection if the poses are too alike to fix it. A machine without two rotary axes
/// needs the sphere's position.
Mounting fit_mounting(std::span<const Sighting> sightings, const std::optional<Vec3>& sphere);

}  // namespace kerf::calibration
