#include "run/corridor.hpp"

#include "base/error.hpp"
#include "plans.hpp"
#include "support/shell.hpp"

namespace kerf::run {
namespace {

using test::five;
using test::throws;

/// When work that runs at `rate` from 10 s on is stopped, if it is within a minute.
std::optional<double> stopped_after(double rate, double jitter) {
  Pace pace(0.05, 0.05);
  Random random(1);
  for (int tick = 0; tick < 7000; ++tick) {
    const double now = 0.01 * tick;
    const double reached = std::min(now, 10.0) + rate * std::max(0.0, now - 10);
    try {
      pace.check({now - jitter * random.uniform(), now + jitter * random.uniform()},
                 {reached, reached});
    } catch (const DeviceFault&) {
      return now - 10;
    }
  }
  return std::nullopt;
}

TEST(Pace, StopsOnceTheLagBeyondTheToleranceExceedsTheAllowance) {
  for (const double rate : {0.0, 0.25, 0.9, 1.1, 2.0})
    EXPECT_NEAR(stopped_after(rate, 0).value(), 0.05 / (std::abs(1 - rate) - 0.05), 0.011) << rate;
}

TEST(Pace, IsNotStoppedByLateRepliesOrASmallDrift) {
  for (const double rate : {0.96, 1.0, 1.04}) EXPECT_FALSE(stopped_after(rate, 0.5)) << rate;
}

TEST(Corridor, FollowsTwoLapsOfOneCircleInOrder) {
  Trace laps{"laps"};
  const auto at = [](double t) {
    return five(5 * std::cos(2 * pi * t), 5 * std::sin(2 * pi * t), 0);
  };
  for (int i = 0; i <= 400; ++i) laps.samples.push_back({i / 200.0, 1, 0, 0, at(i / 200.0)});
  const kinematics::Chain chain;
  Corridor corridor(laps, chain, 0.2);
  for (int i = 0; i < 54; ++i) EXPECT_NEAR(corridor.follow(at(0.037 * i)), 0.037 * i, 1e-3);
}

TEST(Corridor, IsLeftSidewaysOrByATableThatTurnsTheWrongWay) {
  const Trace turn{"turn",
                   {{0, 1, 0, 0, five(0, 0, 0, 0, 30)}, {1, 0, 0, 0, five(0, 0, 0, 0, 10)}}};
  const kinematics::Chain chain;
  EXPECT_NEAR(Corridor(turn, chain, 0.2).follow(five(0.1, 0, 0, 0, 25)), 0.25, 1e-9);
  for (const Joints& joints : {five(0.3, 0, 0, 0, 25), five(0, 0, 0, 0, 32)}) {
    EXPECT_TRUE(
        throws<DeviceFault>("left the path", [&] { Corridor(turn, chain, 0.2).follow(joints); }));
  }
}

}  // namespace
}  // namespace kerf::run
