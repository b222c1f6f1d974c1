#include "documents/machine/run_record.hpp"
#include "inconel.hpp"
#include "rotor/planning.hpp"

namespace kerf::test {
namespace {

using namespace rotor;

struct Workshop : Shell {
  Workshop() { write("model.json", to_json(inconel().document)); }
  Plan plan(std::string_view options) const {
    return document<Plan>(
        fmt::format("rotor-ablate plan --model model.json {} | tee plan.json", options));
  }
  /// The simulated machine takes the predicted time, give or take the wait for the first trigger.
  void expect_runs_as_predicted(const Plan& plan) const {
    const auto record = document<RunRecord>("machine-run --simulate plan.json");
    EXPECT_NEAR(record.cycle_time, plan.prediction->seconds, 60 / plan.prediction->rpm);
    const PocketOption& chosen = plan.prediction->pockets.at(0).chosen;
    EXPECT_EQ(record.steps.back().tracks, chosen.tracks * chosen.layers);
  }
};

TEST(Planning, BeatsThePaperOnItsLongPocket) {
  const Workshop shop;
  const Plan plan = shop.plan("--radius 70 --width 4 --length 60 --mass 84");
  EXPECT_LE(plan.prediction->seconds, 120 * 60);
  EXPECT_NEAR(plan.prediction->mass, 84, 1);
  EXPECT_GE(plan.prediction->rpm, 60);
  EXPECT_LE(std::get<Burst>(plan.steps.at(0)).power, 20);
  shop.expect_runs_as_predicted(plan);

  const std::vector<PocketOption>& front = plan.prediction->pockets[0].pareto;
  ASSERT_GT(front.size(), 3);
  for (std::size_t i = 1; i < front.size(); ++i) {
    EXPECT_GT(front[i].seconds, front[i - 1].seconds);
    EXPECT_LT(front[i].mass_error, front[i - 1].mass_error);
  }
}

TEST(Planning, CutsTheWidePocketInAThirdOfTheTimeWithSeveralTracksATurn) {
  const Workshop shop;
  const Plan plan = shop.plan("--radius 70 --width 12 --length 4 --mass 16 --tracks-per-turn auto");
  EXPECT_LE(plan.prediction->seconds, 297 * 60 / 3);
  EXPECT_NEAR(plan.prediction->mass, 16, 1);
  EXPECT_LE(std::get<Burst>(plan.steps.at(0)).meetings.back(), 11.85);  // ±0.5 mm of focus
  shop.expect_runs_as_predicted(plan);
}

TEST(Planning, IsNeverSlowerThanTheBestOfWholeMicrometresAndKilohertz) {
  Random random(2);
  for (int trial = 0; trial < 3; ++trial) {
    const Setting setting{.radius = random.uniform(30, 120)};
    Request request{random.uniform(2, 8), random.uniform(4, 60)};
    request.mass = request.width * request.length * random.uniform(0.1, 1.5);
    request.tolerance = 0.02 * request.mass;
    double best = infinity;
    for (int spacing = 10; spacing <= 40; ++spacing) {
      for (int rate = 35; rate <= 45; ++rate) {
        const double rpm = 60.0 * spacing * rate / (2 * pi * *setting.radius);
        for (int layers = 1; layers <= 222 && rpm >= 60; ++layers) {
          const double depth =
              inconel().depth({request.width, request.length, spacing * 1e-3, rate * 1e3, layers});
          if (std::abs(depth * request.width * request.length * 8.19 - request.mass) >
              request.tolerance)
            continue;
          best = std::min(
              best, (std::floor((request.width - 0.072) * 1e3 / spacing) + 1) * layers / rpm * 60);
        }
      }
    }
    const PocketOption found =
        pareto_front(inconel(), request, setting, {.max_power = 18, .rpm = at_least(60)}).front();
    EXPECT_LE(found.seconds, best * (1 + 1e-9));
    EXPECT_LE(found.power, 18 + 1e-9);
    EXPECT_GE(found.rpm, 60 - 1e-9);
    EXPECT_NEAR(found.mass, request.mass, request.tolerance);
  }
}

TEST(Planning, KeepsAFixedSpeed) {
  const Plan plan = Workshop().plan(
      "--radius 70 --width 4 --length 60 --mass 84 --rpm 120 --mass-tolerance 0.05");
  const auto& burst = std::get<Burst>(plan.steps.at(0));
  EXPECT_NEAR(burst.spacing * burst.frequency, 2 * pi * 70 * 2, 1e-6);
  EXPECT_NEAR(plan.prediction->mass, 84, 0.05);
}

TEST(Planning, ServesAPartMovingInAStraightLine) {
  const Workshop shop;
  const Plan plan = shop.plan(
      "--stroke 150 --speed 600 --width 4 --length 20 --mass 20 --tracks-per-turn 2 --pattern "
      "square");
  const PocketOption& chosen = plan.prediction->pockets.at(0).chosen;
  EXPECT_NEAR(chosen.seconds, std::ceil(chosen.tracks * chosen.layers / 2.0) * 150 / 600, 1e-3);
  EXPECT_EQ(chosen.effective_mass, chosen.mass);
  shop.expect_runs_as_predicted(plan);
}

TEST(Planning, CountsTheTurnsLostByAPocketOnTheTriggerMark) {
  const Workshop shop;
  const Plan plan = shop.plan("--radius 70 --width 4 --length 30 --mass 5 --angle 2");
  EXPECT_THAT(plan.warnings, testing::Contains(testing::HasSubstr("every 2 turns")));
  shop.expect_runs_as_predicted(plan);
}

TEST(Planning, ComparesShapesOfTheSameEffect) {
  const Plan plan =
      Workshop().plan("--radius 20 --width 2 --length 60 --mass 30 --effective --compare-shapes");
  // Three radians of arc act with sin(1.5) / 1.5 of their mass.
  EXPECT_NEAR(plan.prediction->mass, 30 / 0.665, 1.01);
  const std::vector<PocketOption>& shapes = plan.prediction->pockets.at(0).shapes;
  ASSERT_EQ(shapes.size(), 5);
  for (const PocketOption& shape : shapes) EXPECT_NEAR(shape.effective_mass, 30, 1.001);
  EXPECT_EQ(shapes.back().width, 60);  // the wide pocket is the slowest
}

TEST(Planning, NamesTheInputThatIsOutOfRange) {
  const Workshop shop;
  const auto refused = [&](std::string_view command, int status, std::string_view cause) {
    return shop.refuses(
        fmt::format("rotor-ablate {} --model model.json --radius 70 --width 4", command), status,
        cause);
  };
  EXPECT_TRUE(refused("predict --length 61 --spacing 0.015 --frequency 48000 --layers 5", 1,
                      "length 61 mm is outside"));
  EXPECT_TRUE(refused("predict --length 6 --spacing 15 --frequency 48000 --layers 5", 1,
                      "spacing 15 mm is outside"));
  EXPECT_TRUE(refused("predict --length 6 --spacing 0.015 --frequency 48 --layers 5", 1,
                      "frequency 48 Hz is outside"));
  EXPECT_TRUE(refused("predict --length 6 --spacing 0.015 --frequency 48000 --layers 500", 1,
                      "layers 500 is outside"));
  EXPECT_TRUE(refused("plan --length 60 --mass 5000", 1, "mass 5000 mg is outside"));
  EXPECT_TRUE(refused("plan --length 60 --mass 84 --min-rpm 600", 1, "rpm 600"));
  EXPECT_TRUE(refused("plan --length 60 --mass 84 --max-power 10", 1, "power limit is 10 W"));
  EXPECT_TRUE(refused("plan --length 60 --mass 84 --tracks-per-turn 2", 1, "2 tracks a turn"));
  EXPECT_TRUE(refused("plan --length 60 --mass 84 --tracks-per-turn many", 2, "--tracks-per-turn"));
  EXPECT_TRUE(refused("plan --length 60", 2, "--mass"));
}

}  // namespace
}  // namespace kerf::test
