#include "robot/external_axes.hpp"

#include <algorithm>

namespace kerf::robot {
namespace {

using kinematics::Chain;
using Motion = std::vector<Joints>;

constexpr int arm_joints = 6;
constexpr double external_speed_share = 0.8;  // of an external axis's speed, while the beam is on
constexpr double travel_margin = 1;           // mm and degrees
constexpr double most_dark_turn = 8;          // degrees from one waypoint to the next
/// A rotary axis nearer than these sines to the beam would spin for little gain, so it fades out.
constexpr double least_effect = 0.17;
constexpr double full_effect = 0.34;
constexpr double start_spacing = 90;  // degrees between the starts that are tried
constexpr int settling_steps = 12;
/// Shares of the arm's full reach: where it works best, and how far from that before the rail
/// moves.
constexpr double easy_reach = 0.6;
constexpr double rail_slack = 0.1;

double within(const JointLimits& limit, double value) {
  const double margin = std::min(travel_margin, (limit.max - limit.min) / 2);
  return std::clamp(value, limit.min + margin, limit.max - margin);
}

/// How far a joint may go on the way to waypoint `i`.
double allowance(const ChainJoint& joint, const JointLimits& limit, std::span<const Waypoint> route,
                 std::size_t i) {
  if (!route[i].power) return joint.rotary ? most_dark_turn : infinity;
  if (joint.indexing) return 0;
  return external_speed_share * limit.velocity * (route[i].point - route[i - 1].point).norm() /
         route[i].feed;
}

class Positioner {
 public:
  Positioner(const Chain& chain, std::span<const Waypoint> route)
      : chain_(chain), route_(route), up_(chain.layout().foot.linear().col(2)) {}

  /// The way that keeps the surface most nearly level, from any start.
  Motion best() const {
    std::vector<Joints> starts;
    Motion best;
    double least = infinity;
    for (Joints start : trial_starts()) {
      for (int step = 0; step < settling_steps; ++step) start = levelled(start, 0);
      const auto same = [&](const Joints& known) { return (known - start).norm() < 1; };
      if (std::ranges::any_of(starts, same)) continue;
      starts.push_back(start);
      Motion motion{start};
      // Between equals, the start nearest to zero.
      double cost = 1e-9 * start.norm();
      for (std::size_t i = 1; i < route_.size(); ++i) {
        motion.push_back(levelled(motion.back(), i));
        cost += (placed_axis(motion.back(), i) - up_).squaredNorm() /
                static_cast<double>(route_.size());
      }
      if (cost >= least) continue;
      least = cost;
      best = std::move(motion);
    }
    return best;
  }

 private:
  Vec3 placed_axis(const Joints& joints, std::size_t i) const {
    return chain_.machine_from_workpiece(joints).linear() * route_[i].axis;
  }

  /// A grid over one turn of each endless axis, and over the whole of any other: a helix must
  /// start at one end of the travel.
  std::vector<Joints> trial_starts() const {
    std::vector<Joints> starts{Joints::Zero(chain_.size())};
    for (const ChainJoint& joint : chain_.layout().part) {
      const int index = *chain_.index_of(joint.axis);
      const JointLimits& limit = chain_.limits()[index];
      std::vector<double> values{0, start_spacing, -start_spacing, 2 * start_spacing};
      for (const double end : {limit.min, limit.max}) {
        for (int k = 0; k < 4 && std::isfinite(end); ++k)
          values.push_back(end - std::copysign(k * start_spacing, end));
      }
      std::vector<Joints> more;
      for (Joints start : starts) {
        for (const double value : values) {
          start[index] = stop_near(limit, value);
          more.push_back(start);
        }
      }
      starts = std::move(more);
    }
    return starts;
  }

  static double stop_near(const JointLimits& limit, double value) {
    if (limit.step == 0) return within(limit, value);
    return limit.step *
           std::min(std::max(std::round(value / limit.step), std::ceil(limit.min / limit.step)),
                    std::floor(limit.max / limit.step));
  }

