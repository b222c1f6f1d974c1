#include "registration/dense_fit.hpp"

#include <algorithm>
#include <numeric>

#include "base/parallel.hpp"
#include "geometry/statistics.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t most_visited = 2000000;
constexpr int most_rounds = 12;
constexpr std::uint32_t plain_quota = 40;
constexpr std::uint32_t sharp_quota = 500;    // only walls fix a contour sideways
constexpr double sparse_patch = 4;            // points
constexpr double cutoff_per_scatter = 4.685;  // Tukey's constant for 95 % efficiency
constexpr double inspected_depth = 0.01;      // of the size; how far to look for missing material

/// The scan near the model, thinned to a quota in each patch.
Cloud choose_points(std::span<const Vec3> scan, const Field& field) {
  constexpr std::uint32_t nowhere = ~0U;
  const Model& model = field.model();
  const std::size_t count = std::min(scan.size(), most_visited);
  const auto point = [&](std::size_t i) -> const Vec3& { return scan[i * scan.size() / count]; };
  std::vector<std::uint32_t> patch_of(count);
  parallel_for(
      count,
      [&](std::size_t i) {
        const Surfel* near = model.surfel_near(field.model_from_scan() * point(i));
        patch_of[i] = near == nullptr ? nowhere : model.patch_of(*near);
      },
      16384);

  std::vector<std::uint32_t> population(model.patches().size());
  for (const std::uint32_t patch : patch_of) {
    if (patch != nowhere) ++population[patch];
  }
  // Taking every so many, and not the first, keeps all the views that saw a patch.
  std::vector<std::uint32_t> owed(population.size());
  std::vector<Cloud> chosen(population.size());
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint32_t patch = patch_of[i];
    if (patch == nowhere) continue;
    owed[patch] +=
        std::min(population[patch], model.patches()[patch].sharp ? sharp_quota : plain_quota);
    if (owed[patch] < population[patch]) continue;
    owed[patch] -= population[patch];
    chosen[patch].push_back(point(i));
  }
  Cloud points;
  for (const Cloud& patch : chosen) points.insert(points.end(), patch.begin(), patch.end());
  return points;
}

std::vector<Match> match_all(const Cloud& points, const Field& field, double reach) {
  std::vector<Match> matches(points.size());
  parallel_for(
      points.size(), [&](std::size_t i) { matches[i] = field.match(points[i], reach); }, 2048);
  return matches;
}

/// Brings residuals up to date after a step too small to change which face is nearest.
void update_residuals(const Cloud& points, const Field& field, std::vector<Match>& matches) {
  parallel_for(
      points.size(),
      [&](std::size_t i) {
        const auto at = matches[i].found() ? field.to_model(points[i]) : std::nullopt;
        if (at) matches[i].residual = matches[i].foot.normal.dot(at->point - matches[i].foot.point);
      },
      4096);
}

std::vector<std::vector<std::uint32_t>> by_patch(const Model& model,
                                                 const std::vector<Match>& matches) {
  std::vector<std::vector<std::uint32_t>> in_patch(model.patches().size());
  for (std::uint32_t i = 0; i < matches.size(); ++i) {
    if (matches[i].found()) in_patch[matches[i].patch].push_back(i);
  }
  return in_patch;
}

/// One stray beside a wall that was not seen would fix it as firmly as a measurement. So, unless
/// the scan is sparse all over, a point counts only if another in its patch lies on a like face.
void drop_lone_points(const Model& model, double cutoff, std::vector<Match>& matches) {
  auto in_patch = by_patch(model, matches);
  std::vector<double> counts;
  for (std::vector<std::uint32_t>& patch : in_patch) {
    std::erase_if(patch, [&](std::uint32_t i) { return std::abs(matches[i].residual) >= cutoff; });
    if (!patch.empty()) counts.push_back(static_cast<double>(patch.size()));
  }
  if (median_of(counts) < sparse_patch) return;
  for (const std::vector<std::uint32_t>& patch : in_patch) {
    for (const std::uint32_t i : patch) {
      const auto agrees = [&](std::uint32_t other) {
        return other != i && matches[other].foot.normal.dot(matches[i].foot.normal) > 0.5;
      };
      if (std::ranges::none_of(patch, agrees)) matches[i] = {};
    }
  }
}

