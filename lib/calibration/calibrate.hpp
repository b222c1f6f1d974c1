#pragma once

#include <optional>
#include <span>
#include <string>

#include "calibration/field_fit.hpp"
#include "calibration/mounting.hpp"
#include "documents/machine/machine.hpp"
#include "documents/process.hpp"

/// Each of these puts fitted values into a machine or process, and says what it found.
namespace kerf::calibration {

struct Finding {
  std::string text;
  std::string warning;  ///< may be empty
};

/// What is not given stays as it is.
struct BeamData {
  std::optional<double> power, frequency, wavelength, focal_length, diameter, quality;
  double loss = 3;  ///< per cent of the fluence that defocus, or tilt, may cost
};
Finding calibrate_beam(Process& process, const BeamData& data);

/// From grooves cut with the head raised by several heights.
Finding calibrate_focus(Machine& machine, std::span<const double> heights,
                        std::span<const double> widths);

struct SphereScan {
  std::string name;
  Joints joints;
  Vec3 centre;  ///< in the scanner's frame
};
/// Throws a Rejection if a scan disagrees with the others by more than `tolerance`.
Finding calibrate_scanner(Machine& machine, std::span<const SphereScan> scans,
                          const std::optional<Vec3>& centre, double tolerance);

Finding calibrate_galvo(Machine& machine, std::span<const GridMark> marks,
                        std::optional<int> degree);

/// A file's comment with a finding in place of any earlier one on that subject.
std::string with_finding(std::string_view comment, std::string_view subject,
                         std::string_view finding);

}  // namespace kerf::calibration
