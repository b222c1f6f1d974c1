#include "registration/choice.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace kerf::registration {
namespace {

constexpr double furthest_from_initial = 0.15;  // of the model's size
constexpr std::size_t places_compared = 8;      // on each contour

/// A scan's points have no side, so the underside of a sheet fits as well as its top. But what the
/// scanner saw must look away from the table.
bool faces_the_table(const BentPose& pose, const Table& table) {
  return pose.facing().dot(pose.field.model_from_scan().rotation * table.up()) < 0;
}

/// How many of the contours lie in patches that were seen from the side that they look to.
double contours_seen(const BentPose& pose, std::span<const Path> contours) {
  const Model& model = pose.field.model();
  std::vector<Surfel> feet;
  for (const Match& match : pose.matches) {
    if (match.found()) feet.push_back(match.foot);
  }
  double seen = 0;
  for (const Path& contour : contours) {
    const auto shows = [&](const Surfel& foot) {
      const Vec3 offset = foot.point - contour.points.front();
      const Vec3& axis = contour.axis_at(0);
      // What lies beneath a contour may be the inside of the far wall.
      return std::max(offset.cross(axis).norm(), -offset.dot(axis)) < 2 * model.patch_width() &&
             face_alike(foot.normal, axis);
    };
    if (contour.beam && std::ranges::any_of(feet, shows)) seen += 1;
  }
  return seen;
}

/// Whether two fits put contours on the same lines, in whatever order.
bool give_the_same_contours(const BentPose& a, const BentPose& b, std::span<const Path> contours,
                            double tolerance) {
  const auto lies_on = [&](const Path& contour, const Vec3& place, const Vec3& axis) {
    const auto like_axis = [&](const Vec3& own) { return angle_between(own, axis) < 10; };
    return contour.beam && (closest_on_path(contour, place) - place).norm() < tolerance &&
           (contour.axis ? like_axis(*contour.axis) : std::ranges::any_of(contour.axes, like_axis));
  };
  const Mat3 turn =
      b.field.model_from_scan().rotation * a.field.model_from_scan().rotation.transpose();
  const auto has_a_twin = [&](const Path& contour) {
    if (!contour.beam) return true;
    for (std::size_t k = 0; k < places_compared; ++k) {
      const std::size_t i = k * contour.points.size() / places_compared;
      const auto at = b.field.to_model(a.field.to_scan(std::span(&contour.points[i], 1)).front());
      if (!at || std::ranges::none_of(contours, [&](const Path& other) {
            return lies_on(other, at->point, turn * contour.axis_at(i));
          })) {
        return false;
      }
    }
    return true;
  };
  return std::ranges::any_of(contours, &Path::beam) && std::ranges::all_of(contours, has_a_twin);
}

double degrees_between(const Similarity& a, const Similarity& b) {
  return degrees(Eigen::AngleAxisd(a.rotation * b.rotation.transpose()).angle());
}

/// Keeps the fits whose `cost` is no more than twice the least, and puts that one first.
void keep_cheapest(std::vector<BentPose>& poses, const auto& cost) {
  std::vector<double> costs(poses.size());
  std::ranges::transform(poses, costs.begin(), cost);
  const auto cheapest = std::ranges::min_element(costs) - costs.begin();
  std::vector<BentPose> kept{poses[cheapest]};
  for (std::ptrdiff_t i = 0; i < std::ssize(poses); ++i) {
    if (i != cheapest && costs[i] <= 2 * costs[cheapest]) kept.push_back(std::move(poses[i]));
  }
  poses = std::move(kept);
}

}  // namespace

std::optional<Choice> choose(std::vector<BentPose> leaders, const Contest& contest,
                             const ScanSample& scan, const Hints& hints) {
  if (hints.table && hints.table->is_under(centroid_of(points_of(scan.balanced))))
    std::erase_if(leaders,
                  [&](const BentPose& pose) { return faces_the_table(pose, *hints.table); });
  if (leaders.empty()) return std::nullopt;

  if (hints.initial) {
    const auto distance = [&](const BentPose& pose) {
      return separation(pose.field.model_from_scan(), *hints.initial, scan);
    };
    keep_cheapest(leaders, distance);
    const BentPose& nearest = leaders.front();
    if (distance(nearest) > furthest_from_initial * nearest.field.model().size()) {
      return Choice{nearest,
                    fmt::format("--initial is too far off: the scan fits the model {:.2f} mm and "
                                "{:.1f} degrees away from it",
                                distance(nearest),
                                degrees_between(nearest.field.model_from_scan(), *hints.initial))};
    }
  } else if (leaders.size() > 1) {
    std::erase_if(leaders, [best = leaders.front()](const BentPose& pose) {
      return clearly_beats(best, pose);
    });
    // Whoever scanned a part that is alike on both sides scanned the side that is to be cut.
    keep_cheapest(leaders, [&](const BentPose& pose) {
      return 1 / (0.1 + contours_seen(pose, hints.contours));
    });
  }

  const BentPose& winner = leaders.front();
  for (const BentPose& rival : std::span(leaders).subspan(1)) {
    if (give_the_same_contours(winner, rival, hints.contours, contest.capture())) continue;
    const Similarity& one = winner.field.model_from_scan();
    const Similarity& other = rival.field.model_from_scan();
    return Choice{
        winner,
        fmt::format(
            "the pose is ambiguous: a rival {:.2f} mm and {:.1f} degrees away fits about as well; "
            "scan more of the part's ends and features, or give {}--initial",
            separation(one, other, scan), degrees_between(one, other),
            hints.initial ? "a closer " : "")};
  }
  return Choice{winner};
}

}  // namespace kerf::registration
