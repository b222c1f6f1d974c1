#include "registration/dense_fit.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "registration/limits.hpp"
#include "registration/rims.hpp"
#include "registration/surfaces.hpp"

namespace kerf::registration {
namespace {

constexpr int most_rounds = 12;
constexpr double least_scatter = 2e-6;  // of the size; about what floats keep of a scan

void observe(DenseFit& fit) {
  const Model& model = fit.field.model();
  const double thickness =
      std::max(fit.cutoff[Feature::face], fit.errors.pitch / (fit.errors.meshed ? 2 : 10));
  const double band = std::max(fit.capture, 3 * fit.errors.pitch);
  parallel_for(2, [&](std::size_t task) {
    if (task == 1) {
      fit.rims = observe_rims(fit.scan, model, *fit.openings, thickness, band);
      return;
    }
    measure_blur(fit.scan, fit.capture, fit.errors);
    const std::vector<Inlier> inliers = undisturbed_points(fit);
    measure_points(inliers, fit.scan, least_scatter * model.size(), fit.errors);
    fit.observations = observe_surfaces(fit, inliers);
  });
  std::ranges::copy_if(fit.rims, std::back_inserter(fit.observations), [&](const Observation& rim) {
    return std::abs(rim.shift) < fit.rim_capture();
  });
  weigh_cells(fit.observations, fit.offsets, fit.errors);
}

/// Returns whether the cutoffs have settled.
bool narrow_cutoffs(DenseFit& fit) {
  bool settled = true;
  for (const Feature feature : {Feature::face, Feature::wall}) {
    double& cutoff = fit.cutoff[feature];
    const double wanted = std::min(outlier_deviations * fit.errors.point[feature], fit.capture);
    settled = settled && wanted > 0.8 * cutoff;
    cutoff = std::max(wanted, cutoff / (feature == Feature::face ? 4 : 2));
  }
  return settled;
}

/// How far the size of an opening may differ from the rest, judged from those that were seen. One
/// that was seen from one side has only this to tell its size from its place.
double size_error(const DenseFit& fit) {
  double sum = 0;
  double count = 0;
  for (const Observation& seen : fit.observations) {
    if (seen.group.feature != Feature::wall || !seen.group.opening) continue;
    sum += square(fit.offsets.thickness[seen.group.index()] - fit.offsets.skin[Feature::wall]);
    count += 1;
  }
  return std::clamp(2 * std::sqrt(sum / std::max(1.0, count)), fit.capture / 20, fit.capture / 2);
}

/// The furthest that a field has moved any place that was seen.
double largest_change(const Field& before, const DenseFit& fit) {
  double largest = 0;
  for (const Observation& seen : fit.observations) {
    const Vec3 change =
        fit.field.shift_in(seen.patch, Vec3::Zero()) - before.shift_in(seen.patch, Vec3::Zero());
    largest = std::max(largest, change.norm());
  }
  return largest;
}

}  // namespace

DenseFit fit_densely(std::span<const Vec3> scan, bool meshed, const ScanSample& sample,
                     const Field& field, const Openings& openings) {
  const Model& model = field.model();
  const double capture = capture_range(model.size(), sample.noise);
  const double reach = 3 * capture + 3 * sample.pitch;
  DenseFit fit{.openings = &openings,
               .field = field,
               .capture = capture,
               .scan = MatchedScan(scan, field, openings, reach, sample.pitch),
               .errors = {.point = {{sample.noise, sample.noise, 0}},
                          .pitch = sample.pitch,
                          .meshed = meshed},
               .offsets = {std::vector<double>(Group::count(openings.all().size()))},
               .cutoff = {{capture, capture, capture}}};

  // The cutoffs start wide enough to hold an undersize wall, and close in as its size is found.
  Prior prior;
  Field matched_with = field;
  bool settled = false;
  for (int round = 0; round < most_rounds && !settled; ++round) {
    observe(fit);
    const double skin = std::min(2 * std::abs(fit.offsets.skin[Feature::wall]), capture / 2);
    fit.offset_prior =
        fit.errors.offset_prior(openings.all().size(), round == 0 ? capture / 2 : size_error(fit),
                                round == 0 ? capture / 2 : skin, fit.scan.facing());
    const FieldEquations equations(fit.field, fit.observations, field.modes().count(),
                                   fit.offset_prior);
    if (round > 0) prior = equations.likeliest_prior(prior);
    fit.precision = equations.precision(prior);
    FieldEquations::Solution solution = equations.solve(fit.precision);
    const Field before = fit.field;  // NOLINT(performance-unnecessary-copy-initialization)
    fit.field.set_coefficients(std::move(solution.coefficients));
    fit.offsets = std::move(solution.offsets);

    settled = narrow_cutoffs(fit) && largest_change(before, fit) < fit.cutoff[Feature::face] / 2;
    // Where the surface is smooth, the field slides a long way as the prior settles.
    if (largest_change(matched_with, fit) > capture) {
      fit.scan = MatchedScan(scan, fit.field, openings, reach, sample.pitch);
      matched_with = fit.field;
    } else {
      fit.scan.follow(fit.field);
    }
  }
  observe(fit);
  return fit;
}

}  // namespace kerf::registration
