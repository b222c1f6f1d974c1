// The spin is found by dynamic programming over a grid of spins at stations along the route, once
// for each configuration. The result is interpolated to every waypoint and checked there.
#include "robot/robot_poses.hpp"

#include <algorithm>
#include <ranges>

#include "base/parallel.hpp"
#include "base/periodic.hpp"
#include "robot/external_axes.hpp"

namespace kerf::robot {
namespace {

using kinematics::Configuration;

constexpr int spins = 36;
constexpr int windings = 4;  // the fourth joint and the sixth may each be a whole turn apart
constexpr int states = windings * spins;
constexpr double spin_step = 2 * pi / spins;
constexpr double station_length = 8;  // mm
constexpr double station_swing = 3;   // degrees
constexpr double spin_cost = 0.5;     // of one step: a steady nozzle spares its hoses
constexpr double awkward_cost = 0.3;  // at each station, of reaching overhead or elbow down

/// What is kept clear. Stations keep more, to leave room for what lies between them.
struct Margins {
  double travel;    ///< degrees
  double singular;  ///< a sine
  double speed;     ///< the share of a joint's speed that may be used
};
constexpr Margins at_stations{2, 0.12, 0.9};
constexpr Margins at_waypoints{0.5, 0.07, 1};

/// The route as the arm's foot sees it, with the nozzle carried along it without twist, from which
/// spins are counted.
struct Course {
  std::span<const Waypoint> route;
  std::span<const Joints> external;
  /// What the external axes do to the workpiece, seen from the foot but in the frame that it has
  /// with them at zero.
  std::vector<Pose> shifts;
  std::vector<Pose> frames;
  std::vector<double> progress{0};  ///< grows with both distance and swing
  std::vector<double> clock{0};     ///< s at the feeds asked for
  std::vector<std::size_t> stations{0};

  Course(const RobotCell& cell, std::span<const Waypoint> waypoints, std::span<const Joints> motion)
      : route(waypoints), external(motion) {
    shifts.reserve(route.size());
    frames.reserve(route.size());
    for (std::size_t i = 0; i < route.size(); ++i) {
      shifts.push_back(external[i].isZero(0)
                           ? Pose::Identity()
                           : cell.chain.layout().foot *
                                 kinematics::foot_from_workpiece(cell.chain, external[i]));
      const Vec3 beam = -(shifts[i].linear() * route[i].axis);
      Pose& frame = frames.emplace_back(Eigen::Translation3d(shifts[i] * route[i].point));
      if (i == 0) {
        frame.linear() = basis_around(beam);
        continue;
      }
      const Mat3 before = frames[i - 1].linear();
      const auto carry = Eigen::Quaterniond::FromTwoVectors(before.col(2), beam);
      frame.linear() = (carry * Eigen::Quaterniond(before)).normalized().toRotationMatrix();
      const double length = (route[i].point - route[i - 1].point).norm();
      const double way = (frame.translation() - frames[i - 1].translation()).norm();
      const double swing = angle_between(beam, before.col(2));
      // Progress never stands still, since spins are interpolated by it.
      progress.push_back(progress.back() +
                         std::max({way / station_length, swing / station_swing, 1e-9}));
      clock.push_back(clock.back() + length / route[i].feed);
      if (i + 1 == route.size() || progress[i] >= progress[stations.back()] + 1)
        stations.push_back(i);
    }
  }

  Pose pose(std::size_t index, double spin) const {
    Pose result = frames[index];
    result.linear() *= rotation_by(spin * Vec3::UnitZ());
    return result;
  }

  /// The time that the joints have; a dark move may take as long as it needs.
  double allowed(std::size_t from, std::size_t to) const {
    for (std::size_t i = from + 1; i <= to; ++i) {
      if (!route[i].power) return infinity;
    }
    return clock[to] - clock[from];
  }
};

Joints unwound_near(Joints joints, const Joints& near) {
  for (int j = 0; j < 6; ++j) joints[j] = nearest_to(near[j], joints[j], 360);
  return joints;
}

bool is_awkward(Configuration configuration) {
  return configuration.overhead || configuration.elbow_back;
}

class Search {
 public:
  /// Chooses the spins, and gives up once they must cost more than `bound`.
  Search(const RobotCell& cell, const Course& course, Configuration configuration,
         const PoseGuard& guard, double bound)
      : cell_(cell),
        course_(course),
        guard_(guard),
        configuration_(configuration),
        tool_from_flange_(cell.flange_from_tool.inverse()),
        middle_(6) {
    for (int j = 0; j < 6; ++j)
      middle_[j] = (cell.chain.limits()[j].min + cell.chain.limits()[j].max) / 2;
    choose_spins(bound);
  }

  /// Gives every waypoint its pose. False if there were no spins, or one of the poses fails.
  bool finish() {
    if (result.poses.empty() && std::isfinite(cost)) follow();
    return std::isfinite(cost);
  }

