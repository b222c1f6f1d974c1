#include "feed/rotary_track.hpp"

#include <algorithm>

#include "base/periodic.hpp"

namespace kerf::feed {
namespace {

constexpr int nodes_per_span = 4;
constexpr double most_tip_step = 5;      // mm
constexpr double most_axis_step = 0.03;  // radians
constexpr double approach = 0.2;         // of the distance to the pole, so the turn can be followed
constexpr double core_share = 0.8;      // of the tolerance; one step further out is still inside it
constexpr double widest_bridge = 0.35;  // the sine of the tilt
constexpr int most_bisections = 30;

/// From 0 to 1, with no slope or curvature at either end.
double ease(double t) {
  return t * t * t * (10 + t * (6 * t - 15));
}

}  // namespace

double RotaryTrack::Bridge::turn(double u, double exact) const {
  const double along = (u - from) / (to - from);
  const bool crossing = 3 * (core_to - core_from) < to - from;
  const double direct = std::lerp(turn_from, turn_to, crossing ? along : ease(along));
  if (u < core_from) return std::lerp(exact, direct, ease((u - from) / (core_from - from)));
  if (u > core_to) return std::lerp(exact, direct, ease((to - u) / (to - core_to)));
  return direct;
}

RotaryTrack::RotaryTrack(const Contour& contour, kinematics::Aiming aiming, double pole_tolerance,
                         bool cross_pole)
    : aiming_(std::move(aiming)),
      tolerance_(std::sin(radians(pole_tolerance))),
      cross_pole_(cross_pole),
      breaks_(contour.breaks()) {
  add_nodes(contour, 0, 0);
  const int steps = contour.source().position.degree == 1 ? 1 : nodes_per_span;
  for (std::size_t i = 0; i + 1 < breaks_.size(); ++i) {
    for (int k = 1; k <= steps; ++k) {
      add_nodes(contour, std::lerp(breaks_[i], breaks_[i + 1], 1.0 * k / steps), 0);
    }
  }

  const std::vector<Run> cores = pole_runs();
  const std::size_t last = nodes_.size() - 1;
  for (std::size_t i = 0; i < cores.size(); ++i) {
    const Run room{i == 0 ? 0 : (cores[i - 1].last + cores[i].first) / 2,
                   i + 1 == cores.size() ? last : (cores[i].last + cores[i + 1].first) / 2};
    add_bridge(cores[i], room, cross_pole && aiming_.local(nodes_[cores[i].first].axis).z() > 0);
  }
  for (const Bridge& bridge : bridges_) {
    breaks_.insert(breaks_.end(), {bridge.from, bridge.core_from, bridge.core_to, bridge.to});
  }
  std::ranges::sort(breaks_);
  for (Node& node : nodes_) node.rotary = at(node.u, node.axis);
}

void RotaryTrack::add_nodes(const Contour& contour, double u, int depth) {
  const auto [tip, axis] = contour.at(u);
  double turn = aiming_.polar(axis)[1];
  if (!nodes_.empty()) {
    const Node& before = nodes_.back();
    const double room =
        std::max(std::min(off_pole(axis), off_pole(before.axis)), core_share * tolerance_);
    const bool far = (axis - before.axis).norm() > std::min(approach * room, most_axis_step) ||
                     (tip - before.tip).norm() > most_tip_step;
    if (far && depth < most_bisections) {
      add_nodes(contour, (before.u + u) / 2, depth + 1);
      add_nodes(contour, u, depth + 1);
      return;
    }
    turn = nearest_to(before.exact_turn, turn, 360);
  }
  nodes_.push_back({u, tip, axis, turn, Vec2::Zero()});
}

std::vector<RotaryTrack::Run> RotaryTrack::pole_runs() const {
  std::vector<Run> runs;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    if (off_pole(nodes_[i].axis) >= core_share * tolerance_) continue;
    if (runs.empty() || runs.back().last + 2 < i) runs.push_back({i, i});
    runs.back().last = i;
  }
  return runs;
}

