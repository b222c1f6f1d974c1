// Few index positions for many jobs is a set cover. With one rotary table each job is served from
// an arc, and a sweep from each start finds the least cover; elsewhere the greedy rule may do
// better.
#include "kinematics/indexing.hpp"

#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/periodic.hpp"

namespace kerf::kinematics {
namespace {

/// Positions tried for each joint, by the number of joints.
constexpr std::array<int, 3> grid_sizes{360, 36, 8};
constexpr double most_candidates = 40000;
/// The sine of the tilt within which the turn is left to the planner, which bridges it.
constexpr double near_pole = 0.002;

/// Follows one of the two solutions from the first target.
std::size_t follow(const Aiming& aiming, std::span<const Target> targets,
                   const Allowances& allowances, double sign) {
  const Chain& chain = aiming.chain();
  const std::vector<JointLimits>& limits = chain.limits();
  const auto inside = [&](const Joints& joints) {
    return std::ranges::all_of(chain.slides(), [&](int i) {
      return admits(limits[i], joints[i] - allowances.margin) &&
             admits(limits[i], joints[i] + allowances.margin);
    });
  };
  std::optional<double> turn;
  Joints low = Joints::Constant(chain.size(), infinity);
  Joints high = -low;
  // Whether whole turns can bring all that a joint has passed through within its travel.
  const auto winds = [&](std::optional<int> i, const Joints& joints) {
    if (!i) return true;
    low[*i] = std::min(low[*i], joints[*i] - allowances.margin);
    high[*i] = std::max(high[*i], joints[*i] + allowances.margin);
    return std::ceil((limits[*i].min - low[*i]) / 360 - 1e-9) <=
           std::floor((limits[*i].max - high[*i]) / 360 + 1e-9);
  };

  std::size_t count = 0;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const auto& [tip, axis] = targets[i];
    if (aiming.miss(axis) > allowances.aim) break;
    Aiming::Polar polar = aiming.polar(axis);
    const bool free = aiming.tilt() && aiming.local(axis).head<2>().norm() < near_pole;
    if (!free) {
      const double exact = polar[1];
      turn = turn ? nearest_to(*turn, exact, aiming.tilt() ? 180 : 360) : exact + 90 * (1 - sign);
      if (std::abs(std::remainder(*turn - exact, 360)) > 90) polar[0] *= -1;
    }
    polar[1] = turn.value_or(90 * (1 - sign));
    const Joints joints = chain.with_focus_at(aiming.attitude(polar), tip);
    if (!inside(joints) || !winds(aiming.tilt(), joints) ||
        (!free && !winds(aiming.turn(), joints)))
      break;
    if (!chain.is_on(joints, tip)) break;
    if (inside(chain.with_focus_at(joints, tip + allowances.clearance * axis))) count = i + 1;
    if (count == 0) break;
  }
  return count;
}

std::vector<double> grid_of(const JointLimits& limit, int size) {
  double low = limit.min;
  double high = limit.max;
  const bool whole_turn = limit.rotary && high - low >= 360;
  if (whole_turn) {
    low = std::clamp(-180.0, limit.min, limit.max - 360);
    high = low + 360;
  }
  double pitch = limit.rotary ? 360.0 / size : (high - low) / size;
  if (limit.step > 0) pitch = limit.step * std::max(1.0, std::floor(pitch / limit.step));
  std::vector<double> values;
  if (pitch > 0) {
    const auto last = std::llround(std::floor(high / pitch + (whole_turn ? -1e-9 : 1e-9)));
    for (auto k = std::llround(std::ceil(low / pitch - 1e-9)); k <= last; ++k) {
      values.push_back(static_cast<double>(k) * pitch);
    }
  }
  if (values.empty()) values.push_back(low);
  return values;
}

/// The values of the indexing joints, each at its nearest step.
std::vector<double> indexed_values(const Chain& chain, const Joints& joints) {
  std::vector<double> values;
  for (const int i : chain.indexed()) {
    const double step = chain.limits()[i].step > 0 ? chain.limits()[i].step : 1e-6;
    values.push_back(step * std::round(joints[i] / step));
  }
  return values;
}

/// A grid over the joints that only bring the work within travel. Those that must aim the beam
/// take the values that each job asks for.
std::vector<Joints> candidates_for(const Chain& chain, std::span<const Targets> jobs) {
  const Aiming aiming = Aiming::with_indexing(chain, chain.home());
  std::vector<int> gridded = chain.indexed();
  const bool aims =
      std::erase_if(gridded, [&](int i) { return i == aiming.turn() || i == aiming.tilt(); }) > 0;

  std::vector<Joints> grid{chain.home()};
  for (const int joint : gridded) {
    const int size =
        grid_sizes.at(std::min(gridded.size() + (aims ? 1 : 0), grid_sizes.size()) - 1);
    const std::vector<double> values = grid_of(chain.limits()[joint], size);
    if (static_cast<double>(grid.size() * values.size()) > most_candidates) {
      throw InputError(
          "{} indexing axes are too many to search; give some a min equal to their max",
          chain.indexed().size());
    }
    std::vector<Joints> finer;
    for (Joints position : grid) {
      for (const double value : values) {
        position[joint] = value;
        finer.push_back(position);
      }
    }
    grid = std::move(finer);
  }
  if (!aims) return grid;

  std::set<std::vector<double>> seen;
  for (const Joints& held : grid) {
    const Aiming from_here = Aiming::with_indexing(chain, held);
    for (const Targets& job : jobs) {
      for (const Joints& joints : from_here.solutions(job.front().axis, held)) {
        seen.insert(indexed_values(chain, joints));
      }
    }
  }
  std::vector<Joints> aimed;
  for (const std::vector<double>& values : seen) {
    Joints position = chain.home();
    for (std::size_t k = 0; k < values.size(); ++k) position[chain.indexed()[k]] = values[k];
    if (within_travel(chain.limits(), position)) aimed.push_back(position);
  }
  return aimed.empty() ? grid : aimed;
}

}  // namespace

