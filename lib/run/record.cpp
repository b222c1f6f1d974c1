#include "run/record.hpp"

#include <algorithm>

#include "base/overloaded.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "geometry/path.hpp"
#include "geometry/point_search.hpp"
#include "kinematics/chain.hpp"
#include "run/mirrors.hpp"
#include "run/scans.hpp"

namespace kerf::run {
namespace {

/// Joint steps this short, in mm and degrees, leave the tip on a straight line to well under 1 µm.
constexpr double straight_step = 0.1;
constexpr std::size_t candidate_count = 8;
constexpr double landed_detail = 0.0002;  // mm

double distance_to(const Vec3& point, const Vec3& a, const Vec3& b) {
  return (closest_on_segment(point, a, b) - point).norm();
}

/// From a line with short steps, whose points are in `search`.
double distance_to(const Vec3& point, const Cloud& line, const PointSearch& search) {
  double distance = infinity;
  for (const std::size_t i : search.nearest(point, candidate_count)) {
    const Vec3& before = line[std::max<std::size_t>(i, 1) - 1];
    const Vec3& after = line[std::min(i + 1, line.size() - 1)];
    distance = std::min(
        {distance, distance_to(point, before, line[i]), distance_to(point, line[i], after)});
  }
  return distance;
}

/// The farthest that any of some points lies from a line.
double farthest_from(const Cloud& line, const Cloud& points) {
  const Cloud fine = subdivided({.points = line, .axis = Vec3::UnitZ()}, straight_step / 2).points;
  const PointSearch search(fine);
  double farthest = 0;
  for (const Vec3& point : points) farthest = std::max(farthest, distance_to(point, fine, search));
  return farthest;
}

/// An end that the beam does not reach counts too. Heights are left out: a focus that trails does
/// not move the cut.
void land_lagging(const Mark& mark, const Job& job, StepRecord& record) {
  const optics::Exposure exposure = exposure_of(job, record);
  const Pose head_from_plan =
      exposure.workpiece_from_head.inverse() * mark.frame.workpiece_from_frame();
  double deviation = 0;
  for (std::size_t i = 0; i < exposure.tracks.size(); ++i) {
    Cloud planned;
    for (const Vec2& point : mark.strokes[i].points)
      planned.emplace_back(head_from_plan * Vec3(point.x(), point.y(), 0));
    Cloud flat;
    Path landed;
    for (const optics::Spot& spot : exposure.tracks[i]) {
      flat.emplace_back(spot.point.x(), spot.point.y(), 0);
      landed.points.push_back(exposure.workpiece_from_head *
                              focus_of(job.machine.galvo, spot.point, spot.height));
    }
    deviation = std::max({deviation, farthest_from(planned, flat), farthest_from(flat, planned)});
    record.landed.push_back({mark.strokes[i].path, thinned(landed, {landed_detail}).points});
  }
  record.deviation = deviation;
}

void land(const Mark& mark, const Job& job, const Task& task, StepRecord& record) {
  const Machine& machine = job.machine;
  if (is_lagging(machine.galvo) || has_heights(mark)) {
    land_lagging(mark, job, record);
    return;
  }
  const kinematics::Chain& chain = job.chain;
  const Pose placing = head_from_frame(chain, *task.start, mark);
  const Pose head = chain.forward(record.joints);
  const Pose frame = mark.frame.workpiece_from_frame();
  const auto in_space = [](const Vec2& point) { return Vec3(point.x(), point.y(), 0); };
  double deviation = 0;
  for (const Stroke& stroke : mark.strokes) {
    Landing& landing = record.landed.emplace_back(Landing{stroke.path});
    for (const Vec2& point : stroke.points) {
      const Vec2 spot = spot_for(machine.galvo, (placing * in_space(point)).head<2>());
      landing.points.push_back(head * in_space(spot));
      deviation = std::max(deviation, (landing.points.back() - frame * in_space(point)).norm());
    }
  }
  record.deviation = deviation;
}

Cloud tip_path(const Trace& trace, const kinematics::Chain& chain) {
  Cloud tips;
  const Joints* from = &trace.samples.front().joints;
  for (const TraceSample& sample : trace.samples) {
    const Joints way = sample.joints - *from;
    const double pieces = std::ceil(way.norm() / straight_step);
    if (tips.empty()) tips.emplace_back(chain.forward(*from).translation());
    for (int i = 1; i <= pieces; ++i) {
      tips.emplace_back(chain.forward(*from + way * (i / pieces)).translation());
    }
    from = &sample.joints;
  }
  return tips;
}

void land(const Trace& trace, const kinematics::Chain& chain, const Observation& seen,
          StepRecord& record) {
  if (seen.trail.empty()) return;
  const Cloud planned = tip_path(trace, chain);
  const PointSearch search(planned);
  Landing& landing = record.landed.emplace_back(Landing{trace.path});
  double deviation = 0;
  for (const Joints& joints : seen.trail) {
    const Vec3 tip = chain.forward(joints).translation();
    landing.points.push_back(tip);
    deviation = std::max(deviation, distance_to(tip, planned, search));
  }
  record.deviation = deviation;
}

}  // namespace

RunRecord record_of(const Progress& progress, RunMode mode) {
  const Job& job = progress.job;
  RunRecord run{.mode = mode,
                .finished = progress.complete(),
                .step_count = job.tasks.size(),
                .cycle_time = progress.time,
                .planned_time = job.seconds(),
                .redone = progress.redone,
                .skipped = progress.skipped};
  if (progress.in_doubt) run.in_doubt = progress.next;

  for (std::size_t i = 0; i < job.tasks.size(); ++i) {
    const Observation& seen = progress.steps[i];
    if (seen.turns == 0) continue;
    const Task& task = job.tasks[i];
    const Step& step = job.plan.steps[i];
    const char* op = std::visit([](const auto& chosen) { return chosen.op; }, step);
    StepRecord& record = run.steps.emplace_back(StepRecord{i, op, seen.seconds, seen.joints});
    if (mode == RunMode::dry || !task.laser) continue;

    double share = 1;
    std::visit(Overloaded{[&](const Mark& mark) { land(mark, job, task, record); },
                          [&](const Trace& trace) { land(trace, job.chain, seen, record); },
                          [&](const Burst& burst) {
                            // A speed error shifts a pulse in proportion to its distance from the
                            // trigger.
                            record.deviation = seen.rpm_error * last_fire(burst) * burst.speed();
                            record.tracks = seen.tracks;
                            share = static_cast<double>(seen.tracks) /
                                    static_cast<double>(burst.track_count());
                          },
                          [](const Move& /*move*/) {}},
               step);
    run.beam_time += share * task.beam_seconds + seen.overrun;
    run.max_deviation = std::max(run.max_deviation, record.deviation.value_or(0));
  }
  return run;
}

}  // namespace kerf::run