  PoseSearch result;
  double cost = infinity;
  int nearness = 0;  ///< of a failure: how many of the tests the pose passed

 private:
  struct Node {
    Joints joints;
    double cost = infinity;
  };
  using Layer = std::array<Node, states>;
  using Sources = std::array<std::uint8_t, states>;

  std::optional<Joints> solve(std::size_t index, double spin) const {
    return cell_.arm.solve(
        cell_.foot_from_workpiece * course_.pose(index, spin) * tool_from_flange_, configuration_);
  }

  bool is_allowed(std::size_t index, const Joints& arm) const {
    if (!guard_) return true;
    Joints joints = course_.external[index];
    joints.head<6>() = arm;
    return guard_(joints);
  }

  /// 0 if the arm is too short, 1 past a limit, 2 near a singularity, 3 if too fast, else 4.
  int tests_passed(const Joints& joints, double singular_margin, const Joints& before, double time,
                   const Margins& margins) const {
    for (int j = 0; j < 6; ++j) {
      const JointLimits& limit = cell_.chain.limits()[j];
      if (joints[j] < limit.min + margins.travel || joints[j] > limit.max - margins.travel)
        return 1;
    }
    // A leap between neighbours means that a singularity lies between them.
    const bool leaps = (joints - before).lpNorm<Eigen::Infinity>() > 60;
    if (leaps || singular_margin < margins.singular) return 2;
    return joint_time(cell_.chain.limits(), before, joints) > margins.speed * time ? 3 : 4;
  }

  double discomfort(const Joints& joints, double singular_margin) const {
    double sum = square(at_stations.singular / (singular_margin + 1e-9));
    for (int j = 0; j < 6; ++j) {
      sum += square(square((joints[j] - middle_[j]) / (cell_.chain.limits()[j].max - middle_[j])));
    }
    return sum + least_discomfort();
  }
  double least_discomfort() const { return is_awkward(configuration_) ? awkward_cost : 0; }

  void fail(std::size_t index, int passed) {
    constexpr std::array reasons{
        "it is beyond the arm's reach; move the base, or the part with path-place",
        "a joint would pass its limit however the nozzle spins; move the base or change the tool",
        "the arm cannot stay clear of a singularity; move the base or angle the tool",
        "a joint would pass its speed limit; lower the feed or smooth the axes"};
    result = {{}, index, reasons.at(passed), passed == 3};
    nearness = passed;
    cost = infinity;
  }

  int state_of(int spin, const Joints& joints) const {
    return windings * spin + (joints[3] < middle_[3] ? 2 : 0) + (joints[5] < middle_[5] ? 1 : 0);
  }

  /// What comes before the first station: each solution there, in each winding of the wrist.
  Layer openings() const {
    Layer layer;
    for (int spin = 0; spin < spins; ++spin) {
      const std::optional<Joints> solved = solve(0, spin * spin_step);
      for (int winding = 0; solved && winding < windings; ++winding) {
        Joints near = middle_;
        near[3] += winding / 2 == 1 ? -179 : 179;
        near[5] += winding % 2 == 1 ? -179 : 179;
        layer.at(windings * spin + winding) = {unwound_near(*solved, near), 0};
      }
    }
    return layer;
  }

  /// Fills a station's layer from the one before, and notes the state that each node came from.
  /// Returns the most tests that any passed.
  int advance(std::size_t station, const Layer& before, Layer& layer, Sources& sources) const {
    const std::size_t index = course_.stations[station];
    const double time =
        station == 0 ? infinity : course_.allowed(course_.stations[station - 1], index);
    for (Node& node : layer) node.cost = infinity;
    int most_passed = 0;
    for (int spin = 0; spin < spins; ++spin) {
      const std::optional<Joints> solved = solve(index, spin * spin_step);
      const auto is_live = [&](int k) { return std::isfinite(before[(k + states) % states].cost); };
      const int reach = station == 0 ? 0 : 1;
      const auto neighbours =
          std::views::iota(windings * (spin - reach), windings * (spin + reach + 1));
      if (!solved || std::ranges::none_of(neighbours, is_live) || !is_allowed(index, *solved))
        continue;
      const double margin = cell_.arm.singular_margin(*solved);
      for (const int k : neighbours) {
        const int source = (k + states) % states;
        const Node& from = before[source];
        if (std::isinf(from.cost)) continue;
        const Joints joints = unwound_near(*solved, from.joints);
        const double sum = from.cost + (source / windings == spin ? 0 : spin_cost) +
                           (joints - from.joints).squaredNorm() / 1000 + discomfort(joints, margin);
        const int state = state_of(spin, joints);
        if (sum >= layer[state].cost) continue;
        const int passed = tests_passed(joints, margin, from.joints, time, at_stations);
        most_passed = std::max(most_passed, passed);
        if (passed < 4) continue;
        layer[state] = {joints, sum};
        sources[state] = static_cast<std::uint8_t>(source);
      }
    }
    return most_passed;
  }

