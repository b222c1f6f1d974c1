#include "registration/overreach.hpp"

#include <algorithm>

#include "geometry/moments.hpp"

namespace kerf::registration {
namespace {

constexpr double far_less = 0.7;  // of the other's warp
// Of the model's size. Fits that differ by less warp, or by more of a move, are true rivals.
constexpr double least_stretch = 0.002;
constexpr double furthest_apart = 0.05;
// Of a contender's points: what one face of a clamp may hold.
constexpr double least_gained = 0.005;
constexpr double most_gained = 0.25;
constexpr double most_inside = 0.1;  // of the points gained; strays and rounded edges

double radius_of(const Cloud& points) {
  return std::sqrt(moments_of(points).covariance().trace());
}

/// The RMS displacement that is left when pose and even shrinkage are taken out.
double warp_of(const Contender& contender, std::span<const Surfel> points) {
  Cloud scanned;
  Cloud modelled;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!contender.matches[i].found()) continue;
    scanned.push_back(points[i].point);
    modelled.push_back(contender.matches[i].foot.point);
  }
  if (scanned.size() < 4) return infinity;
  const double scale = radius_of(modelled) / radius_of(scanned);
  for (Vec3& point : scanned) point *= scale;
  const Pose pose = best_rigid_fit(scanned, modelled);
  double sum = 0;
  for (std::size_t i = 0; i < scanned.size(); ++i) {
    sum += (pose * scanned[i] - modelled[i]).squaredNorm();
  }
  return std::sqrt(sum / static_cast<double>(scanned.size()));
}

bool lies_inside(const Field& field, const Vec3& point) {
  const auto unwarped = field.to_model(point);
  const Vec3 at = unwarped ? unwarped->point : field.model_from_scan() * point;
  const MeshPoint nearest = field.model().search().closest(at).value();
  return field.model().mesh().normal(nearest.triangle).dot(at - nearest.point) < 0;
}

bool gains_only_excess(const Contender& reaching, const Contender& modest,
                       std::span<const Surfel> points, double inlier_distance) {
  double explained = 0;
  double gained = 0;
  double inside = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (std::abs(reaching.matches[i].residual) >= inlier_distance) continue;
    explained += 1;
    if (!explains_alone(reaching.matches[i], modest.matches[i], inlier_distance)) continue;
    gained += 1;
    inside += lies_inside(modest.field, points[i].point) ? 1 : 0;
  }
  return gained > least_gained * explained && gained <= most_gained * explained &&
         inside <= most_inside * gained;
}

}  // namespace

void drop_overreaching(std::vector<Contender>& contenders, const ScanSample& scan,
                       double inlier_distance) {
  const Model& model = contenders.front().field.model();
  if (contenders.size() < 2 || !model.solid()) return;
  const auto points = up_to(contenders.front().matches.size(), scan.balanced);
  std::vector<double> warps(contenders.size());
  std::ranges::transform(contenders, warps.begin(),
                         [&](const Contender& contender) { return warp_of(contender, points); });
  const auto overreaches = [&](std::size_t i, std::size_t other) {
    return warps[other] < std::min(far_less * warps[i], warps[i] - least_stretch * model.size()) &&
           separation(contenders[i], contenders[other], scan) < furthest_apart * model.size() &&
           gains_only_excess(contenders[i], contenders[other], points, inlier_distance);
  };
  std::vector<Contender> kept;
  for (std::size_t i = 0; i < contenders.size(); ++i) {
    bool dropped = false;
    for (std::size_t j = 0; j < contenders.size() && !dropped; ++j) dropped = overreaches(i, j);
    if (!dropped) kept.push_back(contenders[i]);
  }
  contenders = std::move(kept);
}

}  // namespace kerf::registration
