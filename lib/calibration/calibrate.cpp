#include "calibration/calibrate.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"
#include "kinematics/chain.hpp"
#include "optics/calibration.hpp"
#include "optics/gaussian_beam.hpp"

namespace kerf::calibration {
namespace {

constexpr double least_grid = 0.4;  // of the field, from its centre

/// Of errors in mm.
std::string spread_of(const std::vector<double>& errors) {
  const auto values = Eigen::VectorXd::Map(errors.data(), std::ssize(errors));
  return fmt::format("{:.1f} µm RMS and {:.1f} µm at most",
                     1e3 * values.norm() / std::sqrt(values.size()),
                     1e3 * values.cwiseAbs().maxCoeff());
}

}  // namespace

Finding calibrate_beam(Process& process, const BeamData& data) {
  const Beam old = process.beam.value_or(Beam{});
  const Beam& beam = process.beam.emplace(
      Beam{data.power.value_or(old.power), data.frequency.value_or(old.frequency),
           data.wavelength.value_or(old.wavelength), data.focal_length.value_or(old.focal_length),
           data.diameter.value_or(old.diameter), data.quality.value_or(old.quality)});
  const double kept = 1 - data.loss / 100;
  process.trimming.thickness = std::max(0.001, optics::focal_depth(beam, kept));
  return {
      fmt::format("pulse {:.2f} µJ, waist radius {:.2f} µm, peak fluence {:.2f} J/cm², "
                  "Rayleigh length {:.3f} mm; "
                  "for a loss of {:g} %, focal depth ±{:.3f} mm and largest tilt {:.2f}°",
                  1e6 * optics::pulse_energy(beam), 1e3 * optics::waist_radius(beam),
                  optics::peak_fluence(beam), optics::rayleigh_length(beam), data.loss,
                  optics::focal_depth(beam, kept), optics::largest_tilt(kept))};
}

Finding calibrate_focus(Machine& machine, std::span<const double> heights,
                        std::span<const double> widths) {
  if (kinematics::Chain(machine.mechanics).is_arm())
    throw InputError(
        "a robot's focus is part of its tool frame; run this without --machine, and move the "
        "tool by the result");
  const optics::FocusFit fit = optics::fit_focus(heights, widths);
  machine.mechanics.linkage.focus_offset += fit.height;
  return {fmt::format(
      "at height {:.3f} ± {:.3f} mm, groove {:.1f} µm wide{}; residuals {}", fit.height,
      fit.uncertainty, 1e3 * fit.width,
      fit.rayleigh_length ? fmt::format(", Rayleigh length {:.3f} mm", *fit.rayleigh_length) : "",
      spread_of(fit.residuals))};
}

Finding calibrate_scanner(Machine& machine, std::span<const SphereScan> scans,
                          const std::optional<Vec3>& centre, double tolerance) {
  const kinematics::Chain chain(machine.mechanics);
  std::vector<Sighting> sightings;
  for (const SphereScan& scan : scans)
    sightings.push_back({chain.forward(scan.joints), scan.centre});
  const Mounting fit = fit_mounting(sightings, centre);
  const auto worst = std::ranges::max_element(fit.residuals);
  if (*worst > tolerance) {
    throw Rejection(
        "the sphere in {} is {:.3f} mm from where the others put it, but --tolerance is {}; "
        "check its position and the machine's kinematics",
        scans[worst - fit.residuals.begin()].name, *worst, tolerance);
  }
  machine.scanner.head_from_scanner = fit.head_from_scanner;
  return {fmt::format("sphere at {}; residuals {}, which the mounting may magnify {:.1f} times",
                      to_text(fit.sphere), spread_of(fit.residuals), fit.leverage)};
}

Finding calibrate_galvo(Machine& machine, std::span<const GridMark> marks,
                        std::optional<int> degree) {
  const FieldFit fit = fit_field(machine.galvo, marks, degree);
  machine.galvo.correction = fit.correction;
  Finding finding{fmt::format("degree {} from {}; errors of {} fall to {}", fit.degree,
                              counted(marks.size(), "mark"), spread_of(fit.before),
                              spread_of(fit.after))};
  if (fit.correction.reach < least_grid * machine.galvo.field) {
    finding.warning = fmt::format(
        "the grid reaches {:g} mm of the field's {:g}; beyond it the correction is a guess",
        fit.correction.reach, machine.galvo.field / 2);
  }
  return finding;
}

std::string with_finding(std::string_view comment, std::string_view subject,
                         std::string_view finding) {
  const std::string lead = fmt::format("Calibrated {}: ", subject);
  std::string kept;
  for (const std::string_view line : split(comment, '\n')) {
    if (!line.empty() && !line.starts_with(lead)) kept += fmt::format("{}\n", line);
  }
  return fmt::format("{}{}{}.", kept, lead, finding);
}

}  // namespace kerf::calibration
