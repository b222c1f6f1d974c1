#include "registration/verdict.hpp"

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "registration/limits.hpp"

namespace kerf::registration {
namespace {

constexpr double least_of_scan = 0.08;     // the rest may be clamps and other bodies
constexpr double least_of_near = 0.6;      // the rest may be flash
constexpr double most_inside = 0.3;        // a worn or etched part has some
constexpr double most_disputed = 1 / 3.0;  // of the edges; flash may lie flush over some
constexpr double most_displaced = 0.1;     // of the edges; nothing but a fault moves one
constexpr double least_coverage = 0.7;

std::vector<Match> match_points(const Field& field, std::span<const Probe> probes) {
  std::vector<Match> matches(probes.size());
  parallel_for(
      probes.size(),
      [&](std::size_t i) {
        matches[i] = field.match(probes[i].point, Model::reach * field.model().size());
      },
      500);
  return matches;
}

}  // namespace

Agreement agreement_of(const DenseFit& fit, const ScanSample& scan) {
  // Flash and clamps only add material, so a point inside the model speaks against the fit.
  const auto is_inside = [&](const Match& match) {
    return fit.field.model().solid() && match.residual < -fit.capture;
  };
  const auto even = up_to(scan.balanced.size(), scan.even);
  const double each = 1 / static_cast<double>(even.size());
  Agreement agreement;
  for (const Match& match : match_points(fit.field, even)) {
    if (match.found()) agreement.near_model += each;
    const bool in_opening = match.found() && fit.openings->of_triangle(match.triangle);
    if (std::abs(match.residual) < (in_opening ? fit.capture : fit.cutoff[Feature::face]))
      agreement.on_model += each;
    if (is_inside(match)) agreement.inside += each;
  }

  std::vector<Probe> walls;
  const Vec3 facing =
      fit.field.model_from_scan().rotation.transpose() * fit.scan.facing().normalized();
  std::ranges::copy_if(scan.balanced, std::back_inserter(walls), [&](const Probe& probe) {
    return !probe.on_rim && is_wall(probe.normal, facing);
  });
  double judged = 25;  // so that a handful of strays cannot make a large share
  for (const Match& match : match_points(fit.field, walls)) {
    if (is_inside(match)) agreement.walls_inside += 1;
    if (match.residual < fit.capture) judged += 1;
  }
  agreement.walls_inside /= judged;
  return agreement;
}

Objection surfaces_differ(const DenseFit& fit, const Agreement& agreement, double noise) {
  if (agreement.on_model < least_of_scan) {
    return fmt::format("only {:.0f} % of the scan lies on the model, and {:.0f} % must",
                       100 * agreement.on_model, 100 * least_of_scan);
  }
  if (agreement.on_model < least_of_near * agreement.near_model) {
    return fmt::format(
        "only {:.0f} % of the scan near the model lies within {:.3f} mm of it, and {:.0f} % must",
        100 * agreement.on_model / agreement.near_model, fit.cutoff[Feature::face],
        100 * least_of_near);
  }
  // Facets and texture may leave more than the noise, but must leave the capture range its meaning.
  const double widest_scatter = std::max(2.5 * noise, fit.capture / outlier_deviations);
  if (fit.errors.point[Feature::face] > widest_scatter) {
    return fmt::format(
        "the scan stays {:.3f} mm RMS from the model, where noise and texture explain {:.3f} mm",
        fit.errors.point[Feature::face], widest_scatter);
  }
  if (agreement.inside > most_inside * agreement.near_model) {
    return fmt::format("{:.0f} % of the scan lies inside the model's material",
                       100 * agreement.inside);
  }
  if (agreement.walls_inside > most_inside / 2) {
    return fmt::format("{:.0f} % of the walls in the scan run through the model's material",
                       100 * agreement.walls_inside);
  }
  return std::nullopt;
}

Objection edges_differ(const EdgeCheck& edges) {
  const double disputed = edges.count(EdgeFinding::covered) + edges.count(EdgeFinding::displaced);
  const double judged = disputed + edges.count(EdgeFinding::confirmed);
  if (disputed <= std::max(1.0, most_disputed * judged) &&
      edges.count(EdgeFinding::displaced) <= std::max(1.0, most_displaced * judged)) {
    return std::nullopt;
  }
  return fmt::format("{} of the {} holes and edges that it shows are not where the model has them",
                     disputed, judged);
}

Objection size_differs(double ratio) {
  if (std::abs(ratio - 1) <= most_scale_error) return std::nullopt;
  return fmt::format(
      "the part in the scan is {:.4g} times the size of the model, and may differ by {:.0f} % at "
      "most",
      ratio, 100 * most_scale_error);
}

Objection implausible_warp(const Model& model, const RigidPart& rigid) {
  if (rigid.uneven_shrinkage > most_warp) {
    return fmt::format(
        "the model would have to stretch {:.1f} % more one way than another, and at most {:.0f} % "
        "is taken for warp; a clamp's face may have passed for an end that it hides",
        100 * rigid.uneven_shrinkage, 100 * most_warp);
  }
  if (rigid.largest_warp <= most_warp * model.size()) return std::nullopt;
  return fmt::format(
      "the model would have to bend by {:.2f} mm, and at most {:.2f} mm is taken for warp",
      rigid.largest_warp, most_warp * model.size());
}

Objection unsupported(const MovedContour& contour, EdgeFinding edge, double tolerance) {
  if (contour.seen.coverage < least_coverage) {
    return fmt::format("the scan covers {:.0f} % of it, and must cover {:.0f} %",
                       100 * contour.seen.coverage, 100 * least_coverage);
  }
  if (edge == EdgeFinding::displaced)
    return "the scan shows its hole beside the place that the rest of the part gives it";
  if (!(contour.uncertainty <= tolerance)) {
    return fmt::format("its uncertainty is {:.4f} mm, above --tolerance {}", contour.uncertainty,
                       tolerance);
  }
  return std::nullopt;
}

}  // namespace kerf::registration