  /// One sweep of coordinate descent, from the part down: each joint turns the axis of waypoint `i`
  /// as near to upright as it can.
  Joints levelled(Joints joints, std::size_t i) const {
    const Joints before = joints;
    const std::vector<ChainJoint>& part = chain_.layout().part;
    for (int sweep = 0; sweep < std::ssize(part); ++sweep) {
      for (std::size_t k = part.size(); k > 0; --k) {
        const ChainJoint* joint = &part[k - 1];
        const int index = *chain_.index_of(joint->axis);
        const JointLimits& limit = chain_.limits()[index];
        if (i > 0 && limit.step > 0) continue;
        const Vec3 hinge = -(chain_.machine_from_workpiece(joints).linear() *
                             chain_.derivatives(joints).col(index).tail<3>())
                                .normalized();
        const Vec3 from = hinge.cross(placed_axis(joints, i));
        const Vec3 to = hinge.cross(up_);
        const double effect = from.norm();
        // While it stands upright, no turn is better than another.
        if (to.norm() < 1e-6) continue;
        const double gain =
            std::clamp((effect - least_effect) / (full_effect - least_effect), 0.0, 1.0);
        double value =
            joints[index] + gain * degrees(std::atan2(hinge.dot(from.cross(to)), from.dot(to)));
        if (i > 0) {
          const double most = allowance(*joint, limit, route_, i);
          value = std::clamp(value, before[index] - most, before[index] + most);
        }
        joints[index] = stop_near(limit, value);
      }
    }
    return joints;
  }

  const Chain& chain_;
  std::span<const Waypoint> route_;
  Vec3 up_;
};

/// The motion with the rail added: standing, or following with some slack.
Motion with_rail(Motion motion, const Chain& chain, const kinematics::Arm& arm,
                 std::span<const Waypoint> route, bool follows) {
  const SerialChain& layout = chain.layout();
  const ChainJoint& rail = layout.tool.front();
  const JointLimits& limit = chain.limits()[arm_joints];
  const Vec3 along = rail.direction.normalized();
  const Vec3 shoulder = layout.foot * arm.shoulder();
  // The arm faces the way that its head lies at zero.
  const double behind = along.dot(layout.head.translation() - shoulder) < 0 ? -1 : 1;

  std::vector<double> wanted;
  for (std::size_t i = 0; i < route.size(); ++i) {
    const Vec3 way = chain.machine_from_workpiece(motion[i]) * route[i].point - shoulder;
    const double aside = way.cross(along).squaredNorm();
    wanted.push_back(along.dot(way) -
                     behind * std::sqrt(std::max(0.0, square(easy_reach * arm.reach()) - aside)));
  }
  const auto [least, most] = std::ranges::minmax(wanted);
  double at = within(limit, follows ? wanted.front() : (least + most) / 2);
  const double slack = rail_slack * arm.reach();
  for (std::size_t i = 0; i < route.size(); ++i) {
    if (follows && i > 0) {
      // In the dark it goes no further than twice as far as the nozzle.
      const double step = std::min(allowance(rail, limit, route, i),
                                   2 * (route[i].point - route[i - 1].point).norm());
      at = within(limit, std::clamp(std::clamp(at, wanted[i] - slack, wanted[i] + slack), at - step,
                                    at + step));
    }
    motion[i][arm_joints] = at;
  }
  return motion;
}

}  // namespace

std::vector<Motion> external_motions(const Chain& chain, const kinematics::Arm& arm,
                                     std::span<const Waypoint> route) {
  std::vector<Motion> motions;
  if (chain.layout().part.empty()) {
    motions.emplace_back(route.size(), Joints::Zero(chain.size()));
  } else {
    motions.push_back(Positioner(chain, route).best());
    motions.emplace_back(route.size(), motions.front()[route.size() / 2]);
  }
  if (chain.layout().tool.front().rotary) return motions;

  std::vector<Motion> railed;
  for (const Motion& motion : motions) {
    for (const bool follows : {false, true})
      railed.push_back(with_rail(motion, chain, arm, route, follows));
  }
  return railed;
}

}  // namespace kerf::robot
