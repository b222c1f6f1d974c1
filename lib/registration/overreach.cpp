#include "registration/overreach.hpp"

#include <algorithm>

#include "geometry/moments.hpp"

namespace kerf::registration {
namespace {

constexpr double far_less = 0.7;  // of the other's warp
// Of the model's size. Fits that differ by less warp, or by more of a move, are true rivals.
constexpr double least_stretch = 0.002;
constexpr double furthest_apart = 0.05;
constexpr double most_gained = 0.25;  // of a fit's probes: what the faces of a clamp may hold

double radius_of(const Cloud& points) {
  return std::sqrt(moments_of(points).covariance().trace());
}

/// The RMS displacement that is left when pose and even shrinkage are taken out.
double warp_of(const BentPose& pose, std::span<const Probe> points) {
  Cloud scanned;
  Cloud modelled;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!pose.matches[i].found()) continue;
    scanned.push_back(points[i].point);
    modelled.push_back(pose.matches[i].foot.point);
  }
  if (scanned.size() < 4) return infinity;
  const double scale = radius_of(modelled) / radius_of(scanned);
  for (Vec3& point : scanned) point *= scale;
  const Pose rigid = best_rigid_fit(scanned, modelled);
  double sum = 0;
  for (std::size_t i = 0; i < scanned.size(); ++i) {
    sum += (rigid * scanned[i] - modelled[i]).squaredNorm();
  }
  return std::sqrt(sum / static_cast<double>(scanned.size()));
}

}  // namespace

void drop_overreaching(std::vector<BentPose>& poses, const ScanSample& scan) {
  if (poses.size() < 2 || !poses.front().field.model().solid()) return;
  const double size = poses.front().field.model().size();
  std::vector<double> warps(poses.size());
  std::ranges::transform(poses, warps.begin(), [&](const BentPose& pose) {
    return warp_of(pose, up_to(pose.matches.size(), scan.balanced));
  });
  const auto overreaches = [&](std::size_t i, std::size_t j) {
    const BentPose& reaching = poses[i];
    const BentPose& modest = poses[j];
    const double against_reaching =
        count_where(modest, Standing::on_model, reaching, Standing::contradicts);
    const double against_modest =
        count_where(reaching, Standing::on_model, modest, Standing::contradicts);
    const double gained = count_where(reaching, Standing::on_model, modest, Standing::outside);
    if (gained > most_gained * reaching.score() ||
        separation(reaching.field.model_from_scan(), modest.field.model_from_scan(), scan) >
            furthest_apart * size) {
      return false;
    }
    return clearly_more(against_reaching, against_modest) ||
           (warps[j] < std::min(far_less * warps[i], warps[i] - least_stretch * size) &&
            clearly_more(gained, 4 * against_modest));
  };
  std::vector<BentPose> kept;
  for (std::size_t i = 0; i < poses.size(); ++i) {
    bool dropped = false;
    for (std::size_t j = 0; j < poses.size() && !dropped; ++j)
      dropped = overreaches(i, j) && !overreaches(j, i);
    if (!dropped) kept.push_back(poses[i]);
  }
  if (!kept.empty()) poses = std::move(kept);
}

}  // namespace kerf::registration
