#include "registration/pose_search.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "registration/limits.hpp"
#include "registration/rough_match.hpp"

namespace kerf::registration {
namespace {

// Lengths here are fractions of the model's size.
constexpr double fine_cutoff = 0.005;  // about the warp that a similarity leaves
constexpr double same_pose = 0.008;
constexpr double slide_step = 0.01;
constexpr int slide_steps = 13;  // each way
constexpr std::size_t most_slides = 3;
constexpr double rival_score = 0.8;  // of the best
constexpr std::size_t most_candidates = 12;
/// Poses that score this much of the best may differ by one small feature, and more are kept.
constexpr double tying_score = 0.95;
constexpr std::size_t most_ties = 4 * most_candidates;

struct Schedule {
  std::size_t points;
  int iterations;
  double first_cutoff, last_cutoff;
};
constexpr Schedule rough_schedule{120, 6, Model::reach, 0.012};
constexpr Schedule brisk{320, 6, 0.015, fine_cutoff};
constexpr Schedule careful{1200, 6, 0.012, fine_cutoff};

/// Adds the points that land on the model to `step`, and returns their share.
[[gnu::flatten]] double match(const Model& model, const Similarity& pose,
                              std::span<const Probe> probes, double cutoff, IcpStep& step) {
  double score = 0;
  for (const Probe& probe : probes) {
    const RoughMatch found = rough_match(model, pose, probe, cutoff * model.size());
    if (found.weight > 0) step.add(found.point, found.normal, found.residual, found.weight);
    score += found.weight;
  }
  return score / static_cast<double>(probes.size());
}

Candidate settle(const Model& model, const ScanSample& scan, Similarity pose,
                 const Schedule& schedule) {
  const auto points = up_to(schedule.points, scan.balanced);
  for (int iteration = 0;; ++iteration) {
    const double progress = std::min(1.0, 1.3 * iteration / schedule.iterations);
    IcpStep step(model.centre(), model.size() / 2);
    const double score =
        match(model, pose, points, std::lerp(schedule.first_cutoff, schedule.last_cutoff, progress),
              step);
    if (iteration == schedule.iterations) return {pose, score};
    const Similarity scaled = step.applied(step.solve(schedule.last_cutoff == fine_cutoff), pose);
    pose = std::abs(scaled.scale - 1) < most_scale_error ? scaled
                                                         : step.applied(step.solve(false), pose);
  }
}

std::vector<Candidate> best_distinct(std::vector<Candidate> candidates, const Model& model,
                                     const ScanSample& scan, std::size_t count) {
  std::ranges::stable_sort(candidates, std::greater{}, &Candidate::score);
  std::vector<Candidate> kept;
  for (const Candidate& candidate : candidates) {
    const auto same = [&](const Candidate& other) {
      return separation(candidate.model_from_scan, other.model_from_scan, scan) <
             same_pose * model.size();
    };
    if (kept.size() < count && candidate.score > 0 && std::ranges::none_of(kept, same))
      kept.push_back(candidate);
  }
  return kept;
}

std::vector<Candidate> settle_all(std::vector<Candidate> candidates, const Model& model,
                                  const ScanSample& scan, const Schedule& schedule,
                                  std::size_t keep) {
  parallel_for(candidates.size(), [&](std::size_t i) {
    candidates[i] = settle(model, scan, candidates[i].model_from_scan, schedule);
  });
  return best_distinct(std::move(candidates), model, scan, keep);
}

/// The pose slid along the three motions that the smooth faces resist least.
std::vector<Candidate> slid_from(const Similarity& pose, const Model& model,
                                 const ScanSample& scan) {
  IcpStep smooth(model.centre(), model.size() / 2);
  match(model, pose, up_to(careful.points, scan.even), fine_cutoff, smooth);
  Cloud points = points_of(up_to(brisk.points, scan.even));
  for (Vec3& point : points) point = pose * point;
  std::erase_if(points, [&](const Vec3& point) { return model.surfel_near(point) == nullptr; });
  if (points.size() < 3) return {};
  // A pose one pitch off stretches to reach the part's end, so each slide starts at true scale.
  const Vec3 middle = centroid_of(points);
  const Similarity unscaled{pose.rotation, middle - pose.rotation * (pose.inverse() * middle)};
  const std::vector<SmallMotion> motions = smooth.weak_motions(points);
  std::vector<Candidate> starts;
  for (int rank = 0; rank < 3; ++rank) {
    const SmallMotion motion = motions[rank] * slide_step * model.size();
    for (int i = -slide_steps; i <= slide_steps; ++i)
      starts.push_back({smooth.applied(i * motion, unscaled)});
  }
  return starts;
}

/// Adds to `candidates`, which are in order, the best `count` of the poses that `starts` lead to.
void add_settled(std::vector<Candidate> starts, std::size_t count, const Model& model,
                 const ScanSample& scan, std::vector<Candidate>& candidates) {
  starts = settle_all(std::move(starts), model, scan, brisk, count);
  std::erase_if(starts, [&](const Candidate& start) {
    return start.score < square(rival_score) * candidates.front().score;
  });
  std::ranges::copy(settle_all(std::move(starts), model, scan, careful, count),
                    std::back_inserter(candidates));
  candidates = best_distinct(std::move(candidates), model, scan, most_ties);
}

/// Those of an ordered list that are close enough to the first to be worth bending.
std::vector<Candidate> leading(std::vector<Candidate> candidates) {
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (candidates[i].score <
        candidates.front().score * (i < most_candidates ? rival_score : tying_score))
      candidates.resize(i);
  }
  return candidates;
}

/// A round part fits in more poses than can be kept, and flash makes the true one fit worst. So
/// these are chosen by nothing but the scan's rims.
std::vector<Candidate> best_by_rims(std::vector<Candidate> starts, const Model& model,
                                    const ScanSample& scan) {
  constexpr std::size_t count = 4;
  if (scan.rims.empty()) return {};
  for (const Similarity& pose : PairTable(model, PairTable::Keys::rims).propose(scan))
    starts.push_back({pose});
  ScanSample outlined = scan;
  const auto rims = up_to(brisk.points, scan.rims);
  outlined.balanced.assign(rims.begin(), rims.end());
  std::ranges::copy(up_to(rims.size(), scan.balanced), std::back_inserter(outlined.balanced));
  const Schedule by_rims{outlined.balanced.size(), 6, Model::reach, fine_cutoff};
  starts = settle_all(std::move(starts), model, outlined, by_rims, count);
  return settle_all(std::move(starts), model, scan, careful, count);
}

/// Whether hardly any of these surfaces face some direction, as on a sheet or a tube.
bool leaves_a_slide_free(std::span<const Probe> probes) {
  return principal_axes(normal_spread(probes)).values[0] < 0.01;
}

/// `linear` about the model's centre.
Similarity about_centre(const Model& model, const Mat3& linear) {
  return {linear, model.centre() - linear * model.centre()};
}

/// The turns that could bring the model onto itself: a half turn about each principal axis, and
/// any turn about an axis round which it is spread evenly.
std::vector<Similarity> possible_symmetries(const Model& model) {
  const auto& [variances, directions] = model.axes();
  std::vector<Similarity> turns;
  for (int k = 0; k < 3; ++k) {
    const Mat3 half_turn = rotation_by(pi * directions.col(k));
    turns.push_back(about_centre(model, half_turn));
    const int across = (k + 1) % 3;
    const auto [low, high] = std::minmax(variances[across], variances[(k + 2) % 3]);
    if (low < rival_score * high) continue;
    const Mat3 flip = rotation_by(pi * directions.col(across));
    const int steps =
        static_cast<int>(2 * pi * std::sqrt(low + high) / (slide_step * model.size()));
    for (int i = 1; i < steps; ++i) {
      const Mat3 turn = rotation_by(2 * pi * i / steps * directions.col(k));
      turns.insert(turns.end(), {about_centre(model, turn), about_centre(model, turn * flip)});
    }
  }
  return turns;
}

/// The best pose turned by each possible symmetry, and by each that the ties have shown.
std::vector<Candidate> turned_from(std::span<const Candidate> candidates, const Model& model) {
  const Candidate& best = candidates.front();
  std::vector<Candidate> starts;
  for (const Similarity& turn : possible_symmetries(model))
    starts.push_back({turn * best.model_from_scan});
  const auto ties =
      std::span(
          candidates.begin(),
          std::ranges::find_if(candidates,
                               [&](auto& other) { return other.score < tying_score * best.score; }))
          .subspan(1);
  for (const Candidate& a : ties.first(std::min(ties.size(), most_candidates))) {
    for (const Candidate& b : ties.first(std::min(ties.size(), most_candidates)))
      starts.push_back({a.model_from_scan * best.model_from_scan.inverse() * b.model_from_scan});
  }
  return starts;
}

}  // namespace

