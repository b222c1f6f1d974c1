#include "feed/feed_grid.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "kinematics/s_curve.hpp"

namespace kerf::feed {
namespace {

constexpr double cells_per_ramp = 24;
constexpr double fewest_cells = 40;
constexpr double shortest_cell_time = 0.002;  // s; the bound that is set, not the cells' own times
constexpr double longest_cell_time = 0.1;
constexpr double growth = 0.2;  // of the time since the motion became steady
constexpr double ample = 2;     // times the top rate: a bend that allows this is as good as none
constexpr int most_halvings = 48;

/// A cell with the five evenly spaced states from which its derivatives are taken. Differences
/// serve every linkage alike, and are accurate because no cell takes much less than a millisecond.
struct Draft {
  Cell cell;
  std::array<State, 5> states;
  std::array<double, 3> bend_rate{};  ///< the steady rate that acceleration and jerk allow
  double path_acceleration = 0;
  double path_jerk = 0;
  double time = 0;
  double calm = 0;  ///< the time to the nearest cell that is not steady
};

/// In the order of the run. They are large, so they stay where they were made.
using Drafts = std::vector<Draft*>;

double least_ratio(const JointArray& limit, const JointArray& derivative) {
  return 1 / std::max((derivative.abs() / limit).maxCoeff(), 1e-30);
}

/// The lesser of `bound` and a cube root, which is slow and seldom needed.
double cube_root_below(double bound, double cube) {
  return cube < bound * square(bound) ? std::cbrt(cube) : bound;
}

Site site_of(const State& first, const State& second, const State& third,
             const FeedLimits& limits) {
  Site site{first.head<most_moving>(), second.head<most_moving>(), third.head<most_moving>()};
  const Vec3 tangent = first.tail<3>();
  site.tip_rate = tangent.norm();
  // Eq. 6 of Liu et al. 2022. A curve tighter than the chord error cannot be left by more.
  const double bend = tangent.cross(Vec3(second.tail<3>())).norm() + 1e-300;
  const double error = limits.chord_error;
  const double radius = std::max(site.tip_rate * square(site.tip_rate) / bend, error);
  const double feed =
      std::min(limits.feed, 2 / limits.period * std::sqrt(error * (2 * radius - error)));
  site.top_rate = std::min(least_ratio(limits.velocity, site.first), feed / site.tip_rate);
  return site;
}

Draft draft_of(double start, double width, const std::array<State, 5>& states,
               const FeedLimits& limits) {
  Draft draft{.cell = {start, width}, .states = states};
  const double step = width / 4;
  const State centre = (states[3] - states[1]) / 2;
  const State second = states[1] - 2 * states[2] + states[3];
  const State third = (states[4] - states[0]) / 2 - 2 * centre;
  const State fourth = states[0] - 2 * states[2] + states[4] - 4 * second;
  draft.path_acceleration = draft.path_jerk = infinity;
  for (std::size_t i = 0; i < 3; ++i) {
    // Stirling's formula for the quartic through the states, t steps from the middle.
    const double t = 2 * (static_cast<double>(i) - 1);
    const State d1 =
        centre + t * second + (3 * t * t - 1) / 6 * third + t * (2 * t * t - 1) / 12 * fourth;
    const State d2 = second + t * third + (6 * t * t - 1) / 12 * fourth;
    const Site& site = draft.cell.sites[i] =
        site_of(d1 / step, d2 / square(step), (third + t * fourth) / (step * square(step)), limits);
    draft.bend_rate[i] = cube_root_below(
        std::min(ample * site.top_rate, std::sqrt(least_ratio(limits.acceleration, site.second))),
        least_ratio(limits.jerk, site.third));
    draft.path_acceleration =
        std::min(draft.path_acceleration, least_ratio(limits.acceleration, site.first));
    draft.path_jerk = std::min(draft.path_jerk, least_ratio(limits.jerk, site.first));
  }
  return draft;
}

/// A jump in curvature is a jump in acceleration, which the controller spreads over one period.
void slow_at_kinks(const Drafts& drafts, std::span<const double> kinks, const FeedLimits& limits,
                   bool for_good) {
  for (std::size_t i = 1; i < drafts.size() && !kinks.empty(); ++i) {
    Cell& cell = drafts[i]->cell;
    if (!std::ranges::binary_search(kinks, cell.start)) continue;
    const JointArray jump = cell.sites[0].second - drafts[i - 1]->cell.sites[2].second;
    const double rate = std::sqrt(limits.period / 2 * least_ratio(limits.jerk, jump));
    double& bound = for_good ? cell.sites[0].top_rate : cell.sites[0].estimate;
    bound = std::min(bound, rate);
  }
}

/// Lowers the estimates to what can be reached from rest at one end, or from a slow place.
void sweep(const Drafts& drafts, bool forward) {
  double rate = 0;
  for (std::size_t n = 0; n < drafts.size(); ++n) {
    Draft& draft = *drafts[forward ? n : drafts.size() - 1 - n];
    const double half = draft.cell.width / 2;
    for (std::size_t k = 0; k < 3; ++k) {
      double& estimate = draft.cell.sites[forward ? k : 2 - k].estimate;
      if (k > 0 && rate < estimate) {
        // At constant jerk from rest, rate^1.5 grows in proportion to distance.
        const double by_jerk = rate * std::sqrt(rate) + std::sqrt(4.5 * draft.path_jerk) * half;
        const double by_acceleration = std::sqrt(square(rate) + 2 * draft.path_acceleration * half);
        rate = cube_root_below(std::min(estimate, by_acceleration), square(by_jerk));
      }
      rate = estimate = std::min(rate, estimate);
    }
  }
}

/// Returns the estimated time of the run.
double estimate_times(const Drafts& drafts, std::span<const double> kinks,
                      const FeedLimits& limits) {
  for (Draft* draft : drafts) {
    for (std::size_t i = 0; i < 3; ++i) {
      draft->cell.sites[i].estimate = std::min(draft->cell.sites[i].top_rate, draft->bend_rate[i]);
    }
  }
  slow_at_kinks(drafts, kinks, limits, false);
  sweep(drafts, true);
  sweep(drafts, false);

  double total = 0;
  for (Draft* draft : drafts) {
    const auto& [a, b, c] = draft->cell.sites;
    const double slowest = std::min({a.estimate, b.estimate, c.estimate});
    draft->time = draft->cell.width / std::max(slowest, b.estimate / 2);
    total += draft->time;
    const double top = std::max({a.top_rate, b.top_rate, c.top_rate});
    const bool steady = slowest > 0.95 * top && std::ranges::min(draft->bend_rate) > 1.2 * top;
    draft->calm = steady ? infinity : 0;
  }
  for (std::size_t i = 1; i < drafts.size(); ++i) {
    drafts[i]->calm = std::min(drafts[i]->calm, drafts[i - 1]->calm + drafts[i - 1]->time);
  }
  for (std::size_t i = drafts.size() - 1; i-- > 0;) {
    drafts[i]->calm = std::min(drafts[i]->calm, drafts[i + 1]->calm + drafts[i + 1]->time);
  }
  return total;
}

}  // namespace

FeedLimits::FeedLimits(std::span<const JointLimits> joints, std::span<const int> moving,
                       double control_period, double most_feed, double most_chord_error)
    : velocity(JointArray::Ones()),
      acceleration(JointArray::Ones()),
      jerk(JointArray::Ones()),
      feed(most_feed),
      chord_error(most_chord_error),
      period(control_period) {
  for (int i = 0; i < std::ssize(moving); ++i) {
    velocity[i] = joints[moving[i]].velocity;
    acceleration[i] = joints[moving[i]].acceleration;
    jerk[i] = joints[moving[i]].jerk;
  }
}

std::vector<Cell> feed_grid(const std::function<State(double)>& state_at,
                            std::span<const double> breaks, std::span<const double> kinks,
                            const FeedLimits& limits) {
  const auto draft_from = [&](double start, double width, const State& a, const State& b,
                              const State& c) {
    return draft_of(start, width,
                    {a, state_at(start + width / 4), b, state_at(start + 3 * width / 4), c},
                    limits);
  };
  std::deque<Draft> store;
  Drafts drafts;
  const State origin = state_at(breaks.front());
  double extent = 0;
  for (std::size_t i = 0; i + 1 < breaks.size(); ++i) {
    const double width = breaks[i + 1] - breaks[i];
    store.push_back(draft_from(breaks[i], width, i == 0 ? origin : store.back().states[4],
                               state_at(breaks[i] + width / 2), state_at(breaks[i + 1])));
    drafts.push_back(&store.back());
    for (const State& state : store.back().states) {
      extent = std::max(extent, (state - origin).abs().maxCoeff());
    }
  }
  if (extent < 1e-8) return {};

  double ramp = infinity;
  for (int i = 0; i < 3; ++i) {
    ramp = std::min(ramp, kinematics::time_to_reach(std::min(limits.feed, limits.velocity[i]),
                                                    limits.acceleration[i], limits.jerk[i]));
  }
  for (int round = 0;; ++round) {
    const double total = estimate_times(drafts, kinks, limits);
    const double usual = std::max(ramp / cells_per_ramp, shortest_cell_time);
    const auto too_long = [&](const Draft* draft) {
      const double grown =
          std::min(usual + growth * std::max(0.0, draft->calm - ramp), longest_cell_time);
      return draft->time > std::min(std::max(usual, grown), total / fewest_cells);
    };
    if (round == most_halvings || std::ranges::none_of(drafts, too_long)) break;
    for (Draft* draft : std::exchange(drafts, {})) {
      drafts.push_back(draft);
      if (!too_long(draft)) continue;
      const double half = draft->cell.width / 2;
      const auto& s = draft->states;
      store.push_back(draft_from(draft->cell.start + half, half, s[2], s[3], s[4]));
      drafts.push_back(&store.back());
      *draft = draft_from(draft->cell.start, half, s[0], s[1], s[2]);
    }
  }
  slow_at_kinks(drafts, kinks, limits, true);

  std::vector<Cell> cells;
  cells.reserve(drafts.size());
  for (const Draft* draft : drafts) cells.push_back(draft->cell);
  return cells;
}

}  // namespace kerf::feed