RotaryTrack::Run RotaryTrack::widened(Run core, Run room, double cone) const {
  Run outer{std::max<std::size_t>(core.first, 1) - 1, std::min(core.last + 1, nodes_.size() - 1)};
  while (outer.first > room.first && off_pole(nodes_[outer.first].axis) < cone) --outer.first;
  while (outer.last < room.last && off_pole(nodes_[outer.last].axis) < cone) ++outer.last;
  return outer;
}

/// Whether a bridge keeps the axis in tolerance, if the turns after its core gain `shift`.
bool RotaryTrack::holds(const Bridge& bridge, Run core, Run outer, double shift,
                        bool cross_pole) const {
  for (std::size_t i = outer.first; i <= outer.last; ++i) {
    const double exact = nodes_[i].exact_turn + (i > core.last ? shift : 0);
    const double stray = std::abs(bridge.turn(nodes_[i].u, exact) - exact);
    // Beyond a right angle the tilt changes sign, which only a crossing may ask of it.
    const double error = std::sin(radians(cross_pole ? stray : std::min(stray, 90.0)));
    if (!(off_pole(nodes_[i].axis) * std::abs(error) <= tolerance_)) return false;
  }
  return true;
}

/// Takes the widest bridge that keeps the axis in tolerance: the wider, the less the table hurries.
void RotaryTrack::add_bridge(Run core, Run room, bool cross_pole) {
  const bool starts_here = core.first == 0;
  const bool ends_here = core.last + 1 == nodes_.size();
  turn_is_free_ = starts_here && ends_here;
  for (double cone = widest_bridge;; cone *= 0.7) {
    const Run outer = widened(core, room, cone);
    const double in = nodes_[outer.first].exact_turn;
    const double out = nodes_[outer.last].exact_turn;
    const double shift =
        starts_here || ends_here ? 0 : nearest_to(in, out, cross_pole ? 180 : 360) - out;
    Bridge bridge{nodes_[outer.first].u, nodes_[core.first].u,   nodes_[core.last].u,
                  nodes_[outer.last].u,  starts_here ? out : in, ends_here ? in : out + shift};
    if (turn_is_free_) bridge.turn_from = bridge.turn_to = 0;

    const Node& known = nodes_[starts_here ? outer.last : outer.first];
    const Vec3 local = aiming_.local(known.axis);
    const double off = known.exact_turn - degrees(std::atan2(local.y(), local.x()));
    const int side = turn_is_free_ || std::cos(radians(off)) > 0 ? 1 : -1;
    bridge.tilt_sign = cross_pole ? 0 : side;

    if (!holds(bridge, core, outer, shift, cross_pole) && cone > core_share * tolerance_) continue;
    for (std::size_t i = core.last + 1; i < nodes_.size(); ++i) nodes_[i].exact_turn += shift;
    bridges_.push_back(bridge);
    return;
  }
}

Vec2 RotaryTrack::at(double u, const Vec3& axis) const {
  // Rounding may ask for a little beyond an end, where a bridge onto a pole would have stopped.
  u = std::clamp(u, nodes_.front().u, nodes_.back().u);
  if (!aiming_.turn()) return Vec2::Zero();
  const Vec3 local = aiming_.local(axis);
  const double exact = degrees(std::atan2(local.y(), local.x()));
  auto node = std::ranges::lower_bound(nodes_, u, {}, &Node::u);
  if (node == nodes_.end()) --node;
  const auto bridge = std::ranges::lower_bound(bridges_, u, {}, &Bridge::to);
  const bool bridged = bridge != bridges_.end() && u >= bridge->from;
  // The nodes of a core say nothing of the turn, so look away from it.
  if (bridged && u < bridge->core_from && node->u > u) --node;
  double turn = nearest_to(node->exact_turn, exact, 180);
  if (bridged) turn = bridge->turn(u, turn);
  // The tilt that comes nearest to the axis at this turn; one that must keep its sign fades
  // instead.
  double share = std::cos(radians(turn - exact));
  const double usual_sign = cross_pole_ ? 0 : 1;
  const double sign = bridged ? bridge->tilt_sign : usual_sign;
  if (sign != 0) share = sign * std::max(0.0, sign * share) * square(share);
  return {degrees(std::atan2(share * local.head<2>().norm(), local.z())), turn};
}

}  // namespace kerf::feed
