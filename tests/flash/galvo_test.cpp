#include "base/error.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "plate.hpp"
#include "run/mirrors.hpp"
#include "run/scans.hpp"
#include "run/stroke_list.hpp"
#include "support/shell.hpp"
#include "trimming/layering.hpp"
#include "trimming/zoning.hpp"

namespace kerf {
namespace {

using Kind = devices::GalvoAction::Kind;

constexpr double lag = 0.00015;

Plan plan_of(std::vector<Path> paths, const Machine& machine, const Process& process = {}) {
  return trimming::plan_layers(trimming::group_into_zones({.paths = std::move(paths)}, machine, {}),
                               machine, process);
}

std::vector<Mark> marks_of(const Plan& plan) {
  std::vector<Mark> marks;
  for (const Step& step : plan.steps) {
    if (const auto* mark = std::get_if<Mark>(&step)) marks.push_back(*mark);
  }
  return marks;
}

RunRecord simulated(const Plan& plan, const Machine& machine) {
  const test::Shell shell;
  shell.write("plan.json", to_json(plan));
  shell.write("machine.json", to_json(machine));
  return shell.document<RunRecord>("machine-run --simulate plan.json --machine machine.json");
}

double farthest_from(const Path& path, const RunRecord& record) {
  double farthest = -infinity;
  for (const StepRecord& step : record.steps) {
    for (const Landing& landing : step.landed) {
      for (const Vec3& point : landing.points)
        farthest = std::max(farthest, (closest_on_path(path, point) - point).norm());
    }
  }
  return std::abs(farthest);
}

TEST(Mirrors, TrailALineBySpeedTimesLagAfterAnExponentialStart) {
  const devices::GalvoList list{{{Kind::open_gate}, {Kind::line, 500, {2, 0}}, {Kind::close_gate}}};
  const std::vector<optics::Spot> track = run::follow_list({.lag = lag}, list).at(0);
  for (std::size_t i = 0; i < track.size(); ++i) {
    const double time = 0.004 * static_cast<double>(i) / static_cast<double>(track.size() - 1);
    ASSERT_NEAR(track[i].point.x(), 500 * (time - lag * (1 - std::exp(-time / lag))), 1e-9);
  }
  EXPECT_NEAR(track.back().point.x(), 2 - 0.075, 1e-9);
}

TEST(Mirrors, ShrinkACircleAsAFirstOrderLagDoes) {
  for (const double speed : {100.0, 500.0, 1000.0, 3000.0}) {
    devices::GalvoList list{{{Kind::open_gate}}};
    for (int turn = 0; turn < 4; ++turn) {
      for (const Vec3& point : test::ring(Vec3::Zero(), 0.5, 2000).points)
        list.actions.push_back({Kind::line, speed, point.head<2>()});
    }
    EXPECT_NEAR(run::follow_list({.lag = lag}, list).at(0).back().point.norm(),
                0.5 / std::hypot(1, speed * lag / 0.5), 2e-6);
  }
}

TEST(Mirrors, StartNoFasterThanTheirAcceleration) {
  const devices::GalvoList list{{{Kind::open_gate}, {Kind::line, 1000, {1, 0}}}};
  const Galvo galvo{.lag = lag, .acceleration = 1e5};
  EXPECT_NEAR(run::follow_list(galvo, list).at(0).back().point.x(), 1e5 * square(0.001) / 2, 0.001);
}

TEST(StrokeList, KeepsItsLitTimeAndStaysInTheFieldWhateverTheDelays) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const Galvo galvo{.lag = lag,
                      .laser_on_delay = random.uniform(-0.001, 0.001),
                      .laser_off_delay = random.uniform(0, 0.001),
                      .mark_delay = random.uniform(0, 0.001),
                      .corner_delay = 0.0003,
                      .run_in = random.uniform(0, 0.001)};
    devices::GalvoList list;
    const double edge = 50 - random.uniform(0, 0.2);
    run::add_stroke(list, galvo, std::vector<Vec2>{{edge, 0}, {edge - 1, 0}, {edge - 1, 1}}, 500);
    Vec2 aim = Vec2::Zero();
    ASSERT_NEAR(run::time_of(list, aim).lit,
                0.004 + 0.0003 + *galvo.laser_off_delay - *galvo.laser_on_delay, 1e-8);
    ASSERT_LE(run::reach_of(list), 50 + 1e-9);
  }
}

TEST(StrokeList, LeavesToABoardTheDelaysThatItApplies) {
  Machine machine{.galvo = {.lag = lag}};
  machine.devices.galvo.driver = "rtc6";
  EXPECT_EQ(timing_of(run::galvo_for_lists(machine), 500).laser_on, 0);
  EXPECT_EQ(timing_of(run::galvo_as_driven(machine), 500).laser_on, BoardSettings{}.laser_on_delay);
}

