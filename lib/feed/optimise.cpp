#include "feed/optimise.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "cell/check.hpp"
#include "feed/feed_plan.hpp"
#include "feed/trace.hpp"
#include "kinematics/chain.hpp"
#include "kinematics/s_curve.hpp"

namespace kerf::feed {
namespace {

/// Cuts are planned this many at a time, so that memory does not grow with the job.
constexpr std::size_t batch_size = 32;
constexpr double most_limit_use = 1.005;
/// If the feed changes by more in a period, the mean of its ends is not the period's mean.
constexpr double steady_feed = 0.02;

/// The steps that lead to one cut and make it.
struct Leg {
  std::vector<PlanSample> travel;
  std::vector<PlanSample> cut;
  std::size_t first_lit = 0;  ///< the samples of `cut` outside these are its run-up and run-out
  std::size_t last_lit = 0;
  Trace trace;
  MotionReport report;
};

void add_report(MotionReport& total, const MotionReport& part) {
  total.seconds += part.seconds;
  total.cutting_seconds += part.cutting_seconds;
  total.length += part.length;
  total.feed_limit = std::max(total.feed_limit, part.feed_limit);
  total.limit_use = larger_of(total.limit_use, part.limit_use);
  std::ranges::copy(part.too_hot, std::back_inserter(total.too_hot));
  std::ranges::copy(part.too_shallow, std::back_inserter(total.too_shallow));
  for (const Stretch& stretch : part.too_hot) total.too_hot_length += stretch.to - stretch.from;
  for (const Stretch& stretch : part.too_shallow)
    total.too_shallow_length += stretch.to - stretch.from;
}

class Planner {
 public:
  Planner(const Splines& splines, const Machine& machine, const LaserLaw* law,
          const OptimiseOptions& options)
      : machine_(machine),
        mechanics_(machine.mechanics),
        chain_(mechanics_),
        joints_(chain_.limits()),
        law_(law),
        options_(options),
        relaxation_{options.heat_speed.value_or(0), options.relax.value_or(0)} {
    for (const DualSpline& spline : splines.splines) {
      if (spline.beam) top_feed_ = std::max(top_feed_, asked_feed(spline));
    }

    if (relaxation_.fraction > 0 && !options.heat_speed) {
      throw InputError("limits relax only below the heat speed; give --heat-speed");
    }
  }

  void describe_in(Plan& plan) const {
    plan.motion->heat_speed = options_.heat_speed;
    plan.motion->power_limit = law_ ? law_->top_power() : machine_.laser.max_power;
    if (!law_) return;
    plan.motion->energy_density = law_->energy_window();
    if (law_->top_feed() < top_feed_) {
      plan.warnings.push_back(fmt::format(
          "the feed is held to {:.4g} mm/s, the most at which the process cuts through the mask",
          law_->top_feed()));
    }
  }

  /// The distance in which the slides reach the feed from rest, or twice the heat speed if that is
  /// less. It leaves room for the rotary axes, which make the slides go further than the tip.
  double run_up() const {
    double feed = std::min(top_feed_, law_ ? law_->top_feed() : infinity);
    if (options_.heat_speed) feed = std::min(feed, 2 * *options_.heat_speed);
    double distance = 0;
    for (const int i : chain_.slides()) {
      distance = std::max({distance, feed * std::sqrt(feed / joints_[i].jerk),
                           square(feed) / joints_[i].acceleration});
    }
    return distance;
  }

  /// `before` is null for the first cut.
  Leg plan(const Cut& cut, const Cut* before) const {
    Leg leg;
    if (before) travel(leg, before->joints_at(before->to), cut.route);

    const DualSpline& source = cut.contour->source();
    double feed = asked_feed(source);
    if (source.beam && law_) feed = std::min(feed, law_->top_feed());
    const Relaxation relaxation = source.beam ? relaxation_ : Relaxation{};
    const FeedLimits limits(joints_, cut.moving(), mechanics_.period, feed,
                            options_.chord_error.value_or(ScribeProcess{}.chord_error));
    const std::vector<MotionSample> samples = plan_feed(cut, limits, relaxation);
    check(leg, samples, relaxation);

    find_lit(leg, *cut.contour, samples);
    const double full_power = source.beam && !law_ ? power_at_full_feed(source) : 0;
    const auto setting_at = [&](double speed) {
      return law_ ? law_->at(speed) : in_proportion(full_power, speed / feed);
    };
    std::vector<TraceSample> rows;
    std::vector<double> feeds;
    rows.reserve(samples.size());
    leg.cut.reserve(samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const MotionSample& sample = samples[i];
      const bool lit = source.beam && i >= leg.first_lit && i <= leg.last_lit;
      leg.cut.push_back({sample.joints, sample.feed, lit ? setting_at(sample.feed).power : 0});
      LaserSetting laser;
      if (lit && i < leg.last_lit)
        laser = setting_at(feeds.emplace_back(mean_feed(sample, samples[i + 1])));
      rows.push_back({seconds(i), laser.power, laser.duty, laser.frequency, sample.joints});
    }
    leg.trace = {source.beam ? source.path : "",
                 thinned_rows(rows, chain_, std::min(limits.chord_error, 0.001) / 2)};
    if (source.beam) assess(leg, std::span(rows).subspan(leg.first_lit), feeds, feed);
    return leg;
  }

