#include "post/blocks.hpp"

#include <algorithm>

#include "geometry/strides.hpp"

namespace kerf::post {
namespace {

using kinematics::Chain;
/// The tip or the slides, and then the other joints.
using Words = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, 3 + most_joints, 1>;

constexpr double angle_per_mm = 10;  // degrees of axis error allowed for each mm of tolerance
constexpr double row_share = 0.1;    // of the tolerance, for what lies between two rows
constexpr double steady = 0.05;      // how much speed and power may change within a block
constexpr double brief = 0.0121;     // s; blocks are not cut shorter than this just to be steady
constexpr double widest_swing = 20;  // degrees in one block, well short of where "nearest" flips
constexpr int most_halvings = 16;

/// The rows, divided until the tip moves nearly straight from each to the next.
class FineRows {
 public:
  FineRows(std::span<const TraceSample> rows, const Chain& chain, double tolerance)
      : chain_(chain), tolerance_(tolerance) {
    steps.push_back({MachinePose(chain, rows[0].joints)});
    for (std::size_t i = 1; i < rows.size(); ++i) {
      const TraceSample& row = rows[i - 1];
      add({MachinePose(chain, rows[i].joints), rows[i].time - row.time, row.power, row.duty,
           row.frequency},
          0);
    }
  }

  std::vector<Block> steps;  ///< the first only says where they start

 private:
  void add(Block step, int depth) {
    const MachinePose& start = steps.back().end;
    const double swing = chain_.attitude_of(step.end.joints - start.joints).norm();
    if (swing > 0 && depth < most_halvings) {
      const MachinePose middle(chain_, (start.joints + step.end.joints) / 2);
      if (swing > widest_swing / 8 ||
          (middle.tip - (start.tip + step.end.tip) / 2).norm() > tolerance_) {
        step.seconds /= 2;
        add({middle, step.seconds, step.power, step.duty, step.frequency}, depth + 1);
        add(step, depth + 1);
        return;
      }
    }
    steps.push_back(std::move(step));
  }

  const Chain& chain_;
  double tolerance_;
};

Words words_of(const MachinePose& place, const Chain& chain, BlockCoordinates coordinates) {
  Words words = Words::Zero(3 + chain.size());
  words.tail(chain.size()) = chain.attitude_of(place.joints);
  words.head<3>() = place.tip;
  if (coordinates == BlockCoordinates::joint) {
    const std::vector<int>& slides = chain.slides();
    for (int k = 0; k < 3; ++k) words[k] = k < std::ssize(slides) ? place.joints[slides[k]] : 0;
  }
  return words;
}

bool is_steady(std::span<const Block> steps, const Chain& chain, BlockCoordinates coordinates) {
  Eigen::AlignedBox2d range;
  double seconds = 0;
  for (std::size_t i = 1; i < steps.size(); ++i) {
    const Words step =
        words_of(steps[i].end, chain, coordinates) - words_of(steps[i - 1].end, chain, coordinates);
    range.extend(Vec2(step.norm() / steps[i].seconds, steps[i].power));
    seconds += steps[i].seconds;
  }
  if (range.min().y() == 0 && range.max().y() > 0) return false;  // the beam comes on or goes off
  return seconds < brief || (range.sizes().array() <= steady * range.max().array()).all();
}

bool is_straight(std::span<const Block> steps, const Chain& chain, BlockCoordinates coordinates,
                 double tolerance) {
  const MachinePose& from = steps.front().end;
  const MachinePose& to = steps.back().end;
  const Words start = words_of(from, chain, coordinates);
  const Words chord = words_of(to, chain, coordinates) - start;
  if (chord.tail(chain.size()).norm() > widest_swing) return false;
  return std::ranges::all_of(steps, [&](const Block& step) {
    const Words offset = words_of(step.end, chain, coordinates) - start;
    const double share = share_along<Words>(offset, Words::Zero(chord.size()), chord);
    const Words error = offset - share * chord;
    double tip_error = error.head<3>().norm();
    double angle_error = error.tail(chain.size()).norm();
    if (coordinates == BlockCoordinates::joint && !offset.tail(chain.size()).isZero(0)) {
      tip_error =
          (MachinePose(chain, from.joints + share * (to.joints - from.joints)).tip - step.end.tip)
              .norm();
    }
    if (coordinates == BlockCoordinates::vector) {
      angle_error = std::max(
          angle_error, angle_between(from.axis + share * (to.axis - from.axis), step.end.axis));
    }
    return tip_error <= tolerance && angle_error <= angle_per_mm * tolerance;
  });
}

}  // namespace

MachinePose::MachinePose(const Chain& chain, const Joints& at) : joints(at) {
  const Pose head = chain.forward(at);
  tip = head.translation();
  axis = head.linear().col(2);
}

std::vector<Block> blocks_along(std::span<const TraceSample> rows, const Chain& chain,
                                BlockCoordinates coordinates, double tolerance) {
  const std::vector<Block> steps = FineRows(rows, chain, row_share * tolerance).steps;
  const std::vector<std::size_t> ends = longest_strides(steps.size(), [&](auto from, auto to) {
    const auto run = std::span(steps).subspan(from, to + 1 - from);
    return is_steady(run, chain, coordinates) &&
           is_straight(run, chain, coordinates, (1 - row_share) * tolerance);
  });

  std::vector<Block> blocks;
  for (std::size_t k = 1; k < ends.size(); ++k) {
    double seconds = 0;
    Vec3 sum = Vec3::Zero();
    for (std::size_t i = ends[k - 1] + 1; i <= ends[k]; ++i) {
      seconds += steps[i].seconds;
      sum += steps[i].seconds * Vec3(steps[i].power, steps[i].duty, steps[i].frequency);
    }
    blocks.push_back(
        {steps[ends[k]].end, seconds, sum[0] / seconds, sum[1] / seconds, sum[2] / seconds});
  }
  return blocks;
}

double tip_move_time(const Chain& chain, const MachinePose& from, const MachinePose& to) {
  const Joints swing = chain.attitude_of(to.joints - from.joints);
  const int checks = swing.isZero(0) ? 1 : 4 + static_cast<int>(2 * swing.norm());
  double time = 0;
  Joints before = from.joints;
  for (int i = 1; i <= checks; ++i) {
    const Joints at = chain.with_focus_at(from.joints + swing * i / checks,
                                          from.tip + (to.tip - from.tip) * i / checks);
    for (int j = 0; j < at.size(); ++j) {
      time = std::max(time, checks * std::abs(at[j] - before[j]) / chain.limits()[j].velocity);
    }
    before = at;
  }
  return time;
}

}  // namespace kerf::post