/// Where flash meets a wall, its root lies within any cutoff and would pull the wall outward, most
/// of all if the wall itself was not seen. So the band of wall on which flash stands is left out.
void drop_roots_of_flash(std::span<const std::uint32_t> patch, double cutoff, double radius,
                         std::vector<Match>& matches) {
  std::vector<Surfel> roots;
  for (const std::uint32_t i : patch) {
    if (matches[i].residual > cutoff && roots.size() < 100) roots.push_back(matches[i].foot);
  }
  for (const std::uint32_t i : patch) {
    if (std::abs(matches[i].residual) >= cutoff) continue;
    const Surfel& foot = matches[i].foot;
    const auto beside = [&](const Surfel& root) {
      return (root.point - foot.point).squaredNorm() < square(radius) &&
             root.normal.dot(foot.normal) > 0.7;
    };
    if (std::ranges::count_if(roots, beside) >= 2) matches[i] = {};  // one alone may be a stray
  }
}

/// Real edges are rounded and scanners round them more, which is not missing material.
void drop_rounded_edges(const Model& model, std::span<const std::uint32_t> patch, double cutoff,
                        double radius, std::vector<Match>& matches) {
  for (const std::uint32_t i : patch) {
    if (matches[i].residual > -cutoff || matches[i].residual < -radius / 2) continue;
    const Surfel foot = matches[i].foot;
    const Mat3 basis = basis_around(foot.normal);
    for (const Vec3& step : {Vec3(1, 0, 0), Vec3(-1, 0, 0), Vec3(0, 1, 0), Vec3(0, -1, 0)}) {
      if (!model.search().closest(foot.point + radius * basis * step, radius / 4)) matches[i] = {};
    }
  }
}

void clean_edges(const Model& model, double cutoff, std::vector<Match>& matches) {
  const auto in_patch = by_patch(model, matches);
  parallel_for(
      in_patch.size(),
      [&](std::size_t patch) {
        if (!model.patches()[patch].sharp) return;
        drop_roots_of_flash(in_patch[patch], cutoff, 0.08 * model.patch_width(), matches);
        drop_rounded_edges(model, in_patch[patch], cutoff, 0.15 * model.patch_width(), matches);
      },
      64);
}

double largest_change(const Field& before, const Field& after, std::span<const Match> matches) {
  double largest = 0;
  for (const Match& match : matches) {
    if (!match.found()) continue;
    largest = std::max(largest, (after.shift_in(match.patch, Vec3::Zero()) -
                                 before.shift_in(match.patch, Vec3::Zero()))
                                    .norm());
  }
  return largest;
}

}  // namespace

DenseFit fit_densely(std::span<const Vec3> scan, Field field, double inlier_distance) {
  const Model& model = field.model();
  Cloud points = choose_points(scan, field);
  double cutoff = 3 * inlier_distance;
  Scatter scatter;
  Prior prior;
  const auto step = [&](const std::vector<Match>& matches, bool choose_prior) {
    scatter = measure_scatter(model, matches, cutoff);
    const FieldEquations equations(field, observe(model, matches, cutoff, scatter),
                                   field.modes().count());
    if (choose_prior) prior = equations.likeliest_prior();
    Cholesky precision = equations.precision(prior);
    field.set_coefficients(equations.solve(precision));
    cutoff = std::clamp(cutoff_per_scatter * scatter.point, cutoff / 2,
                        std::max(cutoff / 2, 2 * inlier_distance));
    return precision;
  };

  // A fifth of the points brings the field near enough for one search of them all to do. Where
  // the surface is smooth the field slides a long way as the prior settles, and needs more rounds.
  Cloud some;
  for (std::size_t i = 0; i < points.size(); i += points.size() > 50000 ? 5 : 1)
    some.push_back(points[i]);
  for (int round = 0; round < most_rounds; ++round) {
    // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the step changes the field
    const Field before = field;
    std::vector<Match> matches = match_all(some, field, 3 * cutoff);
    drop_lone_points(model, cutoff, matches);
    step(matches, round > 0);
    if (round > 0 && largest_change(before, field, matches) < cutoff / 2) break;
  }
  std::vector<Match> matches =
      match_all(points, field, std::max(inspected_depth * model.size(), 3 * cutoff));
  clean_edges(model, cutoff, matches);
  drop_lone_points(model, cutoff, matches);
  step(matches, true);
  update_residuals(points, field, matches);
  Cholesky precision = step(matches, false);
  update_residuals(points, field, matches);

  std::vector<Evidence> evidence =
      evidence_by_patch(model, observe(model, matches, cutoff, scatter));
  auto in_patch = by_patch(model, matches);
  return {std::move(field),
          std::move(precision),
          scatter,
          cutoff,
          std::move(points),
          std::move(matches),
          std::move(evidence),
          std::move(in_patch)};
}

}  // namespace kerf::registration