 private:
  double seconds(std::size_t periods) const {
    return static_cast<double>(periods) * mechanics_.period;
  }

  /// Every period that touches the cut is lit, so a loop's ends overlap by up to two.
  static void find_lit(Leg& leg, const Contour& contour, std::span<const MotionSample> samples) {
    leg.last_lit = samples.size() - 1;
    if (contour.cut_from() == 0) return;
    while (leg.first_lit < leg.last_lit && samples[leg.first_lit + 1].u <= contour.cut_from())
      ++leg.first_lit;
    while (leg.last_lit > leg.first_lit && samples[leg.last_lit - 1].u >= contour.cut_to())
      --leg.last_lit;
  }

  /// Over one period. A law must know it well, since it works at the edge of its window.
  double mean_feed(const MotionSample& from, const MotionSample& to) const {
    if (!law_ || std::abs(to.feed - from.feed) < steady_feed * from.feed)
      return (from.feed + to.feed) / 2;
    return (tip_of(to.joints) - tip_of(from.joints)).norm() / mechanics_.period;
  }

  double asked_feed(const DualSpline& source) const {
    if (!source.beam) return source.feed.value_or(1e6);
    return options_.feed.value_or(source.feed.value_or(options_.usual_feed));
  }

  double power_at_full_feed(const DualSpline& source) const {
    const double most = machine_.laser.max_power.value_or(infinity);
    const double power = source.power && !options_.power
                             ? *source.power
                             : options_.power.value_or(std::min(usual_power, most)) *
                                   (asked_feed(source) / top_feed_);
    if (power > most) {
      throw Rejection("it needs {:g} W, but the laser gives {:g}; lower --power", power, most);
    }
    return power;
  }

  LaserSetting in_proportion(double full_power, double share) const {
    const LaserLimits& laser = machine_.laser;
    const double rate =
        std::min(std::max(ScribeProcess{}.frequency.ideal, laser.min_frequency.value_or(0)),
                 laser.max_frequency.value_or(infinity));
    const double peak = laser.max_power.value_or(full_power);
    return {full_power * share, peak > 0 ? 100 * share * full_power / peak : 0, rate};
  }

  void travel(Leg& leg, Joints from, const std::vector<Joints>& route) const {
    for (const Joints& to : route) {
      std::vector<MotionSample> samples;
      for (const Joints& joints : kinematics::sample_move(joints_, mechanics_.period, from, to)) {
        samples.push_back({joints, 0});
      }
      check(leg, samples, {});
      for (std::size_t i = 1; i < samples.size(); ++i) leg.travel.push_back({samples[i].joints});
      from = to;
    }
  }

  /// The last word on a motion, before any of it is written.
  void check(Leg& leg, std::span<const MotionSample> samples, const Relaxation& relaxation) const {
    const auto place = [&](std::size_t i) { return "at " + to_text(tip_of(samples[i].joints)); };
    const auto each = [&](std::size_t i, const LimitUse& use) {
      if (!kinematics::within_travel(joints_, samples[i].joints)) {
        in_context(place(i), [&] { kinematics::check_travel(joints_, samples[i].joints); });
      }
      const double most = std::max({use.velocity, use.acceleration, use.jerk});
      if (most > most_limit_use) {
        throw Rejection("{}: the motion uses {:.1f} % of a joint's limit; lower --feed", place(i),
                        100 * most);
      }
    };
    leg.report.limit_use = larger_of(
        leg.report.limit_use, measure_use(samples, joints_, mechanics_.period, relaxation, each));
    leg.report.seconds += seconds(samples.size() - 1);
  }

  Vec3 tip_of(const Joints& joints) const { return chain_.forward(joints).translation(); }