std::size_t reachable_count(const Aiming& aiming, std::span<const Target> targets,
                            const Allowances& allowances) {
  const std::size_t count = follow(aiming, targets, allowances, 1);
  if (count == targets.size() || !aiming.tilt()) return count;
  return std::max(count, follow(aiming, targets, allowances, -1));
}

Joints indexed_to(const Chain& chain, const Joints& position, Joints joints) {
  for (const int i : chain.indexed()) {
    const JointLimits& limit = chain.limits()[i];
    joints[i] = limit.rotary ? wound_near(joints[i], position[i], limit) : position[i];
  }
  return joints;
}

Indexer::Indexer(const Chain& chain, std::span<const Targets> jobs, const Allowances& allowances)
    : allowances_(allowances), serves_(jobs.size()) {
  const auto serves = [&](const Aiming& aiming, const Targets& job) {
    return reachable_count(aiming, job, allowances) == job.size();
  };
  const std::vector<Joints> positions = candidates_for(chain, jobs);
  candidates_.reserve(positions.size());
  for (const Joints& position : positions) candidates_.emplace_back(chain, position);
  const auto away = [&](const Joints& position) { return (position - chain.home()).norm(); };
  home_ = std::ranges::min_element(positions, {}, away) - positions.begin();
  parallel_for(jobs.size(), [&](std::size_t job) {
    for (const Aiming& aiming : candidates_) {
      serves_[job].push_back(static_cast<char>(serves(aiming, jobs[job])));
    }
  });
}

std::vector<std::optional<Joints>> Indexer::positions(bool in_order) const {
  Group whole;
  for (std::size_t job = 0; job < serves_.size(); ++job) {
    if (std::ranges::count(serves_[job], 1) > 0) whole.push_back(job);
  }
  std::vector<Group> groups = in_order ? runs_in_order(whole) : greedy_cover(whole);
  if (!in_order && groups.size() > 2) {
    std::vector<Group> swept = swept_cover(whole);
    if (swept.size() <= groups.size()) groups = std::move(swept);
  }
  std::vector<std::optional<Joints>> chosen(serves_.size());
  for (const Group& group : groups) {
    const Joints& position = candidates_[middle_for(group)].held();
    for (const std::size_t job : group) chosen[job] = position;
  }
  return chosen;
}

