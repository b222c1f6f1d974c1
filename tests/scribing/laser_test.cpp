#include "scribing/laser_match.hpp"

#include "base/error.hpp"
#include "support/shell.hpp"

namespace kerf::scribing {
namespace {

// The expected values are those of Liu et al. 2022, section 4.2.

TEST(Laser, MatchesThePaperWithEqualWeights) {
  const LaserMatch match({}, {}, 90);
  const double best = match.best_feed();
  EXPECT_NEAR(best, 69.5, 0.05);
  EXPECT_NEAR(match.at(best).duty, 100, 0.01);
  EXPECT_NEAR(match.energy_density(best, match.at(best).power), 3, 0.005);
  EXPECT_NEAR(match.energy_density(40, match.at(40).power), 4.16, 0.005);
  EXPECT_NEAR(match.at(40).duty, 80, 0.1);
  EXPECT_EQ(match.at(40).frequency, 5000);
}

TEST(Laser, MatchesThePaperWithEnergyWeighted) {
  ScribeProcess process;
  process.energy_density.weight = 100;
  process.speed.weight = process.frequency.weight = process.incidence.weight = 0;
  const LaserMatch match(process, {}, 90);
  const double best = match.best_feed();
  EXPECT_NEAR(best, 55.5, 0.05);
  EXPECT_NEAR(match.at(best).duty, 80, 0.05);
  EXPECT_NEAR(match.energy_density(best, match.at(best).power), 3, 0.005);
  EXPECT_NEAR(match.energy_density(40, match.at(40).power), 3.9, 0.01);
  EXPECT_NEAR(match.at(40).duty, 75, 0.3);
}

TEST(Laser, LeastFrequencyIsThePapers) {
  EXPECT_NEAR(least_frequency({}, 100), 2881.95, 0.005);
  EXPECT_NEAR(LaserMatch({}, {.max_frequency = 1000}, 90).top_feed(), 100 * 1000 / 2881.95, 1e-3);
}

TEST(Laser, StaysInTheEnergyWindowWhereverItsRangeAllows) {
  Random random(5);
  for (int trial = 0; trial < 500; ++trial) {
    ScribeProcess process;
    process.duty = {random.uniform(1, 20), random.uniform(50, 100), random.uniform(0, 100),
                    random.uniform()};
    process.energy_density.weight = random.uniform(0, 100);
    const double incidence = random.uniform(60, 120);
    const LaserMatch match(process, {}, incidence);
    const double feed = match.top_feed() * square(random.uniform(0.01, 1));
    const double power = match.at(feed).power;
    const double area_rate = 0.152 * feed / std::sin(radians(incidence));
    // The least duty's pulses may come as seldom as leaves no gap.
    const bool can =
        (0.32 * process.duty.min - 0.311) * least_frequency(process, feed) / 5000 <= 12 * area_rate;
    EXPECT_GE(match.at(feed).frequency, least_frequency(process, feed) - 1e-9);
    EXPECT_GE(power / area_rate, 3 - 1e-9);
    EXPECT_EQ(power / area_rate <= 12 + 1e-9, can);
    EXPECT_EQ(match.too_hot(feed, power), !can);
  }
}

TEST(Laser, KeepsItsLeastRateNearAStopAndSaysThatIsTooHot) {
  const LaserMatch match({}, {.min_frequency = 1000}, 90);
  const feed::LaserSetting creeping = match.at(1e-4);
  EXPECT_EQ(creeping.frequency, 1000);
  EXPECT_NEAR(creeping.power, (0.32 - 0.311) / 5, 1e-12);
  EXPECT_TRUE(match.too_hot(1e-4, creeping.power));
}

TEST(Laser, KeepsTheWindowAtEveryIncidenceOfARange) {
  ScribeProcess process;
  process.energy_density.weight = 0;
  const double power = LaserMatch(process, {}, 60, 90).at(5).power;
  EXPECT_NEAR(power / (0.152 * 5), 12, 1e-9);
}

TEST(Laser, CutsThroughAtATilt) {
  ScribeProcess process;
  process.depth_law = {0.35, 0.8};
  const LaserMatch match(process, {}, 65);
  const auto depth = [&](double feed) {
    return 0.35 * std::pow(match.at(feed).power / feed, 0.8) * std::sin(radians(65));
  };
  EXPECT_NEAR(depth(match.top_feed()), 0.3, 1e-9);
  EXPECT_GE(depth(match.top_feed() / 2), 0.3);
  EXPECT_TRUE(match.too_shallow(2 * match.top_feed(), match.at(2 * match.top_feed()).power));
  EXPECT_TRUE(test::throws<Rejection>("incidence is 50", [&] { LaserMatch(process, {}, 50); }));
}

TEST(Laser, FindsTheHeatSpeedFromTheHeatLaw) {
  ScribeProcess process;
  process.heat_law = {0.4, -0.6, 0.3};
  process.max_heat_zone = 0.15;
  // At the least energy density P = 0.456 v, so the width is 0.4 * 0.456^0.3 * v^-0.3.
  EXPECT_NEAR(*LaserMatch(process, {}, 90).heat_speed(), 0.456 * std::pow(0.4 / 0.15, 1 / 0.3),
              0.01);
}

}  // namespace
}  // namespace kerf::scribing
