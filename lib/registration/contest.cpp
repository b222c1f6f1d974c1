#include "registration/contest.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "registration/field_fit.hpp"
#include "registration/overreach.hpp"

namespace kerf::registration {
namespace {

constexpr double first_cutoff = 0.008;  // of the model's size
/// Of the size: what the few modes of a contest cannot follow. A field that chased it would slide
/// far along smooth faces.
constexpr double fine_warp = 0.0003;
constexpr std::size_t most_finalists = 4;

struct Round {
  std::size_t points;
  Eigen::Index modes;
  int iterations;
};
constexpr Round heats{1500, 16, 5};
constexpr Round final_round{6000, 32, 3};

void match_sample(Contender& contender, std::span<const Surfel> points, double reach) {
  contender.matches.resize(points.size());
  parallel_for(
      points.size(),
      [&](std::size_t i) { contender.matches[i] = contender.field.match(points[i], reach); }, 500);
}

/// ICP on the field, with a cutoff that closes in geometrically.
void bend(Contender& contender, const ScanSample& scan, const Round& round, double from,
          double to) {
  const Model& model = contender.field.model();
  const auto points = up_to(round.points, scan.balanced);
  const Eigen::Index modes = std::min(round.modes, contender.field.modes().count());
  for (int i = 0; i < round.iterations; ++i) {
    const double cutoff = from * std::pow(to / from, i / (round.iterations - 1.0));
    match_sample(contender, points, cutoff);
    const auto observations = observe(model, contender.matches, cutoff,
                                      {.point = cutoff / 5, .patch = fine_warp * model.size()});
    const FieldEquations equations(contender.field, observations, modes);
    contender.field.set_coefficients(equations.solve(equations.precision({})));
  }
  match_sample(contender, points, first_cutoff * model.size());
}

void sort_best_first(std::vector<Contender>& contenders, double cutoff) {
  std::ranges::stable_sort(contenders, std::greater{}, [&](const Contender& contender) {
    double score = 0;
    for (const Match& match : contender.matches) score += robust_weight(match.residual, cutoff);
    return score;
  });
}

}  // namespace

std::vector<Contender> bend_to_candidates(const Model& model, const Modes& modes,
                                          const ScanSample& scan,
                                          std::span<const Candidate> candidates,
                                          double widest_scatter) {
  std::vector<Contender> contenders;
  for (const Candidate& candidate : candidates)
    contenders.push_back({Field(model, modes, candidate.model_from_scan)});
  if (contenders.empty()) return contenders;

  const double middle = std::max(first_cutoff * model.size() / 8, 6 * scan.noise);
  const double start = std::max(first_cutoff * model.size(), middle);
  parallel_for(contenders.size(),
               [&](std::size_t i) { bend(contenders[i], scan, heats, start, middle); });
  sort_best_first(contenders, middle);

  // The runner-up always goes on; the others unless they are already well beaten.
  const double distance = inlier_distance(contenders.front(), scan, widest_scatter);
  drop_overreaching(contenders, scan, distance);
  std::vector<Contender> finalists;
  for (const Contender& contender : contenders) {
    const bool known = std::ranges::any_of(finalists, [&](const Contender& finalist) {
      return separation(finalist, contender, scan) < middle;
    });
    if (known || finalists.size() == most_finalists) continue;
    if (finalists.size() < 2 || !clearly_beats(finalists.front(), contender, distance))
      finalists.push_back(contender);
  }
  const double last = std::min(middle, 1.6 * distance);
  parallel_for(finalists.size(),
               [&](std::size_t i) { bend(finalists[i], scan, final_round, 1.5 * middle, last); });
  sort_best_first(finalists, last);
  drop_overreaching(finalists, scan, distance);
  return finalists;
}

double inlier_distance(const Contender& best, const ScanSample& scan, double widest_scatter) {
  const double scatter =
      measure_scatter(best.field.model(), best.matches, 6 * widest_scatter).point;
  return 3 * std::min(std::max(scatter, scan.noise), widest_scatter);
}

bool explains_alone(const Match& in, const Match& out, double inlier_distance) {
  return std::abs(in.residual) < inlier_distance && std::abs(out.residual) > 1.5 * inlier_distance;
}

bool clearly_beats(const Contender& winner, const Contender& rival, double inlier_distance) {
  double winner_only = 0;
  double rival_only = 0;
  double both = 0;
  for (std::size_t i = 0; i < winner.matches.size(); ++i) {
    winner_only += explains_alone(winner.matches[i], rival.matches[i], inlier_distance) ? 1 : 0;
    rival_only += explains_alone(rival.matches[i], winner.matches[i], inlier_distance) ? 1 : 0;
    both += std::abs(winner.matches[i].residual) < inlier_distance ? 1 : 0;
  }
  constexpr double deviations = 4;  // McNemar's test
  return winner_only - rival_only >
             std::max(deviations * std::sqrt(winner_only + rival_only), 0.005 * both) &&
         winner_only > 2 * rival_only;
}

double separation(const Contender& a, const Contender& b, const ScanSample& scan) {
  double sum = 0;
  double count = 0;
  for (const Surfel& probe : up_to(200, scan.even)) {
    const auto in_a = a.field.to_model(probe.point);
    const auto in_b = b.field.to_model(probe.point);
    if (!in_a || !in_b) continue;
    sum += (in_a->point - in_b->point).squaredNorm();
    count += 1;
  }
  return count > 0 ? std::sqrt(sum / count)
                   : separation(a.field.model_from_scan(), b.field.model_from_scan(), scan);
}

}  // namespace kerf::registration
