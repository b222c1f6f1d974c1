#include <fmt/format.h>

#include <algorithm>

#include "base/overloaded.hpp"
#include "kinematics/chain.hpp"
#include "kinematics/s_curve.hpp"
#include "report/contents.hpp"

namespace kerf::report {
namespace {

constexpr std::size_t buckets = 3000;
constexpr double standing_still = 1e-3;  // mm/s

/// The lowest and highest point of each stretch, so that no peak is lost to thinning.
Line envelope_of(const Line& line) {
  if (line.size() <= 2 * buckets) return line;
  Line thinned;
  for (std::size_t i = 0; i < buckets; ++i) {
    const std::size_t begin = i * line.size() / buckets;
    const auto stretch = std::span(line).subspan(begin, (i + 1) * line.size() / buckets - begin);
    const auto [low, high] =
        std::ranges::minmax_element(stretch, {}, [](const Vec2& point) { return point.y(); });
    thinned.insert(thinned.end(), {*std::min(low, high), *std::max(low, high)});
  }
  return thinned;
}

struct Histories {
  Line feed, power, energy;
  std::array<Line, 3> load;  ///< velocity, acceleration, jerk
};

/// The largest share of any joint's limit, from divided differences of the samples.
void add_loads(const Trace& trace, double start, std::span<const JointLimits> limits,
               Histories& histories) {
  constexpr std::array limit_of{&JointLimits::velocity, &JointLimits::acceleration,
                                &JointLimits::jerk};
  std::vector<Joints> rates(trace.samples.size());
  std::ranges::transform(trace.samples, rates.begin(), &TraceSample::joints);
  for (std::size_t order = 1; order <= 3; ++order) {
    for (std::size_t i = 0; i + order < rates.size(); ++i) {
      const double from = trace.samples[i].time;
      const double to = trace.samples[i + order].time;
      rates[i] = (rates[i + 1] - rates[i]) * order / (to - from);
      double share = 0;
      for (int k = 0; k < rates[i].size(); ++k)
        share = std::max(share, std::abs(rates[i][k]) / (limits[k].*limit_of.at(order - 1)));
      histories.load.at(order - 1).emplace_back(start + (from + to) / 2, 100 * share);
    }
  }
}

void add_cutting(const Trace& trace, double start, const kinematics::Chain& chain,
                 const std::optional<EnergyWindow>& window, Histories& histories) {
  const auto tip = [&](std::size_t i) -> Vec3 {
    return chain.forward(trace.samples[i].joints).translation();
  };
  for (std::size_t i = 0; i + 1 < trace.samples.size(); ++i) {
    const TraceSample& sample = trace.samples[i];
    const double feed = trace.path.empty() ? 0
                                           : (tip(i + 1) - tip(i)).norm() /
                                                 (trace.samples[i + 1].time - sample.time);
    histories.feed.emplace_back(start + sample.time, feed);
    histories.power.emplace_back(start + sample.time, sample.power);
    if (!window || sample.power == 0 || feed < standing_still) continue;
    const double energy =
        sample.power * std::sin(radians(window->incidence)) / (window->line_width * feed);
    histories.energy.emplace_back(start + sample.time, std::min(energy, 2 * window->max));
  }
}

}  // namespace

void add_motion_figures(Report& report, const Plan& plan, const Mechanics& mechanics) {
  const kinematics::Chain chain(mechanics);
  const std::vector<JointLimits>& limits = chain.limits();
  const MotionReport motion = plan.motion.value_or(MotionReport{});
  Histories histories;
  double time = 0;
  std::optional<Joints> at;
  const Overloaded add{[&](const Move& move) {
                         time +=
                             kinematics::move_time(limits, at.value_or(move.joints), move.joints);
                         at = move.joints;
                       },
                       [&](const Trace& trace) {
                         add_cutting(trace, time, chain, motion.energy_density, histories);
                         add_loads(trace, time, limits, histories);
                         time += trace.samples.back().time;
                         at = trace.samples.back().joints;
                       },
                       [](const Mark& /*mark*/) {}, [](const Burst& /*burst*/) {}};
  for (const Step& step : plan.steps) std::visit(add, step);

  const auto series = [](std::string name, const Line& line) {
    return Series{std::move(name), Style::line, {envelope_of(line)}};
  };
  Figure feed{"feed", "Feed while cutting", "Time, s", "mm/s", {series("Feed", histories.feed)}};
  if (motion.feed_limit > 0)
    feed.series.push_back(limit_at("Feed limit", motion.feed_limit, 0, time));
  if (motion.heat_speed) feed.series.push_back(limit_at("Heat speed", *motion.heat_speed, 0, time));
  report.add(std::move(feed));
  Figure power{"power", "Laser power", "Time, s", "W", {series("Power", histories.power)}};
  if (motion.power_limit) power.series.push_back(limit_at("Limit", *motion.power_limit, 0, time));
  report.add(std::move(power));
  if (const auto& window = motion.energy_density) {
    Series band = limit_at("Window", window->max, 0, time);
    band.lines.push_back({{0, window->min}, {time, window->min}});
    report.add(Figure{"energy",
                      "Energy density, cut off at twice its limit",
                      "Time, s",
                      "J/mm²",
                      {series("Energy density", histories.energy), band}});
  }
  report.add(
      Figure{"load",
             fmt::format("Load on the busiest joint{}",
                         motion.heat_speed ? "; limits may relax below the heat speed" : ""),
             "Time, s",
             "% of its limit",
             {series("Velocity", histories.load[0]), series("Acceleration", histories.load[1]),
              series("Jerk", histories.load[2]), limit_at("Limit", 100, 0, time)}});
}

}  // namespace kerf::report
