#pragma once

#include <span>

#include "documents/scribing/scribing.hpp"

/// The process laws of Liu et al. 2022, fitted to test cuts by least squares. Each list has one
/// value for each cut: W, mm/s, mm and per cent. A fit throws an InputError if the cuts are too few
/// or too alike to settle it, and a Rejection if they contradict its form.
namespace kerf::scribing {

template <class Law>
struct LawFit {
  Law law;
  double rms_error = 0;  ///< in the unit of what the law gives
  double max_error = 0;
};

/// Eq. 8, fitted in logarithms, so that errors count relative to the depth.
LawFit<DepthLaw> fit_depth_law(std::span<const double> powers, std::span<const double> feeds,
                               std::span<const double> depths);

/// Eq. 9, likewise.
LawFit<HeatLaw> fit_heat_law(std::span<const double> powers, std::span<const double> feeds,
                             std::span<const double> widths);

LawFit<PowerLaw> fit_power_law(std::span<const double> duties, std::span<const double> powers);

}  // namespace kerf::scribing
