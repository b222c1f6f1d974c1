#include "placing/slack.hpp"

#include <algorithm>
#include <set>

#include "geometry/point_search.hpp"

namespace kerf::placing {
namespace {

constexpr std::size_t most_axes = 400;
constexpr int axis_samples = 100;
constexpr double plenty = 1000;  // of an endless joint
/// Degrees by which a machine that lacks a freedom may miss: half of what `optimise` accepts.
constexpr double aim_allowance = 0.05;

}  // namespace

Slack::Slack(std::span<const Path> paths, const kinematics::Chain& chain, double clearance)
    : aiming_(kinematics::Aiming::with_indexing(chain, chain.home())) {
  Cloud tips;
  Cloud axes;
  for (const Path& path : paths) {
    for (std::size_t i = 0; i < path.points.size(); ++i) {
      tips.push_back(path.points[i]);
      axes.push_back(path.axis_at(i));
    }
  }
  for (double cell = radians(aim_allowance); axes_.empty() || axes_.size() > most_axes; cell *= 2) {
    axes_.clear();
    for (const std::uint32_t i : one_per_cell(axes, cell)) axes_.push_back(axes[i]);
  }

  // The points that stand out toward a cube's faces, edges and corners, and an even sample.
  std::set<std::size_t> chosen;
  for (const double x : {-1, 0, 1}) {
    for (const double y : {-1, 0, 1}) {
      for (const double z : {-1, 0, 1}) {
        const auto height = [&](const Vec3& tip) { return tip.dot(Vec3(x, y, z)); };
        chosen.insert(std::ranges::max_element(tips, {}, height) - tips.begin());
      }
    }
  }
  for (int k = 0; k < axis_samples; ++k) chosen.insert(k * tips.size() / axis_samples);
  for (const std::size_t i : chosen) {
    targets_.push_back({tips[i], axes[i]});
    targets_.push_back({tips[i] + clearance * axes[i], axes[i]});
  }
}

double Slack::spare(const Joints& joints, std::span<const int> which) const {
  double least = plenty;
  for (const int i : which) {
    const JointLimits& limit = aiming_.chain().limits()[i];
    if (limit.rotary && limit.max - limit.min >= 360) continue;
    least = std::min({least, joints[i] - limit.min, limit.max - joints[i]});
  }
  return least;
}

double Slack::of_turn(const Mat3& turn, double floor) const {
  const kinematics::Chain& chain = aiming_.chain();
  double least = plenty;
  for (auto own = axes_.begin(); own != axes_.end() && least >= floor; ++own) {
    const Vec3 axis = turn * *own;
    double most = -infinity;
    for (const Joints& joints : aiming_.solutions(axis, aiming_.held())) {
      most = std::max(most, spare(joints, chain.rotaries()));
    }
    const double miss = aiming_.miss(axis);
    least = std::min(least, miss > aim_allowance ? -miss : most);
  }
  return least;
}

double Slack::of_pose(const Pose& pose) const {
  const kinematics::Chain& chain = aiming_.chain();
  double least = infinity;
  for (const auto& [tip, axis] : targets_) {
    double most = -infinity;
    for (const Joints& attitude : aiming_.solutions(pose.linear() * axis, aiming_.held())) {
      if (spare(attitude, chain.rotaries()) < -aim_allowance) continue;
      most = std::max(most, spare(chain.with_focus_at(attitude, pose * tip), chain.slides()));
    }
    least = std::min(least, most);
  }
  return least;
}

/// A compass search, with diagonal steps so that it can follow a ridge.
Pose Slack::centred(Pose pose) const {
  double best = of_pose(pose);
  for (double step = 128; step >= 1 && std::isfinite(best);) {
    const Pose from = pose;
    for (const double x : {0, -1, 1}) {
      for (const double y : {0, -1, 1}) {
        for (const double z : {0, -1, 1}) {
          const Pose trial = Eigen::Translation3d(step * Vec3(x, y, z)) * from;
          const double slack = of_pose(trial);
          if (slack < best + step / 10) continue;
          best = slack;
          pose = trial;
        }
      }
    }
    if (pose.translation() == from.translation()) step /= 2;
  }
  return pose;
}

}  // namespace kerf::placing