double separation(const Similarity& a, const Similarity& b, const ScanSample& scan) {
  const auto probes = up_to(16, scan.even);
  double sum = 0;
  for (const Probe& probe : probes) sum += (a * probe.point - b * probe.point).squaredNorm();
  return std::sqrt(sum / static_cast<double>(probes.size()));
}

bool overflows(std::span<const Candidate> candidates) {
  return candidates.size() >= most_ties;
}

PoseSearch::PoseSearch(const Model& model) : model_(model), faces_(model, PairTable::Keys::faces) {}

std::vector<Candidate> PoseSearch::from_anywhere(const ScanSample& scan) const {
  std::vector<Similarity> starts = faces_.propose(scan);
  if (leaves_a_slide_free(scan.even))
    std::ranges::copy(PairTable(model_, PairTable::Keys::rims).propose(scan),
                      std::back_inserter(starts));
  return from(starts, scan);
}

std::vector<Candidate> PoseSearch::from(std::span<const Similarity> starts,
                                        const ScanSample& scan) const {
  std::vector<Candidate> candidates;
  for (const Similarity& pose : starts) candidates.push_back({pose});
  candidates = settle_all(std::move(candidates), model_, scan, rough_schedule, 8 * most_candidates);
  candidates = settle_all(std::move(candidates), model_, scan, brisk, 2 * most_candidates);
  return settle_all(std::move(candidates), model_, scan, careful, 2 * most_candidates);
}

