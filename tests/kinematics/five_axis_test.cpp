#include "kinematics/chain.hpp"

#include <numeric>

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "kinematics/s_curve.hpp"
#include "kinematics/travel.hpp"
#include "support/five_axis.hpp"
#include "support/shell.hpp"

namespace kerf::kinematics {
namespace {

constexpr std::array five_axis_types{MachineType::xyzac_table, MachineType::xyzbc_table,
                                     MachineType::xyzbc_head};

void expect_oracle(std::string_view file, const Linkage& base, int rows) {
  const std::string text = read_source(test::reference_dir() / "data/kinematics" / file).bytes;
  const auto lines = words(text);
  ASSERT_EQ(lines.size(), rows + 1);
  for (const std::string_view line : std::span(lines).subspan(1)) {
    std::vector<double> row;
    for (const std::string_view cell : split(line, ',')) row.push_back(*parse_number(cell));
    Linkage linkage = base;
    linkage.rotation_point = Vec3(&row[5]);
    linkage.offset.z() += row[8];
    const Joints joints =
        test::joints_at(Chain({.linkage = linkage}), Vec3(row.data()), Vec2(&row[3]));
    EXPECT_LT((joints - Eigen::Map<Joints>(&row[9], 5)).norm(), 2e-6) << line;
  }
}

TEST(ReferenceKinematics, JointsMatchLinuxCnc) {
  KERF_NEEDS_REFERENCE();
  expect_oracle("oracle-xyzac.csv", {.type = MachineType::xyzac_table, .offset = {0, 20, 10}}, 24);
  expect_oracle("oracle-xyzbc.csv", {.type = MachineType::xyzbc_table, .offset = {-20, 0, -15}},
                24);
  expect_oracle("oracle-head.csv", {.type = MachineType::xyzbc_head, .pivot_length = 250}, 20);
}

TEST(Kinematics, BothSolutionsPutTheHeadOnThePose) {
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Linkage linkage{five_axis_types.at(trial % 3), 20 * random_vector(random),
                          20 * random_vector(random)};
    const Vec3 tip = 100 * random_vector(random);
    const Vec3 axis = random_vector(random).normalized();
    const Chain chain({.linkage = linkage});
    const std::vector<Joints> found = chain.inverses(tip, axis, chain.home());
    ASSERT_EQ(found.size(), 2);
    EXPECT_NEAR(found[0][3], -found[1][3], 1e-12);
    for (const Joints& joints : found) {
      const Pose head = chain.forward(joints);
      EXPECT_LT((head.translation() - tip).norm(), 1e-9);
      EXPECT_LT((head.linear().col(2) - axis).norm(), 1e-12);
      EXPECT_NEAR(head.linear().determinant(), 1, 1e-12);
    }
  }
}

/// On the built-in machine.
std::vector<Joints> reach(const Vec3& tip, const Vec3& axis, const Vec2& near) {
  return Chain().reach(tip, axis, test::joints_at(Chain(), tip, near));
}

TEST(Kinematics, TheTurnIsWoundToStayNearAndHeldAtThePole) {
  EXPECT_NEAR(reach(Vec3::Zero(), Vec3(0, 1, 1).normalized(), {40, 710})[0][4], 720, 1e-9);
  EXPECT_EQ(reach(Vec3::Zero(), Vec3::UnitZ(), {5, 33})[0][4], 33);
}

TEST(Kinematics, APoseBeyondTravelNamesTheAxis) {
  EXPECT_TRUE(
      test::throws<Rejection>("axis A", [] { reach(Vec3::Zero(), -Vec3::UnitZ(), {0, 0}); }));
  EXPECT_TRUE(test::throws<Rejection>("axis X", [] { reach({600, 0, 0}, Vec3::UnitZ(), {0, 0}); }));
}

TEST(Travel, MoveTimesFollowTheClosedForms) {
  const auto time = [](double distance, double acceleration) {
    const std::array limits{
        JointLimits{.velocity = 100, .acceleration = acceleration, .jerk = 5000}};
    return move_time(limits, Joints::Zero(1), Joints::Constant(1, distance));
  };
  EXPECT_NEAR(time(1, 1000), std::cbrt(32.0 / 5000), 1e-12);           // jerk alone
  EXPECT_NEAR(time(300, 200), 3 + 100.0 / 200 + 200.0 / 5000, 1e-12);  // all three limits
  EXPECT_EQ(time(0, 1000), 0);
}

TEST(Travel, SampledMovesEndInPlaceAndKeepEveryLimit) {
  constexpr double period = 0.002;
  Random random(3);
  for (int trial = 0; trial < 50; ++trial) {
    const JointLimits limit{.velocity = random.uniform(20, 200),
                            .acceleration = random.uniform(100, 2000),
                            .jerk = random.uniform(1000, 50000)};
    const Joints to = Joints::Constant(1, std::pow(10, random.uniform(-2, 2)));
    std::vector<double> values(3);  // at rest before
    for (const Joints& at : sample_move(std::array{limit}, period, Joints::Zero(1), to)) {
      values.push_back(at[0]);
    }
    EXPECT_EQ(values.back(), to[0]);
    values.insert(values.end(), 3, to[0]);
    for (const double most : {limit.velocity, limit.acceleration, limit.jerk}) {
      std::adjacent_difference(values.begin(), values.end(), values.begin());
      for (double& value : values) value /= period;
      EXPECT_LE(std::max(std::ranges::max(values), -std::ranges::min(values)), 1.0001 * most);
    }
  }
}

TEST(Travel, TheFocusCrossesAboveThePart) {
  const Chain machine;
  const Cloud part{{50, 0, 0}, {-50, 0, 0}, {0, 0, 80}};
  const Joints from = reach(part[0], Vec3::UnitX(), {0, 0})[0];
  const Joints to = machine.reach(part[1], -Vec3::UnitX(), from)[0];
  const std::vector<Joints> route = safe_route(machine, from, to, part, 10);
  EXPECT_EQ(route.back(), to);
  for (const Joints& joints : std::span(route).first(route.size() - 1)) {
    for (const Vec3& point : part) {
      EXPECT_LE((machine.forward(joints).inverse() * point).z(), -10 + 1e-9);
    }
  }
}

}  // namespace
}  // namespace kerf::kinematics