std::vector<Joints> Indexer::alternatives(std::size_t job) const {
  std::vector<Joints> found;
  for (std::size_t k = 0; k < candidates_.size(); ++k) {
    if (serves_[job][k] != 0) found.push_back(candidates_[k].held());
  }
  return found;
}

Indexer::Stretch Indexer::longest_stretch(std::span<const Target> targets) const {
  Stretch best{candidates_[home_].held()};
  // The longest stretch ends at the limits of travel, which the path may pass between two targets.
  for (const double margin : {0.5, 0.0}) {
    for (const Aiming& aiming : candidates_) {
      const std::size_t count =
          reachable_count(aiming, targets, {allowances_.clearance, allowances_.aim, margin});
      if (count > best.count) best = {aiming.held(), count};
    }
    if (best.count > 1) break;
  }
  return best;
}

std::vector<Indexer::Group> Indexer::runs_in_order(const Group& jobs) const {
  std::vector<Group> groups;
  std::vector<char> common(candidates_.size());
  for (const std::size_t job : jobs) {
    std::ranges::transform(common, serves_[job], common.begin(), std::logical_and<>());
    if (std::ranges::count(common, 1) == 0) {
      groups.emplace_back();
      common = serves_[job];
    }
    groups.back().push_back(job);
  }
  return groups;
}

std::vector<Indexer::Group> Indexer::greedy_cover(Group jobs) const {
  std::vector<Group> groups;
  while (!jobs.empty()) {
    std::vector<int> served(candidates_.size());
    for (const std::size_t job : jobs) {
      std::ranges::transform(served, serves_[job], served.begin(), std::plus());
    }
    const auto best = std::ranges::max_element(served) - served.begin();
    const auto taken = std::ranges::stable_partition(
        jobs, [&](std::size_t job) { return serves_[job][best] == 0; });
    groups.emplace_back(taken.begin(), taken.end());
    jobs.erase(taken.begin(), taken.end());
  }
  return groups;
}

std::vector<Indexer::Group> Indexer::swept_cover(const Group& jobs) const {
  const std::size_t count = candidates_.size();
  const std::size_t hardest = std::ranges::min(
      jobs, {}, [&](std::size_t job) { return std::ranges::count(serves_[job], 1); });
  std::vector<Group> last_chances(count);
  for (const std::size_t job : jobs) {
    for (std::size_t k = 0; k < count; ++k) {
      if (serves_[job][k] > serves_[job][(k + 1) % count]) last_chances[k].push_back(job);
    }
  }

  std::vector<Group> best;
  for (std::size_t start = 0; start < count; ++start) {
    if (serves_[hardest][start] == 0) continue;
    std::vector<Group> groups;
    std::vector<bool> done(serves_.size());
    const auto waits = [&](std::size_t job) { return !done[job]; };
    for (std::size_t step = 0; step < count; ++step) {
      const std::size_t k = (start + step) % count;
      if (step > 0 && std::ranges::none_of(last_chances[k], waits)) continue;
      Group& group = groups.emplace_back();
      for (const std::size_t job : jobs) {
        if (waits(job) && serves_[job][k] != 0) group.push_back(job);
      }
      for (const std::size_t job : group) done[job] = true;
    }
    if (best.empty() || groups.size() < best.size()) best = std::move(groups);
  }
  return best;
}

/// Home if that serves; else the middle of the widest run of candidates, for room on both sides.
std::size_t Indexer::middle_for(const Group& group) const {
  const std::size_t count = candidates_.size();
  const auto serves_all = [&](std::size_t k) {
    return std::ranges::all_of(group, [&](std::size_t job) { return serves_[job][k] != 0; });
  };
  if (serves_all(home_)) return home_;
  std::size_t middle = 0;
  for (std::size_t step = 1, run = 0, widest = 0; step < count; ++step) {
    run = serves_all((home_ + step) % count) ? run + 1 : 0;
    if (run <= widest) continue;
    widest = run;
    middle = (home_ + step - run / 2) % count;
  }
  return middle;
}

}  // namespace kerf::kinematics
