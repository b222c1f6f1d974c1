#include "run/scans.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "run/stroke_list.hpp"

namespace kerf::run {
namespace {

using devices::GalvoList;
using Kind = devices::GalvoAction::Kind;

constexpr double most_defocus = 0.01;  // mm; far inside any focal depth, far outside rounding
constexpr double most_tilt = 0.05;     // degrees
constexpr double rounding = 1e-6;
constexpr double shortest_round = 1e-3;  // s; a dot needs no more rounds than this gives

Vec3 under_head(const Pose& head_from_frame, const Vec2& point) {
  return head_from_frame * Vec3(point.x(), point.y(), 0);
}

bool in_field(const Galvo& galvo, const Vec2& point) {
  return point.lpNorm<Eigen::Infinity>() <= galvo.field / 2 + rounding;
}

std::vector<Vec2> galvo_points(const Galvo& galvo, const Pose& head_from_frame,
                               const Stroke& stroke) {
  std::vector<Vec2> points;
  points.reserve(stroke.points.size());
  for (const Vec2& point : stroke.points)
    points.emplace_back(under_head(head_from_frame, point).head<2>());
  return commanded_for(galvo, points);
}

void check_heights(const Galvo& galvo, const Stroke& stroke) {
  for (const double height : stroke.heights) {
    if (std::abs(height) <= galvo.focus_range.value_or(0) + rounding) continue;
    throw Rejection(
        "'{}' needs the focus {:.3f} mm from its plane, but galvo.focus_range is {:g}; plan it "
        "again with this --machine",
        stroke.path, std::abs(height), galvo.focus_range.value_or(0));
  }
}

void jump(GalvoList& scan, const Galvo& galvo, const Vec2& to) {
  scan.actions.push_back({Kind::line, galvo.jump_speed, to});
  if (galvo.jump_delay > 0) scan.actions.push_back({Kind::dwell, galvo.jump_delay});
}

}  // namespace

Pose head_from_frame(const kinematics::Chain& chain, const Joints& joints, const Mark& mark) {
  return chain.forward(joints).inverse() * mark.frame.workpiece_from_frame();
}

void check_placing(const Galvo& galvo, const Pose& head_from_frame, const Mark& mark) {
  const double tilt = angle_between(head_from_frame.linear().col(2), Vec3::UnitZ());
  if (tilt > most_tilt) {
    throw Rejection(
        "its frame is tilted by {:.3f} degrees from the beam where the axes stand, and "
        "the limit is {}; correct or remove the move before it",
        tilt, most_tilt);
  }
  for (const Stroke& stroke : mark.strokes) {
    check_heights(galvo, stroke);
    for (const Vec2& point : stroke.points) {
      const Vec3 spot = under_head(head_from_frame, point);
      if (std::abs(spot.z()) > most_defocus) {
        throw Rejection(
            "'{}' is {:.3f} mm out of focus where the axes stand, and the limit is {}; "
            "correct or remove the move before it",
            stroke.path, std::abs(spot.z()), most_defocus);
      }
      if (!in_field(galvo, spot.head<2>())) {
        throw Rejection(
            "'{}' reaches ({:.3f}, {:.3f}), outside the galvo field of {:g} mm; make "
            "the zones again with this --machine",
            stroke.path, spot.x(), spot.y(), galvo.field);
      }
    }
  }
}

Vec2 spot_for(const Galvo& galvo, const Vec2& wanted) {
  return landing_of(galvo, commanded_for(galvo, wanted));
}

GalvoList mark_scan(const Galvo& galvo, const Pose& head_from_frame, const Mark& mark) {
  if (mark.speed > galvo.max_speed) {
    throw Rejection("it marks at {:g} mm/s, but the galvo's limit is {:g}; lower the speed",
                    mark.speed, galvo.max_speed);
  }
  if (mark.strokes.empty()) return centring_scan(galvo);
  GalvoList scan{.repeats = mark.passes};
  for (const Stroke& stroke : mark.strokes)
    add_stroke(scan, galvo, galvo_points(galvo, head_from_frame, stroke), mark.speed);
  return mark.power > 0 ? scan : darkened(scan);
}

GalvoList turn_scan(const Galvo& galvo, const Burst& burst, std::size_t turn) {
  const double firing = burst.pulses / burst.frequency;
  GalvoList scan;
  double time = 0;  // since the trigger
  Vec2 aim = Vec2::Zero();
  for (std::size_t i = 0; i < burst.meetings.size(); ++i) {
    const std::size_t track = turn * burst.meetings.size() + i;
    if (track == burst.track_count()) break;
    const Vec2 start = burst.track_start(track);
    const Vec2 spot(start.x(), burst.galvo_y(burst.meetings[i]));
    if (!in_field(galvo, spot)) {
      throw Rejection(
          "a track at ({:.3f}, {:.3f}) is outside the galvo field of {:g} mm; plan it "
          "again with this --machine",
          spot.x(), spot.y(), galvo.field);
    }
    const Vec2 target = commanded_for(galvo, spot);
    jump(scan, galvo, target);
    if (i == 0) {
      scan.actions.push_back({Kind::await_trigger});
    } else {
      time += (target - aim).norm() / galvo.jump_speed + galvo.jump_delay;
    }
    aim = target;
    const double due = (burst.lead + burst.meetings[i] + start.y()) / burst.speed();
    if (due < time - rounding) {
      throw Rejection(
          "the galvo reaches meeting {} {:.3f} ms after the pocket; plan it again with "
          "this --machine",
          i, 1000 * (time - due));
    }
    scan.actions.insert(scan.actions.end(), {{Kind::dwell, std::max(0.0, due - time)},
                                             {Kind::open_gate},
                                             {Kind::dwell, firing},
                                             {Kind::close_gate}});
    time = due + firing;
    for (const double behind : burst.row) {
      const double next = due + behind / burst.speed();
      scan.actions.insert(scan.actions.end(), {{Kind::dwell, std::max(0.0, next - time)},
                                               {Kind::open_gate},
                                               {Kind::dwell, firing},
                                               {Kind::close_gate}});
      time = next + firing;
    }
  }
  return scan;
}

double first_fire(const Burst& burst) {
  return (burst.lead + burst.meetings.front()) / burst.speed();
}

double last_fire(const Burst& burst) {
  const double last =
      burst.row.empty() ? burst.meetings.back() : burst.meetings[0] + burst.row.back();
  return (burst.lead + last + (burst.pulses + 0.5) * burst.spacing) / burst.speed();
}

GalvoList centring_scan(const Galvo& galvo) {
  GalvoList scan;
  jump(scan, galvo, commanded_for(galvo, Vec2(0, 0)));
  return scan;
}

GalvoList darkened(GalvoList scan) {
  std::erase_if(scan.actions, [](const auto& action) { return action.kind == Kind::open_gate; });
  return scan;
}

GalvoList outline_scan(const Galvo& galvo, GalvoList scan, double seconds) {
  scan = darkened(std::move(scan));
  scan.repeats = 1;
  for (devices::GalvoAction& action : scan.actions) {
    if (action.kind == Kind::line) action.value = std::max(action.value, galvo.max_speed);
  }
  Vec2 aim = Vec2::Zero();
  time_of(scan, aim);  // the first round starts elsewhere
  const double round = std::max(time_of(scan, aim).whole, shortest_round);
  scan.repeats = std::max(1, static_cast<int>(std::ceil(seconds / round)));
  return scan;
}

double reach_of(const GalvoList& scan) {
  double reach = 0;
  for (const devices::GalvoAction& action : scan.actions)
    reach = std::max(reach, action.to.lpNorm<Eigen::Infinity>());
  return reach;
}

ScanTime time_of(const GalvoList& scan, Vec2& aim) {
  ScanTime time;
  // Every repeat after the first starts from the same place.
  for (const int weight : {1, scan.repeats - 1}) {
    bool open = false;
    for (const devices::GalvoAction& action : scan.actions) {
      double seconds = action.kind == Kind::dwell ? action.value : 0;
      if (action.kind == Kind::line) {
        seconds = (action.to - std::exchange(aim, action.to)).norm() / action.value;
      }
      open = action.kind == Kind::open_gate || (open && action.kind != Kind::close_gate);
      time.whole += weight * seconds;
      if (open) time.lit += weight * seconds;
    }
  }
  return time;
}

}  // namespace kerf::run
