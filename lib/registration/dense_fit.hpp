#pragma once

#include <span>
#include <vector>

#include "registration/field_fit.hpp"
#include "registration/scan_errors.hpp"

namespace kerf::registration {

/// The field fitted to as much of the scan as makes a difference, together with the size of each
/// opening and the scan's own errors.
struct DenseFit {
  const Openings* openings;
  Field field;
  double capture;  ///< see capture_range
  MatchedScan scan;
  ScanErrors errors;
  Offsets offsets;
  OffsetPrior offset_prior;
  /// A point farther than this from where it is expected is flash, clamp or a stray.
  PerFeature<double> cutoff;
  std::vector<Observation> observations;
  std::vector<Observation> rims;  ///< all that were seen, also those too far off to be used
  Cholesky precision{Matrix()};   ///< of the field's coefficients and the biases

  double misfit_of(const MatchedPoint& point) const {
    return point.match.residual - offsets.along(point.group, point.match.foot.normal);
  }
  bool is_inlier(const MatchedPoint& point) const {
    return std::abs(misfit_of(point)) < cutoff[point.group.feature];
  }
  /// The deviation of a shift of the whole fit. Where the walls were found to stand off from the
  /// faces and rims, there is no telling which of them is right, so the truth is put midway.
  double common_error() const {
    return std::hypot(errors.unseen(), offsets.bias[Feature::wall].norm() / 2);
  }
  /// How far from the model's rim a face may stop, and still be taken to stop there.
  double rim_capture() const { return capture + errors.pitch; }
};

/// Refines a field that already brings the scan within the capture range of the model. The
/// openings must outlive the fit.
DenseFit fit_densely(std::span<const Vec3> scan, bool meshed, const ScanSample& sample,
                     const Field& field, const Openings& openings);

}  // namespace kerf::registration
