#include <algorithm>
#include <numeric>

#include "trimming/grouping.hpp"

namespace kerf::trimming {
namespace {

constexpr std::size_t colouring_effort = 20'000'000;  // pairs of contours looked at while searching
constexpr std::size_t most_rounds = 2000;
constexpr int sweeps = 12;
constexpr double mm_per_degree = 2;  // what a degree of axis counts for against a zone's width

std::vector<Group> first_fit(const Compatibility& contours, const Group& order) {
  std::vector<Group> groups;
  for (const std::size_t i : order) {
    const auto home =
        std::ranges::find_if(groups, [&](const Group& group) { return contours.admits(group, i); });
    (home == groups.end() ? groups.emplace_back() : *home).push_back(i);
  }
  return groups;
}

/// First fit along a line is optimal when contours vary in one way only, and a good start else.
std::vector<Group> best_sweep(const Compatibility& contours, Random& random) {
  Group order(contours.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<Group> best = first_fit(contours, order);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const Vec3 direction = random_vector(random);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) {
      return direction.dot(sweep % 3 == 2 ? contours.centre(i) : contours.axis(i));
    });
    std::vector<Group> groups = first_fit(contours, order);
    if (groups.size() < best.size()) best = std::move(groups);
  }
  return best;
}

/// Culberson's iterated greedy: first fit, taking whole groups in a new order, needs no more groups
/// and now and then fewer.
std::vector<Group> iterated_greedy(const Compatibility& contours, std::vector<Group> best,
                                   Random& random) {
  std::vector<Group> groups = best;
  const std::size_t rounds =
      std::min(most_rounds, colouring_effort / (contours.size() * contours.size()));
  for (std::size_t round = 0; round < rounds && best.size() > 1; ++round) {
    for (std::size_t i = 0; i < groups.size(); ++i)
      std::swap(groups[i], groups[random.below(i + 1)]);
    if (round % 3 == 0) std::ranges::stable_sort(groups, std::greater{}, &Group::size);
    Group order;
    for (const Group& group : groups) order.insert(order.end(), group.begin(), group.end());
    std::vector<Group> next = first_fit(contours, order);
    if (next.size() <= groups.size()) groups = std::move(next);
    if (groups.size() < best.size()) best = groups;
  }
  return best;
}

/// Moves each contour to the nearest group that admits it, until none moves.
void compact(const Compatibility& contours, std::vector<Group>& groups) {
  using Place = Eigen::Matrix<double, 6, 1>;
  const auto place_of = [&](std::size_t i) -> Place {
    return (Place() << contours.centre(i), degrees(mm_per_degree) * contours.axis(i)).finished();
  };
  bool moved = true;
  for (int pass = 0; moved && pass < 10; ++pass) {
    moved = false;
    std::vector<Place> middles(groups.size(), Place::Zero());
    for (std::size_t g = 0; g < groups.size(); ++g) {
      for (const std::size_t i : groups[g]) middles[g] += place_of(i) / groups[g].size();
    }
    for (std::size_t from = 0; from < groups.size(); ++from) {
      for (const std::size_t i : Group(groups[from])) {
        std::size_t to = from;
        for (std::size_t g = 0; g < groups.size(); ++g) {
          const bool nearer =
              (middles[g] - place_of(i)).norm() < (middles[to] - place_of(i)).norm();
          if (nearer && contours.admits(groups[g], i)) to = g;
        }
        Group rest = groups[from];
        std::erase(rest, i);
        if (to == from || !contours.allows(rest)) continue;  // its leaving turns the zone's frame
        groups[from] = std::move(rest);
        groups[to].push_back(i);
        moved = true;
      }
    }
    std::erase(groups, Group{});
  }
}

}  // namespace

std::vector<Group> group_by_colouring(const Compatibility& contours) {
  Random random(1);
  std::vector<Group> groups = iterated_greedy(contours, best_sweep(contours, random), random);
  compact(contours, groups);
  return groups;
}

}  // namespace kerf::trimming
