#include "run/mirrors.hpp"

#include <algorithm>
#include <cmath>

#include "documents/machine/galvo_motion.hpp"
#include "run/scans.hpp"
#include "run/stroke_list.hpp"

namespace kerf::run {
namespace {

using Kind = devices::GalvoAction::Kind;
using Track = std::vector<optics::Spot>;

constexpr double spot_spacing = 0.005;  // mm; a quarter of a usual beam's radius
constexpr double braking_step = 2e-6;   // s; short beside the time in which any mirror stops
constexpr double steps_in_lag = 8;

/// What is left after `seconds` of a first-order lag's distance from its goal.
double decay(double seconds, double lag) {
  return lag > 0 ? std::exp(-seconds / lag) : 0;
}

class Mirrors {
 public:
  explicit Mirrors(const Galvo& galvo) : galvo_(galvo), lag_(galvo.lag.value_or(0)) {}

  void run(const devices::GalvoAction& action) {
    switch (action.kind) {
      case Kind::open_gate:
        lit_ = true;
        tracks.push_back({spot()});
        break;
      case Kind::close_gate:
        if (lit_ && tracks.back().size() == 1) tracks.back().push_back(spot());
        lit_ = false;
        break;
      case Kind::line:
        go(action.to, (action.to - command_).norm() / action.value);
        break;
      case Kind::dwell:
        go(command_, action.value);
        break;
      case Kind::await_trigger:
        break;
    }
  }

  std::vector<Track> tracks;

 private:
  optics::Spot spot() const { return {landing_of(galvo_, position_)}; }

  void go(const Vec2& to, double seconds) {
    if (seconds <= 0) return;
    const Vec2 rate = (to - command_) / seconds;
    double steps = 1;
    if (lit_) steps = ((to - command_).norm() + (command_ - position_).norm()) / spot_spacing;
    if (galvo_.acceleration)
      steps = std::max(steps, seconds / std::max(braking_step, lag_ / steps_in_lag / 2));
    const auto count = static_cast<std::int64_t>(std::max(1.0, std::ceil(steps)));
    const double step = seconds / static_cast<double>(count);
    for (std::int64_t i = 0; i < count; ++i) {
      advance(rate, step);
      if (!lit_) continue;
      tracks.back().back().seconds += step / 2;
      tracks.back().emplace_back(spot()).seconds = step / 2;
    }
  }

  /// Exact while the acceleration suffices: behind a steady command the error tends to rate × lag.
  void advance(const Vec2& rate, double step) {
    const Vec2 error = command_ - position_;
    command_ += rate * step;
    const Vec2 free = command_ - rate * lag_ - (error - rate * lag_) * decay(step, lag_);
    if (!galvo_.acceleration) {
      position_ = free;
      return;
    }
    const double most = *galvo_.acceleration;
    const auto limited = [](const Vec2& vector, double length) -> Vec2 {
      return vector.norm() > length ? vector.normalized() * length : vector;
    };
    // No faster than lets them stop on the command.
    const Vec2 wanted =
        limited((free - position_) / step, std::sqrt(2 * most * (command_ - position_).norm()));
    velocity_ += limited(wanted - velocity_, most * step);
    position_ += velocity_ * step;
  }

  const Galvo& galvo_;
  double lag_;
  Vec2 command_ = Vec2::Zero();
  Vec2 position_ = Vec2::Zero();
  Vec2 velocity_ = Vec2::Zero();
  bool lit_ = false;
};

/// The focus is sent along with the mirrors' command, which is `lead` ahead when the gate opens.
void follow_heights(const Stroke& stroke, double speed, double lead, double lag, Track& track) {
  double along = speed * lead;  // from the start of the segment
  std::size_t segment = 0;
  double height = stroke.heights.front();
  const auto length = [&] { return (stroke.points[segment + 1] - stroke.points[segment]).norm(); };
  for (optics::Spot& spot : track) {
    along += speed * spot.seconds;
    for (; segment + 2 < stroke.points.size() && along >= length(); ++segment) along -= length();
    const double share = length() > 0 ? std::clamp(along / length(), 0.0, 1.0) : 1;
    const double sent = std::lerp(stroke.heights[segment], stroke.heights[segment + 1], share);
    spot.height = height = sent + (height - sent) * decay(spot.seconds, lag);
  }
}

}  // namespace

std::vector<Track> follow_list(const Galvo& galvo, const devices::GalvoList& list) {
  Mirrors mirrors(galvo);
  for (const devices::GalvoAction& action : list.actions) mirrors.run(action);
  return std::move(mirrors.tracks);
}

optics::Exposure exposure_of(const Job& job, const StepRecord& step) {
  const Mark& mark = std::get<Mark>(job.plan.steps[step.step]);
  const Galvo galvo = galvo_as_driven(job.machine);
  const Pose placing = head_from_frame(job.chain, *job.tasks[step.step].start, mark);
  optics::Exposure exposure{job.chain.forward(step.joints), job.plan.setup.beam.value_or(Beam{}),
                            mark.passes, follow_list(galvo, mark_scan(galvo, placing, mark))};
  exposure.beam.power = mark.power;
  exposure.beam.frequency = mark.frequency;
  for (std::size_t i = 0; i < exposure.tracks.size(); ++i) {
    if (mark.strokes[i].heights.empty()) continue;
    follow_heights(mark.strokes[i], mark.speed, timing_of(galvo, mark.speed).laser_on,
                   galvo.focus_lag.value_or(0), exposure.tracks[i]);
  }
  return exposure;
}

std::vector<optics::Exposure> exposures_of(const Job& job, const RunRecord& record) {
  std::vector<optics::Exposure> exposures;
  for (const StepRecord& step : record.steps) {
    if (step.op == Mark::op && job.tasks[step.step].laser)
      exposures.push_back(exposure_of(job, step));
  }
  return exposures;
}

}  // namespace kerf::run
