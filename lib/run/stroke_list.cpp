#include "run/stroke_list.hpp"

#include <algorithm>
#include <ranges>

#include "documents/machine/galvo_motion.hpp"

namespace kerf::run {
namespace {

using devices::GalvoAction;
using Kind = GalvoAction::Kind;
using Actions = std::vector<GalvoAction>;

constexpr double instant = 1e-9;  // s

bool has_board(const Machine& machine) {
  const std::string& driver = machine.devices.galvo.driver;
  return driver == "rtc6" || driver == "lmc";
}

/// Up to `length` straight on from the first of some points, away from the rest, within the field.
Vec2 beyond(const auto& points, double length, double field) {
  const Vec2& end = points.front();
  const auto next = std::ranges::find_if(points, [&](const Vec2& point) { return point != end; });
  if (next == points.end()) return end;
  const Vec2 way = (end - *next).normalized();
  for (int k = 0; k < 2; ++k) {
    if (way[k] != 0)
      length = std::min(length, (std::copysign(field / 2, way[k]) - end[k]) / way[k]);
  }
  return end + std::max(length, 0.0) * way;
}

/// Puts in a switch of the gate `seconds` after the start, or after a wait at the end.
void switch_at(Actions& actions, Vec2 from, double seconds, Kind kind) {
  auto action = actions.begin();
  for (; action != actions.end(); ++action) {
    if (action->kind == Kind::open_gate) continue;
    if (seconds < instant && kind == Kind::open_gate) break;
    const bool moves = action->kind == Kind::line;
    const double lasts = moves ? (action->to - from).norm() / action->value : action->value;
    if (lasts > seconds + instant) {
      if (seconds < instant) break;
      GalvoAction first = *action;
      if (moves) {
        first.to = from + (action->to - from) * seconds / lasts;
      } else {
        action->value -= first.value = seconds;
      }
      actions.insert(action, {first, {kind}});
      return;
    }
    seconds -= lasts;
    if (moves) from = action->to;
  }
  if (seconds >= instant) action = actions.insert(action, {Kind::dwell, seconds}) + 1;
  actions.insert(action, {kind});
}

Galvo with_delays(Galvo galvo, const BoardSettings& board) {
  galvo.laser_on_delay = board.laser_on_delay;
  galvo.laser_off_delay = board.laser_off_delay;
  galvo.mark_delay = board.mark_delay;
  galvo.corner_delay = board.polygon_delay;
  return galvo;
}

}  // namespace

void add_stroke(devices::GalvoList& list, const Galvo& galvo, std::span<const Vec2> points,
                double speed) {
  const StrokeTiming timing = timing_of(galvo, speed);
  const Vec2 start = beyond(points, timing.run_in * speed, galvo.field);
  const Vec2 end = beyond(points | std::views::reverse, timing.run_in * speed, galvo.field);

  // A run-in that the field's edge cuts short leaves that much more time to settle.
  const double run_in = (points.front() - start).norm() / speed;
  const double wait = std::max(timing.settle + timing.run_in - run_in, -timing.laser_on - run_in);
  Actions actions;
  if (wait > 0) actions.push_back({Kind::dwell, wait});
  if (run_in > 0) actions.push_back({Kind::line, speed, points.front()});
  double seconds = 0;
  for (std::size_t i = 1; i < points.size(); ++i) {
    actions.push_back({Kind::line, speed, points[i]});
    const Vec2 in = points[i] - points[i - 1];
    seconds += in.norm() / speed;
    if (timing.corner == 0 || i + 1 == points.size()) continue;
    const Vec2 out = points[i + 1] - points[i];
    if (in.isZero(0) || out.isZero(0)) continue;
    const double pause = timing.corner * (1 - in.normalized().dot(out.normalized()));
    if (pause < instant) continue;
    actions.push_back({Kind::dwell, pause});
    seconds += pause;
  }
  if (end != points.back()) actions.push_back({Kind::line, speed, end});
  if (timing.mark > 0) actions.push_back({Kind::dwell, timing.mark});

  const double opens = wait + run_in + timing.laser_on;
  switch_at(actions, start, opens, Kind::open_gate);
  switch_at(actions, start, std::max(opens, wait + run_in + seconds + timing.laser_off),
            Kind::close_gate);
  list.actions.push_back({Kind::line, galvo.jump_speed, start});
  list.actions.insert(list.actions.end(), actions.begin(), actions.end());
}

Galvo galvo_for_lists(const Machine& machine) {
  if (!has_board(machine)) return machine.galvo;
  return with_delays(machine.galvo, {.laser_on_delay = 0, .laser_off_delay = 0, .mark_delay = 0});
}

Galvo galvo_as_driven(const Machine& machine) {
  if (!has_board(machine)) return machine.galvo;
  return with_delays(machine.galvo, machine.devices.galvo.board.value_or(BoardSettings{}));
}

}  // namespace kerf::run