std::vector<Candidate> PoseSearch::with_slides(std::vector<Candidate> candidates,
                                               const ScanSample& scan) const {
  std::vector<Similarity> slid;
  const auto is_new = [&](const Candidate& candidate) {
    return std::ranges::none_of(slid, [&](const Similarity& start) {
      return separation(start, candidate.model_from_scan, scan) <
             slide_steps * slide_step * model_.size() / 2;
    });
  };
  while (slid.size() < most_slides) {
    const auto next = std::ranges::find_if(candidates, is_new);
    if (next == candidates.end() || next->score < rival_score * candidates.front().score) break;
    slid.push_back(next->model_from_scan);
    add_settled(slid_from(slid.back(), model_, scan), most_candidates, model_, scan, candidates);
  }
  return leading(std::move(candidates));
}

std::vector<Candidate> PoseSearch::with_rivals(std::vector<Candidate> candidates,
                                               const ScanSample& scan) const {
  candidates = with_slides(std::move(candidates), scan);
  if (candidates.empty()) return {};
  std::vector<Candidate> turned = turned_from(candidates, model_);
  add_settled(turned, most_ties, model_, scan, candidates);
  candidates = leading(std::move(candidates));
  if (overflows(candidates))
    std::ranges::copy(best_by_rims(std::move(turned), model_, scan),
                      std::back_inserter(candidates));
  return candidates;
}

std::vector<Similarity> PoseSearch::reflections_of(const Similarity& model_from_scan) const {
  const Similarity scan_from_image{Vec3(-1, 1, 1).asDiagonal()};
  std::vector<Similarity> poses;
  for (const Vec3 normal : model_.axes().directions.colwise()) {
    poses.push_back(about_centre(model_, Mat3::Identity() - 2 * normal * normal.transpose()) *
                    model_from_scan * scan_from_image);
  }
  return poses;
}

}  // namespace kerf::registration
