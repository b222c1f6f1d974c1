#include "feed/feed_plan.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "feed/timing.hpp"

namespace kerf::feed {
namespace {

/// Leaves room for the rounding of a plan's rows, which shows in their jerk.
constexpr double spare_slowing = 1.0001;
/// Each sampling meets the peaks a little differently, so each further try allows for more.
constexpr double further_slowing = 2e-4;
constexpr double worth_solving_again = 1.004;
constexpr int most_repairs = 4;
constexpr int most_slowings = 8;
constexpr double most_periods = 2e7;
/// Relaxed cells stay this many periods clear of the heat speed: the width of a jerk's stencil.
constexpr double heat_margin = 3;

/// One smooth part of a cut.
class Run {
 public:
  Run(const Cut& cut, double from, double to, const FeedLimits& limits,
      const Relaxation& relaxation)
      : cut_(cut),
        moving_(cut.moving()),
        joints_(cut.chain().limits()),
        limits_(limits),
        relaxation_(relaxation),
        cells_(feed_grid([this](double u) { return state_at(u); },
                         values_between(cut.track->breaks(), from, to), cut.contour->kinks(),
                         limits)) {}

  std::vector<MotionSample> plan() {
    if (cells_.empty()) return {};
    Timing timing = solve();
    if (relaxation_.fraction > 0) timing = relaxed(timing);
    // The solver holds the limits at its stations. What slips between them is mended in place if
    // it is large, and by running the whole a little slower if it is small.
    double slowing = sample(timing, 1);
    for (int i = 0; i < most_repairs && slowing > worth_solving_again; ++i) {
      tighten();
      timing = solve();
      slowing = sample(timing, 1);
    }
    for (int i = 0; slowing > 1 + 1e-9; ++i) {
      if (i == most_slowings || !std::isfinite(slowing)) {
        throw Rejection("no feed keeps the joints' limits after {}; fit it again with fitpath",
                        to_text(cut_.contour->at(cells_.front().start).tip));
      }
      slowing = sample(timing, slowing * stretch_ * (1 + i * further_slowing));
    }
    for (MotionSample& each : samples_) each.feed = std::min(each.feed, limits_.feed);
    return std::move(samples_);
  }

 private:
  State state_at(double u) const {
    const auto [tip, axis] = cut_.contour->at(u);
    const Joints joints = cut_.joints_at(tip, cut_.track->at(u, axis));
    State state = State::Zero();
    for (int i = 0; i < std::ssize(moving_); ++i) state[i] = joints[moving_[i]];
    state.tail<3>() = tip;
    return state;
  }

  Timing solve() const { return {cells_, fastest_rates(cells_, limits_)}; }

  /// The highest feed in each cell and within `margin` seconds of it.
  std::vector<double> peak_feeds(const Timing& timing, double margin) const {
    std::vector<double> peaks;
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      const double from = std::max(0.0, timing.start_of(i) - margin);
      const double to = std::min(timing.duration(), timing.start_of(i + 1) + margin);
      peaks.push_back(
          std::max({timing.at(from).feed, timing.at((from + to) / 2).feed, timing.at(to).feed}));
    }
    return peaks;
  }

  /// Which cells are slow depends on which are relaxed. So all that are slow are relaxed, to see
  /// which stay slow; those, and the floor of each valley, are then held below the heat speed.
  Timing relaxed(const Timing& strict) {
    const double heat = relaxation_.heat_speed;
    const double margin = heat_margin * limits_.period;
    const std::vector<double> before = peak_feeds(strict, margin);
    if (std::ranges::min(before) >= heat) return strict;
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      if (before[i] < heat) cells_[i].dynamics = 1 + relaxation_.fraction;
    }
    const std::vector<double> after = peak_feeds(solve(), margin);
    for (std::size_t first = 0; first < cells_.size(); ++first) {
      std::size_t end = first;
      double floor = heat;
      for (; end < cells_.size() && before[end] < heat; ++end) floor = std::min(floor, before[end]);
      for (; first < end; ++first) {
        if (after[first] < heat || before[first] < (floor + heat) / 2) {
          cells_[first].top_feed = 0.999 * heat;
        } else {
          cells_[first].dynamics = 1;
        }
      }
    }
    Timing timing = solve();
    if (timing.duration() < strict.duration()) return timing;
    for (Cell& cell : cells_) cell = {cell.start, cell.width, cell.sites};
    return strict;
  }

