#include "registration/locate.hpp"

#include <algorithm>

#include "registration/rough_match.hpp"

namespace kerf::registration {
namespace {

void append(std::vector<Candidate>& all, const std::vector<Candidate>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

/// Searches the whole sample and each body in it, and leaves in `sample` only the bodies on which
/// something was found.
std::vector<Candidate> find_candidates(const PreparedModel& part, ScanSample& sample,
                                       const std::optional<Similarity>& initial) {
  const std::vector<ScanSample> bodies = separate_bodies(sample, part.model);
  std::vector<Candidate> candidates = part.search.from_anywhere(sample);
  if (!bodies.empty()) {
    std::vector<Similarity> found;
    if (initial) found.push_back(*initial);
    for (const Candidate& candidate : up_to(4, candidates))
      found.push_back(candidate.model_from_scan);
    for (const ScanSample& body : bodies) {
      const std::vector<Candidate> on_body = part.search.from_anywhere(body);
      for (const Candidate& candidate : up_to(4, on_body))
        found.push_back(candidate.model_from_scan);
    }
    if (found.empty()) return {};
    sample = part_of(std::move(sample), [&](const Vec3& point) {
      return std::ranges::any_of(found, [&](const Similarity& pose) {
        return part.model.surfel_near(pose * point) != nullptr;
      });
    });
    if (sample.balanced.empty()) return {};
    candidates = part.search.from(found, sample);
  }
  candidates = part.search.with_rivals(std::move(candidates), sample);
  if (initial) {
    const std::vector<Candidate> near = part.search.from(std::span(&*initial, 1), sample);
    append(candidates, near);
    append(candidates, part.search.with_slides(near, sample));
  }
  return candidates;
}

/// One small hole may be all that tells poses apart, so a doubt is put to many more probes.
std::optional<Choice> decide(const PreparedModel& part, std::span<const Vec3> scan,
                             const ScanSample& sample, const Contest& contest,
                             std::span<const Candidate> candidates, const Hints& hints) {
  const std::vector<BentPose> leaders = contest.leaders(candidates);
  std::optional<Choice> choice = choose(leaders, contest, sample, hints);
  if (leaders.size() < 2 || !choice || !choice->doubt) return choice;
  ScanSample finer = sample_scan(scan, 6 * sample.even.size());
  finer = sample.with_probes(std::move(finer.even), std::move(finer.rims));
  const Contest closer(part.model, part.modes, part.openings, finer);
  return choose(closer.unbeaten(leaders), closer, finer, hints);
}

/// A left-hand part can pass for a warped right-hand one if the model is nearly its own mirror
/// image. The likeliest poses of the image are those that best explain what the winner leaves.
bool mirror_image_fits_better(const PreparedModel& part, const ScanSample& sample,
                              const Contest& contest, BentPose winner) {
  const ScanSample image = mirrored(sample);
  const Similarity& pose = winner.field.model_from_scan();
  std::vector<Candidate> candidates = part.search.from(part.search.reflections_of(pose), image);
  const std::vector<Candidate> own = part.search.from(std::span(&pose, 1), sample);
  if (candidates.empty() || own.empty() || candidates.front().score < 0.8 * own.front().score)
    return false;

  candidates = part.search.with_rivals(std::move(candidates), image);
  contest.judge_fully(winner);
  const std::vector<Probe> probes = image.all();
  for (Candidate& candidate : candidates) {
    candidate.score = 0;
    for (std::size_t i = 0; i < probes.size(); ++i) {
      if (winner.standings[i] < Standing::outside) continue;
      candidate.score +=
          rough_match(part.model, candidate.model_from_scan, probes[i], 2 * contest.capture())
              .weight;
    }
  }
  std::ranges::stable_sort(candidates, std::greater{}, &Candidate::score);
  const Contest of_image(part.model, part.modes, part.openings, image);
  for (BentPose& rival : of_image.leaders(up_to(3, candidates))) {
    of_image.judge_fully(rival);
    if (clearly_beats(rival, winner)) return true;
  }
  return false;
}

/// The edge of a scan can pass for the rim of one hole, or of two.
bool confirms_too_few_holes(const Openings& openings, const EdgeCheck& edges,
                            std::size_t contours) {
  int holes = 0;
  int confirmed = 0;
  for (std::size_t i = 0; i < contours; ++i) {
    const std::optional<std::uint32_t> opening = openings.of_contour(i);
    holes += opening ? 1 : 0;
    confirmed += opening && edges.openings[*opening] == EdgeFinding::confirmed ? 1 : 0;
  }
  return confirmed < std::min(holes, 3);
}

}  // namespace

Location locate(const PreparedModel& part, const Scan& scan, std::span<const Path> contours,
                const std::optional<Pose>& initial) {
  const auto require = [](const Objection& objection) {
    if (objection) throw Mismatch(*objection);
  };
  std::optional<Foreground> foreground = set_tables_aside(scan.points, scan.sample, part.model);
  if (!foreground)
    throw Mismatch("it is all flat surfaces that are larger than any face of the model");
  if (foreground->sample.size < part.model.size() / 20) {
    throw Mismatch(fmt::format("it spans {:.4g} mm, too little of a model that spans {:.4g} mm",
                               foreground->sample.size, part.model.size()));
  }
  const std::span<const Vec3> points = foreground->table ? foreground->rest : scan.points;
  const double share = static_cast<double>(points.size()) / static_cast<double>(scan.points.size());
  Hints hints{contours, foreground->table};
  if (initial) hints.initial = Similarity::of(initial->inverse());

  ScanSample sample = foreground->sample;
  const std::vector<Candidate> candidates = find_candidates(part, sample, hints.initial);
  const Contest contest(part.model, part.modes, part.openings, sample);
  std::optional<Choice> choice = decide(part, points, sample, contest, candidates, hints);
  if (!choice) throw Mismatch("no pose brings it onto the model");

  DenseFit fit = fit_densely(points, scan.meshed, sample, choice->pose.field, part.openings);
  const Agreement agreement = agreement_of(fit, foreground->sample);
  require(surfaces_differ(fit, agreement, sample.noise));
  EdgeCheck edges = check_edges(fit);
  require(edges_differ(edges));
  const RigidPart rigid = rigid_part(fit);
  require(implausible_warp(part.model, rigid));
  if (mirror_image_fits_better(part, sample, contest, choice->pose))
    throw Mismatch("its mirror image fits the model better");
  if (!initial && overflows(candidates) &&
      confirms_too_few_holes(part.openings, edges, contours.size())) {
    choice->doubt =
        "the pose is ambiguous: the part fits in many poses, and the scan shows too few of its "
        "holes; "
        "scan more of them, or give --initial";
  }
  return {std::move(fit), std::move(edges), rigid, agreement.on_model * share, choice->doubt};
}

}  // namespace kerf::registration
