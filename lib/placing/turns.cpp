#include "placing/turns.hpp"

#include <algorithm>
#include <utility>

#include "geometry/axis_rotation.hpp"
#include "geometry/dense.hpp"

namespace kerf::placing {
namespace {

constexpr std::size_t kept_of_each = 4;
/// Degrees of slack beyond which the smaller turn is the better one.
constexpr double ample = 5;

/// About X, then Y, then Z, in degrees.
Mat3 turn_by(const Vec3& angles) {
  return about_z(radians(angles.z())) * about_y(radians(angles.y())) * about_x(radians(angles.x()));
}

/// Any direction can be brought to X, Y or Z by one of these, to the nearest step.
Cloud angle_grid(int step) {
  Cloud grid;
  for (const int z : {0, 90, -90, 180}) {
    for (int y = -90; y <= 90; y += step) {
      for (int x = 180; x > -180; x -= step) grid.emplace_back(x, y, z);
    }
  }
  std::ranges::stable_sort(grid, {}, [](const Vec3& angles) {
    return std::pair((angles.array() != 0).count(), angles.lpNorm<1>());
  });
  return grid;
}

void add_best(std::vector<Mat3>& turns, const Slack& slack, const Cloud& grid) {
  std::vector<std::pair<double, Mat3>> found;
  for (const Vec3& angles : grid) {
    const double spare = std::min(ample, slack.of_turn(turn_by(angles), 0));
    if (spare >= 0) found.emplace_back(spare, turn_by(angles));
    if (spare == ample &&
        std::cmp_equal(std::ranges::count(found, ample, [](const auto& f) { return f.first; }),
                       kept_of_each))
      break;
  }
  std::ranges::stable_sort(found, std::greater(), [](const auto& f) { return f.first; });
  for (std::size_t i = 0; i < std::min(kept_of_each, found.size()); ++i)
    turns.push_back(found[i].second);
}

/// Whole degrees about the best of a grid, whether or not that is within travel.
Cloud finer_grid(const Slack& slack, int step) {
  Vec3 middle = Vec3::Zero();
  double best = -infinity;
  for (const Vec3& angles : angle_grid(step)) {
    const double spare = slack.of_turn(turn_by(angles), best);
    if (spare <= best) continue;
    best = spare;
    middle = angles;
  }
  Cloud grid;
  for (int y = -step; y <= step; ++y) {
    for (int x = -step; x <= step; ++x) grid.emplace_back(middle + Vec3(x, y, 0));
  }
  return grid;
}

/// The shortest turn from one direction to another.
Mat3 turn_between(const Vec3& from, const Vec3& to) {
  const Vec3 hinge = from.cross(to);
  return rotation_by(radians(angle_between(from, to)) *
                     (hinge.norm() < 1e-12 ? from.unitOrthogonal() : hinge.normalized()));
}

/// A machine with one rotary axis or none needs the mean axis on its beam, or the cone that the
/// axes sweep on its rotary axis, exactly.
std::vector<Mat3> aligning_turns(const Slack& slack) {
  const kinematics::Aiming& aiming = slack.aiming();
  const Vec3 beam = aiming.chain().forward(aiming.held()).linear().col(2);
  const kinematics::Jacobian motions = aiming.chain().derivatives(aiming.held());
  const Vec3 pole = aiming.turn() ? motions.col(*aiming.turn()).tail<3>().normalized() : beam;
  const Vec3 mean = centroid_of(slack.axes());
  Mat3 scatter = Mat3::Zero();
  for (const Vec3& axis : slack.axes()) scatter += (axis - mean) * (axis - mean).transpose();
  const Vec3 cone = symmetric_eigen(scatter).vectors.col(0);

  std::vector<Mat3> turns;
  if (mean.norm() > 1e-3) turns.push_back(turn_between(mean.normalized(), beam));
  turns.push_back(turn_between(cone.dot(pole) < 0 ? Vec3(-cone) : cone, pole));
  turns.push_back(turn_between(cone.dot(pole) < 0 ? cone : Vec3(-cone), pole));
  // Two directions sweep any cone; take the one square to both.
  const Vec3 square_to_both = slack.axes().front().cross(slack.axes().back());
  if (square_to_both.norm() > 1e-3)
    turns.push_back(turn_between(square_to_both.normalized(), pole));
  std::erase_if(turns, [&](const Mat3& turn) { return slack.of_turn(turn, 0) < 0; });
  return turns;
}

}  // namespace

std::vector<Mat3> quarter_turns() {
  std::vector<Mat3> turns;
  for (const Vec3& angles : angle_grid(90)) {
    const Mat3 turn = turn_by(angles).array().round();
    if (std::ranges::find(turns, turn) == turns.end()) turns.push_back(turn);
  }
  return turns;
}

std::vector<Mat3> slanted_turns(const Slack& slack) {
  std::vector<Mat3> turns;
  add_best(turns, slack, angle_grid(45));
  add_best(turns, slack, angle_grid(15));
  std::ranges::copy(aligning_turns(slack), std::back_inserter(turns));
  add_best(turns, slack, angle_grid(5));
  if (turns.empty()) add_best(turns, slack, finer_grid(slack, 5));
  return turns;
}

}  // namespace kerf::placing