  /// Measures the cut and notes where it is too hot or too shallow. `rows` and `feeds` start with
  /// the first lit period.
  void assess(Leg& leg, std::span<const TraceSample> rows, std::span<const double> feeds,
              double feed_limit) const {
    MotionReport& report = leg.report;
    report.feed_limit = feed_limit;
    report.cutting_seconds = seconds(feeds.size());
    const std::span<const PlanSample> samples = std::span(leg.cut).subspan(leg.first_lit);
    for (std::size_t i = 0; i < feeds.size(); ++i) {
      const PlanSample& sample = samples[i];
      const double feed = feeds[i];
      const double power = rows[i].power;
      const double from = report.length;
      report.length += feed * mechanics_.period;
      const auto note = [&](std::vector<Stretch>& stretches) {
        if (stretches.empty() || stretches.back().to != from) {
          stretches.push_back({leg.trace.path, from, from, tip_of(sample.joints), sample.feed});
        }
        stretches.back().to = report.length;
        stretches.back().least_feed = std::min(stretches.back().least_feed, samples[i + 1].feed);
      };
      if (feed < relaxation_.heat_speed || (law_ && law_->too_hot(feed, power)))
        note(report.too_hot);
      if (law_ && law_->too_shallow(feed, power)) note(report.too_shallow);
    }
  }

  const Machine& machine_;
  const Mechanics& mechanics_;
  kinematics::Chain chain_;
  std::vector<JointLimits> joints_;
  const LaserLaw* law_;
  const OptimiseOptions& options_;

  Relaxation relaxation_;
  double top_feed_ = 0;
};

/// The instant between two steps is told once: with the lit one, or else with the first.
void tell(const SampleSink& sink, const Leg& leg, bool first) {
  const std::span<const PlanSample> travel = leg.travel;
  const std::span<const PlanSample> cut = leg.cut;
  const bool leaves_instant = !leg.trace.path.empty() && !travel.empty();
  const std::size_t begin = leaves_instant || first ? 0 : 1;
  const std::size_t lit = std::max(begin, leg.first_lit);
  sink("", travel.first(travel.size() - (leaves_instant ? 1 : 0)));
  if (lit > begin) sink("", cut.subspan(begin, lit - begin));
  sink(leg.trace.path, cut.subspan(lit, leg.last_lit + 1 - lit));
  if (leg.last_lit + 1 < cut.size()) sink("", cut.subspan(leg.last_lit + 1));
}

/// Gives the contours run-ups, unless the machine would then have to interrupt more of them.
Layout lay_out_with_run_ups(std::vector<Contour>& contours, double distance, const Machine& machine,
                            const Setup& setup, const LayoutOptions& options) {
  std::vector<Contour> longer = contours;
  for (Contour& contour : longer) contour.add_run_up(distance);
  std::optional<Layout> with;
  try {
    with = lay_out(longer, machine, setup, options);
  } catch (const Rejection&) {
    return lay_out(contours, machine, setup, options);
  }
  if (with->cuts.size() > contours.size()) {
    Layout without = lay_out(contours, machine, setup, options);
    if (without.cuts.size() < with->cuts.size()) return without;
  }
  contours = std::move(longer);  // its items stay where the cuts point
  return std::move(*with);
}

}  // namespace

Plan optimise(const Splines& splines, const Machine& machine, const LaserLaw* law,
              const OptimiseOptions& options, const SampleSink& sink) {
  if (splines.splines.empty()) throw InputError("there are no splines to plan");
  const Planner planner(splines, machine, law, options);
  std::vector<Contour> contours = contours_of(splines.splines);
  options.progress("ordering the paths");
  const auto [cuts, warnings] =
      options.run_up
          ? lay_out_with_run_ups(contours, planner.run_up(), machine, splines.setup, options.layout)
          : lay_out(contours, machine, splines.setup, options.layout);

  Plan plan{.mechanics = machine.mechanics,
            .registration = splines.registration,
            .motion = MotionReport{},
            .warnings = warnings};
  planner.describe_in(plan);
  for (std::size_t first = 0; first < cuts.size(); first += batch_size) {
    options.progress(fmt::format("planning path {} of {}", first + 1, cuts.size()));
    const std::span<const Cut> batch =
        std::span(cuts).subspan(first, std::min(batch_size, cuts.size() - first));
    std::vector<Leg> legs(batch.size());
    parallel_for(batch.size(), [&](std::size_t i) {
      const Cut& cut = batch[i];
      legs[i] = in_context(fmt::format("path '{}'", cut.contour->source().path),
                           [&] { return planner.plan(cut, first + i == 0 ? nullptr : &cut - 1); });
    });
    for (std::size_t i = 0; i < legs.size(); ++i) {
      if (sink) tell(sink, legs[i], first + i == 0);
      add_report(*plan.motion, legs[i].report);
      for (const Joints& joints : batch[i].route) plan.steps.emplace_back(Move{joints});
      if (legs[i].trace.samples.size() > 1) plan.steps.emplace_back(std::move(legs[i].trace));
    }
  }
  options.progress("checking for collisions");
  Setup setup = splines.setup;
  if (setup.part && splines.fit)
    setup.depth = setup.depth.value_or(0) + splines.fit->position_error;
  cell::seal(plan, machine, std::move(setup));
  return plan;
}

}  // namespace kerf::feed