  /// It also settles the first joints.
  void choose_spins(double bound) {
    const std::size_t count = course_.stations.size();
    std::vector<Sources> sources(count);
    const Layer first = openings();
    std::array<Layer, 2> layers;
    const auto cheapest = [&](std::size_t s) {
      return std::ranges::min_element(layers[s % 2], {}, &Node::cost);
    };
    for (std::size_t s = 0; s < count; ++s) {
      const int passed =
          advance(s, s == 0 ? first : layers[(s + 1) % 2], layers[s % 2], sources[s]);
      if (passed < 4) {
        fail(course_.stations[s], passed);
        return;
      }
      const double to_come = static_cast<double>(count - 1 - s) * least_discomfort();
      if (std::isfinite(bound) && cheapest(s)->cost + to_come > bound) return;
    }
    auto state = cheapest(count - 1) - layers[(count - 1) % 2].begin();
    cost = cheapest(count - 1)->cost;
    spins_.resize(count);
    for (std::size_t s = count; s-- > 0;) {
      const auto spin = state / windings;
      spins_[s] = static_cast<double>(spin) * spin_step;
      if (s + 1 < count) spins_[s] = nearest_to(spins_[s + 1], spins_[s], 2 * pi);
      state = sources[s][state];
    }
    start_ = first[state].joints;
  }

  void follow() {
    result.poses.reserve(course_.route.size());
    const std::vector<std::size_t>& stations = course_.stations;
    const std::vector<double>& progress = course_.progress;
    for (std::size_t i = 0, s = 0; i < course_.route.size(); ++i) {
      if (i > stations[s + 1]) ++s;
      const double share = (progress[i] - progress[stations[s]]) /
                           (progress[stations[s + 1]] - progress[stations[s]]);
      const double spin = std::lerp(spins_[s], spins_[s + 1], share);
      const std::optional<Joints> solved = solve(i, spin);
      int passed = 0;
      if (solved) {
        const Joints before = i == 0 ? start_ : Joints(result.poses.back().joints.head<6>());
        const Joints arm = unwound_near(*solved, before);
        result.poses.push_back(
            {course_.shifts[i].inverse() * course_.pose(i, spin), course_.external[i]});
        result.poses.back().joints.head<6>() = arm;
        passed = tests_passed(arm, cell_.arm.singular_margin(*solved), before,
                              i == 0 ? infinity : course_.allowed(i - 1, i), at_waypoints);
      }
      if (passed < 4) {
        fail(i, passed);
        return;
      }
    }
  }

  const RobotCell& cell_;
  const Course& course_;
  const PoseGuard& guard_;
  Configuration configuration_;
  Pose tool_from_flange_;
  std::vector<double> spins_;  ///< at each station, in radians and unwrapped
  Joints start_;
  Joints middle_;  ///< of each joint's travel
};

PoseSearch best_configuration(const RobotCell& cell, const Course& course, const PoseGuard& guard) {
  std::vector<std::optional<Search>> searches(Configuration::count);
  const auto best = [&]() -> Search& {
    return **std::ranges::max_element(searches, {}, [](const std::optional<Search>& search) {
      return search ? std::tuple(true, -search->cost, search->result.blocked_at, search->nearness)
                    : std::tuple(false, 0.0, std::size_t{0}, 0);
    });
  };
  // What an easy configuration costs mostly rules out the awkward ones within a few stations.
  double bound = infinity;
  for (const bool awkward : {false, true}) {
    parallel_for(searches.size(), [&](std::size_t i) {
      const auto configuration = Configuration::numbered(static_cast<int>(i));
      if (is_awkward(configuration) == awkward)
        searches[i].emplace(cell, course, configuration, guard, bound);
    });
    while (std::isfinite(best().cost) && !best().finish()) {
    }
    bound = best().cost;
  }
  return std::move(best().result);
}

}  // namespace

double joint_time(std::span<const JointLimits> limits, const Joints& from, const Joints& to) {
  double time = 0;
  for (int j = 0; j < from.size(); ++j)
    time = std::max(time, std::abs(to[j] - from[j]) / limits[j].velocity);
  return time;
}

PoseSearch search_poses(const RobotCell& cell, std::span<const Waypoint> route,
                        const PoseGuard& guard) {
  PoseSearch furthest;
  for (const std::vector<Joints>& external : external_motions(cell.chain, cell.arm, route)) {
    PoseSearch search = best_configuration(cell, Course(cell, route, external), guard);
    if (!search.poses.empty()) return search;
    if (furthest.obstacle.empty() || search.blocked_at > furthest.blocked_at)
      furthest = std::move(search);
  }
  return furthest;
}

}  // namespace kerf::robot
