#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kinematics/aiming.hpp"

namespace kerf::kinematics {

struct Target {
  Vec3 tip;
  Vec3 axis;
};
/// Poses that are passed in one motion, a few millimetres and degrees apart.
using Targets = std::vector<Target>;

struct Allowances {
  double clearance = 0;        ///< mm that the head must be able to draw back at both ends
  double aim = aim_tolerance;  ///< degrees by which an axis may be missed
  double margin = 0;           ///< mm and degrees of travel to leave unused
};

/// How many of the targets, from the first, the slides and swivels pass in one motion.
std::size_t reachable_count(const Aiming& aiming, std::span<const Target> targets,
                            const Allowances& allowances);

/// `joints` with the indexed ones at `position`, each by its shortest way.
Joints indexed_to(const Chain& chain, const Joints& position, Joints joints);

/// Chooses where a chain's indexed joints stand for each of some jobs. The jobs must outlive it.
class Indexer {
 public:
  Indexer(const Chain& chain, std::span<const Targets> jobs, const Allowances& allowances);

  /// For each job, a position from which all of it is reached, if there is one. As few positions
  /// are used as can be found or, `in_order`, as few changes from one job to the next.
  std::vector<std::optional<Joints>> positions(bool in_order) const;

  /// Every position from which all of a job is reached.
  std::vector<Joints> alternatives(std::size_t job) const;

  struct Stretch {
    Joints position;
    std::size_t count = 0;
  };
  /// For what must be divided: the position that reaches most of the targets.
  Stretch longest_stretch(std::span<const Target> targets) const;

 private:
  using Group = std::vector<std::size_t>;  ///< jobs that share a position

  std::vector<Group> runs_in_order(const Group& jobs) const;
  std::vector<Group> greedy_cover(Group jobs) const;
  std::vector<Group> swept_cover(const Group& jobs) const;
  std::size_t middle_for(const Group& group) const;

  Allowances allowances_;
  std::vector<Aiming> candidates_;         ///< in the order of the first joint's travel
  std::size_t home_ = 0;                   ///< the one nearest to zero
  std::vector<std::vector<char>> serves_;  ///< by job, then by candidate
};

}  // namespace kerf::kinematics