  /// Samples at least `stretch` times slower, and returns how much slower still they must run.
  double sample(const Timing& timing, double stretch) {
    const double periods = std::ceil(stretch * timing.duration() / limits_.period);
    if (!(periods <= most_periods)) {
      throw Rejection("the stretch from {} would take {:.0f} s; raise the feed or divide the path",
                      to_text(cut_.contour->at(cells_.front().start).tip), timing.duration());
    }
    stretch_ = periods * limits_.period / timing.duration();
    samples_.resize(static_cast<std::size_t>(periods) + 1);
    sample_cells_.resize(samples_.size());
    parallel_for(
        samples_.size(),
        [&](std::size_t i) {
          const Timing::Instant now =
              timing.at(timing.duration() * (static_cast<double>(i) / periods));
          samples_[i] = {cut_.joints_at(now.u), now.feed / stretch_, now.u};
          sample_cells_[i] = now.cell;
        },
        4096);
    samples_.back().feed = 0;
    const double fastest = std::ranges::max_element(samples_, {}, &MotionSample::feed)->feed;
    return std::max(
        fastest / limits_.feed,
        spare_slowing * slowing_for(measure_use(samples_, joints_, limits_.period, relaxation_)));
  }

  /// Lowers the limits of the cells in which the samples passed them.
  void tighten() {
    std::vector<Vec2> excess(cells_.size(), Vec2::Ones());
    measure_use(
        samples_, joints_, limits_.period, relaxation_, [&](std::size_t i, const LimitUse& use) {
          const Vec2 here(std::max(use.velocity, samples_[i].feed / limits_.feed) * stretch_,
                          std::max(use.acceleration, use.jerk * stretch_) * square(stretch_));
          const std::size_t last = sample_cells_[std::min(i + 2, samples_.size() - 1)];
          for (std::size_t k = sample_cells_[i == 0 ? 0 : i - 1]; k <= last; ++k) {
            excess[k] = excess[k].cwiseMax(here);
          }
        });
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      cells_[k].speed /= std::min(excess[k][0], 2.0);
      cells_[k].dynamics /= std::min({square(excess[k][1]), 1.05 * excess[k][1], 8.0});
    }
  }

  const Cut& cut_;
  std::vector<int> moving_;
  const std::vector<JointLimits>& joints_;
  const FeedLimits& limits_;
  const Relaxation& relaxation_;
  std::vector<Cell> cells_;
  std::vector<MotionSample> samples_;
  std::vector<std::size_t> sample_cells_;
  double stretch_ = 1;  ///< how much slower than their timing the samples run
};

}  // namespace

std::vector<MotionSample> plan_feed(const Cut& cut, const FeedLimits& limits,
                                    const Relaxation& relaxation) {
  const std::vector<double> stops = values_between(cut.contour->corners(), cut.from, cut.to);
  std::vector<std::vector<MotionSample>> runs(stops.size() - 1);
  parallel_for(runs.size(), [&](std::size_t i) {
    runs[i] = Run(cut, stops[i], stops[i + 1], limits, relaxation).plan();
  });
  std::vector<MotionSample> samples{{cut.joints_at(cut.from), 0, cut.from}};
  for (std::vector<MotionSample>& run : runs) {
    if (!run.empty()) samples.insert(samples.end(), run.begin() + 1, run.end());
    run = {};
  }
  return samples;
}

}  // namespace kerf::feed
