#include "robot/robot_plan.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "cell/check.hpp"
#include "cell/clearance.hpp"
#include "geometry/strides.hpp"
#include "kinematics/travel.hpp"
#include "robot/robot_clearance.hpp"
#include "robot/slowing.hpp"

namespace kerf::robot {
namespace {

constexpr double least_clearance =
    1;  // mm: a last, dark move carries the command that ends the beam
constexpr double travel_speed_share = 0.5;

RobotCell cell_of(const Mechanics& mechanics, double standoff) {
  const kinematics::Chain chain(mechanics);
  const SerialChain& layout = chain.layout();
  if (!chain.is_arm())
    throw InputError(
        "a robot program needs an arm, such as a machine of type robot-6r; give --machine");
  const std::optional<kinematics::Arm> arm = kinematics::Arm::of(chain);
  if (!arm) {
    throw InputError(
        "KRL and RAPID name the poses of an arm whose second and third axes are parallel and "
        "square to the first and fourth, and whose last three meet at right angles; this one's do "
        "not");
  }
  if (!layout.flange)
    throw InputError("a program gives the tool from the arm's flange; add kinematics.flange");
  if (layout.part.size() > 2 || !std::ranges::all_of(layout.part, &ChainJoint::rotary)) {
    throw InputError("a positioner has one or two rotary axes");
  }
  Pose tool = layout.head;
  tool.linear().rightCols<2>() *= -1;
  return {chain, *arm, layout.foot.inverse(),
          layout.flange->inverse() * tool * Eigen::Translation3d(0, 0, standoff)};
}

/// Drops the waypoints that only divided a move, where the controller will pass through them
/// anyway.
void add_moves(RobotPlan& plan, std::span<const Path> paths, std::span<const Waypoint> route,
               std::span<const RobotPose> poses) {
  const auto turn = [&](std::size_t i) {
    return Eigen::Quaterniond(poses[i].workpiece_from_tool.linear());
  };
  const auto one_move = [&](std::size_t from, std::size_t to) {
    for (std::size_t i = from + 1; i < to; ++i) {
      const double share = static_cast<double>(i - from) / static_cast<double>(to - from);
      // The controller moves external axes in proportion.
      const Joints stray =
          poses[from].joints + share * (poses[to].joints - poses[from].joints) - poses[i].joints;
      if (!stray.tail(stray.size() - 6).isZero(1e-3)) return false;
      if (route[i].needed || turn(from).slerp(share, turn(to)).angularDistance(turn(i)) > 1e-5)
        return false;
    }
    // ABB's controller refuses a move that takes a joint through more than a quadrant.
    return kinematics::swing_between(plan.cell.chain, poses[from].joints, poses[to].joints) < 60;
  };
  std::size_t from = 0;
  for (const std::size_t to : longest_strides(route.size(), one_move)) {
    const Waypoint& end = route[to];
    double feed = end.feed;
    for (std::size_t i = from + 1; i <= to && !end.power; ++i) {
      const double time =
          joint_time(plan.cell.chain.limits(), poses[i - 1].joints, poses[i].joints);
      const double length = std::max((route[i].point - route[i - 1].point).norm(), 0.01);
      feed = std::min(feed, travel_speed_share * length / time);
    }
    plan.moves.push_back(
        {poses[to], feed, end.power, end.power ? paths[end.path].id : "", to == 0, end.powder});
    from = to;
  }
}

/// Makes two open paths of one, which meet at a point.
void divide(std::vector<Path>& paths, std::size_t index, std::size_t point) {
  const Path whole = paths[index];
  const auto part = [&](std::size_t from, std::size_t to) {
    Path path{.id = whole.id, .beam = whole.beam, .feed = whole.feed, .power = whole.power};
    for (std::size_t i = from; i <= to; ++i) {
      path.points.push_back(whole.points[i % whole.points.size()]);
      path.axes.push_back(whole.axis_at(i % whole.points.size()));
    }
    return path;
  };
  paths[index] = part(point, whole.segment_count());
  paths.insert(paths.begin() + static_cast<std::ptrdiff_t>(index), part(0, point));
}

/// The joint moves that lead round whatever is in the way of a swing to another pose.
void add_swing(RobotPlan& plan, const cell::Router& router, const Joints& to) {
  const cell::Cell& cell = router.cell();
  const std::vector<Joints> way =
      cell.is_empty() ? std::vector{to} : router.between(plan.moves.back().end.joints, to);
  for (const Joints& joints : way) {
    plan.motion.steps.emplace_back(Move{joints});
    if (&joints == &way.back()) break;
    Pose tool = cell.focus_at(joints);
    tool.linear().rightCols<2>() *= -1;
    plan.moves.push_back({{tool, joints}, plan.moves.back().feed, std::nullopt, "", true});
  }
}

/// At the feeds that the route has, or failing that with a cladding route slowed where it must be.
PoseSearch poses_for(std::vector<Waypoint>& route, const RobotCell& robot, const cell::Cell& cell,
                     const std::optional<CladReport>& cladding) {
  PoseSearch search = search_clear_poses(robot, cell, route);
  if (!search.too_fast || !cladding) return search;
  search = search_clear_poses(robot, cell, at_least_feed(route, cladding->recipe));
  if (search.too_fast)
    search.obstacle += ", or widen the recipe's window, whose least feed fails too";
  if (!search.poses.empty()) slow_down(route, search.poses, robot.chain.limits(), cladding->recipe);
  return search;
}

}  // namespace

RobotPlan plan_robot(const Paths& document, const Machine& machine, bool unwind) {
  const CladProcess recipe = document.cladding ? document.cladding->recipe : CladProcess{};
  RobotPlan plan{cell_of(machine.mechanics, recipe.standoff)};
  std::vector<Path> paths = document.paths;
  if (paths.empty()) throw InputError("there are no paths");
  Setup setup = document.setup;
  setup.standoff = recipe.standoff;
  const cell::Router router(machine, setup, {});
  const RouteSettings settings{recipe.feed, recipe.power,
                               std::max(machine.clearance, least_clearance),
                               cell::clearance_cloud(paths), router.cell()};
  std::size_t last = paths.size() - 1;
  for (std::size_t first = 0; first < paths.size();) {
    std::vector<Waypoint> route = route_through(paths, first, last, settings);
    const PoseSearch search = poses_for(route, plan.cell, router.cell(), document.cladding);
    if (search.poses.empty()) {
      const Waypoint& blocked = route[search.blocked_at];
      // Stop short of the path that failed, and of the dark paths that lead into it.
      last = blocked.path;
      while (last > first && (!paths[last - 1].beam || paths[last - 1].id == paths[last].id))
        --last;
      if (last-- > first) continue;
      if (unwind && blocked.edge > 1) {
        last = blocked.path;
        divide(paths, last, blocked.edge * 9 / 10);
        continue;
      }
      throw Rejection("path '{}': at {} with the axis {}: {}{}", paths[blocked.path].id,
                      to_text(blocked.point), to_text(blocked.axis), search.obstacle,
                      blocked.edge > 1 ? "; if the track winds round the part, try --unwind" : "");
    }
    if (first > 0) {
      const std::string place =
          fmt::format("above path '{}' at {}", paths[first].id, to_text(paths[first].points[0]));
      in_context(place, [&] { add_swing(plan, router, search.poses.front().joints); });
      plan.warnings.push_back(
          fmt::format("the arm swings to another pose {}; check that joint move for collisions{}",
                      place, setup.part ? " with hoses and all that is not described" : ""));
    }
    add_moves(plan, paths, route, search.poses);
    add_traces(plan.motion.steps, plan.cell.chain, paths, route, search.poses);
    first = last + 1;
    if (std::ranges::none_of(std::span(paths).subspan(first), &Path::beam)) break;
    last = paths.size() - 1;
  }
  plan.powder = recipe.powder;
  plan.motion.mechanics = machine.mechanics;
  cell::seal(plan.motion, machine, std::move(setup));
  cell::add_new(plan.warnings, plan.motion.warnings);
  return plan;
}

}  // namespace kerf::robot