TEST(LaggingGalvo, StaysWithinFiveMicrometresOfCirclesAndCorners) {
  const Path square{.id = "square",
                    .closed = true,
                    .points = {{0, 0, 0}, {2, 0, 0}, {2, 2, 0}, {0, 2, 0}},
                    .axis = Vec3::UnitZ()};
  for (const Galvo& galvo :
       {Galvo{.lag = lag}, Galvo{.lag = lag, .acceleration = 2e5}, Galvo{.acceleration = 1e6}}) {
    for (const Path& path : {test::ring({3, 1, 0}, 0.5), test::ring({0, 0, 0}, 0.1, 24), square}) {
      const Machine machine{.galvo = galvo};
      const RunRecord record = simulated(plan_of({path}, machine), machine);
      EXPECT_LT(farthest_from(path, record), 0.005) << path.points.size();
      EXPECT_LT(record.max_deviation, 0.005) << path.points.size();
    }
  }
}

TEST(LaggingGalvo, FallsShortBySpeedTimesLagWithoutCompensation) {
  const Machine machine{
      .galvo = {
          .jump_delay = 0.01, .lag = lag, .laser_on_delay = 0, .laser_off_delay = 0, .run_in = 0}};
  const Path line{.id = "line", .points = {{0, 0, 0}, {5, 0, 0}}, .axis = Vec3::UnitZ()};
  EXPECT_NEAR(simulated(plan_of({line}, {}), machine).max_deviation, 0.075, 1e-4);
}

TEST(LaggingGalvo, SlowsInABendAndKeepsThePulsesEnergyAndSpacing) {
  Machine machine{.galvo = {.lag = lag, .tolerance = 0.002}};
  const Mark mark = marks_of(plan_of({test::ring({0, 0, 0}, 0.5, 720)}, machine)).at(0);
  const double cap = std::sqrt(2 * 0.5 * 0.002) / lag;
  EXPECT_THAT(mark.speed, testing::AllOf(testing::Le(cap), testing::Gt(0.79 * cap)));
  EXPECT_NEAR(mark.speed / mark.frequency, 500 / 250e3, 1e-12);
  EXPECT_NEAR(mark.power / mark.frequency, 53.59 / 250e3, 1e-12);

  machine.laser.min_frequency = 250e3;
  const Mark held =
      marks_of(plan_of({test::ring({0, 0, 0}, 0.5, 720)}, machine, {.trimming = {.passes = 10}}))
          .at(0);
  EXPECT_EQ(held.frequency, 250e3);
  EXPECT_EQ(held.passes, std::ceil(10 * held.speed / 500));
}

TEST(PlainLens, SendsEachRayThroughItsPointAndSplitsZonesThatItWouldLeanInto) {
  const Machine machine{.galvo = {.pupil = Vec2(200, 200)}};
  const Path slope{.id = "slope", .points = {{-8, 0, -0.1}, {8, 0, 0.1}}, .axis = Vec3::UnitZ()};
  const std::vector<Vec2> ends = marks_of(plan_of({slope}, machine)).at(0).strokes.at(0).points;
  EXPECT_NEAR(std::max(ends.front().norm(), ends.back().norm()), 8 / (1 - 0.1 / 200), 1e-9);

  // The rays to holes 20 mm apart differ by 5.7 degrees.
  Paths holes{.paths = {test::ring({0, 0, 0}, 1), test::ring({20, 0, 0}, 1)}};
  holes.paths[1].id = "other";
  EXPECT_EQ(trimming::group_into_zones(holes, {}, {}).zones.size(), 1);
  EXPECT_EQ(trimming::group_into_zones(holes, machine, {}).zones.size(), 2);
  EXPECT_EQ(trimming::group_into_zones(holes, machine, {.max_angle = 6}).zones.size(), 1);
}

TEST(DynamicFocus, CutsASlopeInOneMarkAndIsRefusedWhereItCannotBeDriven) {
  const Machine machine{
      .galvo = {.lag = lag, .pupil = Vec2(260, 260), .focus_range = 3, .focus_lag = 0.0005}};
  const Path slope =
      subdivided({.id = "slope", .points = {{-5, 2, -2}, {5, 2, 2}}, .axis = Vec3::UnitZ()}, 1);
  EXPECT_EQ(marks_of(plan_of({slope}, {})).size(), 14);
  const Plan plan = plan_of({slope}, machine);
  ASSERT_EQ(marks_of(plan).size(), 1);
  // The focus trails the mirrors by 0.35 ms at 500 mm/s, on a slope of 0.4.
  EXPECT_NEAR(farthest_from(slope, simulated(plan, machine)), 0.07 / std::hypot(1, 0.4), 0.005);

  EXPECT_TRUE(test::throws<Rejection>("galvo.focus_range is 0", [&] { run::make_job(plan, {}); }));
  Machine real = machine;
  real.devices.galvo.driver = "lmc";
  EXPECT_TRUE(test::throws<Rejection>("no dynamic focus", [&] { run::make_job(plan, real); }));
  const test::Shell shell;
  shell.write("plan.json", to_json(plan));
  EXPECT_TRUE(shell.refuses("gcode-post plan.json --dialect cli", 1, "write ovf"));
}

}  // namespace
}  // namespace kerf
