#include "feed/optimise.hpp"

#include "fitting/fit.hpp"
#include "kinematics/chain.hpp"
#include "scribing/plan_scribe.hpp"
#include "support/curves.hpp"
#include "support/shell.hpp"

namespace kerf::feed {
namespace {

using test::butterfly;
using test::sampled;

/// A plan and all its samples.
struct Planned {
  Machine machine;
  std::vector<PlanSample> samples;
  std::vector<std::string> paths;
  Plan plan;

  explicit Planned(const Splines& splines, const OptimiseOptions& options = {}, Machine given = {},
                   const std::optional<ScribeProcess>& process = {})
      : machine(std::move(given)),
        plan(scribing::plan_scribe(splines, machine, process, {options},
                                   [&](std::string_view path, auto rows) {
                                     samples.insert(samples.end(), rows.begin(), rows.end());
                                     paths.resize(samples.size(), std::string(path));
                                   })) {}
  explicit Planned(const Path& path, const OptimiseOptions& options = {}, Machine given = {})
      : Planned(fitting::fit_paths({.paths = {path}}, {}), options, std::move(given)) {}

  double seconds() const {
    return static_cast<double>(samples.size() - 1) * machine.mechanics.period;
  }
  Pose head(std::size_t i) const {
    return kinematics::Chain(machine.mechanics).forward(samples[i].joints);
  }
  double travel_of(int joint) const {
    double sum = 0;
    for (std::size_t i = 1; i < samples.size(); ++i)
      sum += std::abs(samples[i].joints[joint] - samples[i - 1].joints[joint]);
    return sum;
  }

  /// The largest share of a limit that finite differences show, where the feed is `above` or more.
  double limit_use(double above = 0) const {
    const std::vector<JointLimits> limits = joint_limits(machine.mechanics);
    double most = 0;
    for (int j = 0; j < std::ssize(limits); ++j) {
      std::vector<double> values;
      values.reserve(samples.size());
      for (const PlanSample& sample : samples) values.push_back(sample.joints[j]);
      for (const double limit : {limits[j].velocity, limits[j].acceleration, limits[j].jerk}) {
        for (std::size_t i = 0; i + 1 < values.size(); ++i) {
          values[i] = (values[i + 1] - values[i]) / machine.mechanics.period;
          if (samples[i].feed >= above || samples[i + 1].feed >= above)
            most = std::max(most, std::abs(values[i]) / limit);
        }
        values.pop_back();
      }
    }
    return most;
  }
};

Path over_the_top(double miss) {
  return sampled(
      400, [](double t) { return Vec3(80 * t - 40, 10, 40 * t * (1 - t)); },
      [&](double t) { return Vec3(t - 0.5, miss + 0.4 * square(t - 0.5), 1); });
}

Path helix(double turns) {
  const auto round = [=](double t) {
    return Vec3(std::cos(2 * pi * turns * t), std::sin(2 * pi * turns * t), 0);
  };
  return sampled(2000, [&](double t) -> Vec3 { return 40 * round(t) + Vec3(0, 0, 10 * t); }, round);
}

TEST(Optimise, RunsALineAsTheSCurveDoes) {
  const Planned planned(sampled(2, [](double t) { return Vec3(100 * t, 0, 0); }));
  const double least = 100.0 / 40 + 2 * std::sqrt(40.0 / 5000);
  EXPECT_GE(planned.seconds(), least);
  EXPECT_LE(planned.seconds(), 1.006 * least);
  for (const PlanSample& sample : planned.samples)
    EXPECT_NEAR(sample.power, 25 * sample.feed / 40, 1e-9);
}

TEST(Optimise, RunsTheButterflyNearlyAsFastAsASequentialLp) {
  const Splines splines = fitting::fit_paths({.paths = {butterfly(20000)}}, {});
  const Planned slow(splines, {.feed = 40});
  const Planned fast(splines, {.feed = 100});
  EXPECT_NEAR(slow.seconds(), 10.421, 0.03 * 10.421);
  EXPECT_NEAR(fast.seconds(), 5.020, 0.05 * 5.020);
  EXPECT_LE(slow.limit_use(), 1.01);
  EXPECT_LE(fast.limit_use(), 1.01);
}

TEST(Optimise, KeepsEveryLimitOnRandomMachinesAndPaths) {
  for (int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Machine machine;
    machine.mechanics.period = std::array{0.002, 0.001, 0.004, 0.002}.at(seed % 4);
    machine.mechanics.linkage = {static_cast<MachineType>(1 + seed % 3), 5 * random_vector(random),
                                 10 * random_vector(random), 150};
    for (const JointLimits& joint : joint_limits(machine.mechanics)) {
      machine.mechanics.axes[joint.name] = {.velocity = random.uniform(50, 400),
                                            .acceleration = random.uniform(200, 4000),
                                            .jerk = 2000 * std::pow(50, random.uniform())};
    }
    const Paths paths = test::random_paths(seed, 2);
    const Planned planned(fitting::fit_paths(paths, {.degree = seed % 2 == 0 ? 5 : 3}),
                          {.feed = 80}, machine);
    EXPECT_LE(planned.limit_use(), 1.01);
    EXPECT_NEAR(planned.seconds(), planned.plan.motion->seconds, 1e-9);
    for (std::size_t i = 0; i < planned.samples.size(); i += 17) {
      const Vec3 tip = planned.head(i).translation();
      if (planned.paths[i].empty()) {
        EXPECT_EQ(planned.samples[i].power, 0);
      } else {
        EXPECT_LE((closest_on_path(paths.paths[planned.paths[i] == "p1"], tip) - tip).norm(),
                  0.005);
      }
    }
  }
}

TEST(Optimise, KeepsTheChordError) {
  const Path circle =
      sampled(2000, [](double t) { return Vec3(20 * std::cos(6 * t), 20 * std::sin(6 * t), 0); });
  const Planned planned(circle, {.feed = 100, .chord_error = 1e-5});
  const double fastest = std::ranges::max(planned.samples, {}, &PlanSample::feed).feed;
  EXPECT_NEAR(fastest, 2 / 0.002 * std::sqrt(2 * 20 * 1e-5), 0.3);
}

TEST(Optimise, JoinsTheWindowsOfALongRunSmoothly) {
  const Path wave =
      sampled(60000, [](double t) { return Vec3(300 * t, 5 * std::sin(400 * t), 0); });
  const Planned whole(wave);
  const Planned tenth(
      sampled(6000, [](double t) { return Vec3(30 * t, 5 * std::sin(40 * t), 0); }));
  EXPECT_LE(whole.limit_use(), 1.01);
  EXPECT_LE(whole.seconds(), 10 * tenth.seconds());
}

TEST(Optimise, RelaxesOnlyBelowTheHeatSpeedAndShortensTheHotLength) {
  const Splines splines =
      fitting::fit_paths({.paths = {butterfly(5000), test::rectangle("box", {0, 0}, {9, 9})}}, {});
  const Planned strict(splines, {.heat_speed = 15});
  const Planned relaxed(splines, {.heat_speed = 15, .relax = 0.5});
  EXPECT_LE(strict.limit_use(), 1.01);
  EXPECT_LE(relaxed.limit_use(15), 1.01);
  EXPECT_NEAR(relaxed.limit_use(), 1.5, 0.015);
  EXPECT_LT(relaxed.plan.motion->too_hot_length, 0.9 * strict.plan.motion->too_hot_length);
  // From rest at jerk J, a speed v is reached after √(2 v³ / J) / 3. Stretches are whole periods.
  const auto corner = std::ranges::find(strict.plan.motion->too_hot, "box", &Stretch::path);
  EXPECT_NEAR(corner->to - corner->from, std::sqrt(2 * 15.0 * 15 * 15 / 5000) / 3, 2 * 15 * 0.002);
}

TEST(Optimise, MatchesTheLaserAndSlowsToCutThrough) {
  const Planned planned(fitting::fit_paths({.paths = {butterfly(5000)}}, {}), {.feed = 100}, {},
                        ScribeProcess{});
  for (const PlanSample& sample : planned.samples) {
    if (sample.feed < 0.005) continue;  // below this even 1 % of duty is too much
    EXPECT_GE(sample.power / (0.152 * sample.feed), 3 - 1e-9);
    EXPECT_LE(sample.power / (0.152 * sample.feed), 12 + 1e-9);
  }
  EXPECT_NEAR(planned.plan.motion->feed_limit, 69.5, 0.05);
  EXPECT_TRUE(planned.plan.motion->too_shallow.empty());
}

TEST(Optimise, CrossesThePoleWithoutAFlip) {
  for (const double miss : {0.0, 1e-3}) {
    const Path path = over_the_top(miss);
    const Planned planned(path);
    EXPECT_LT(planned.travel_of(4), 30);
    EXPECT_LT(planned.seconds(), 1.1 * length_of(path) / 40);
    EXPECT_LE(planned.limit_use(), 1.01);
    for (std::size_t i = 0; i < planned.samples.size(); i += 5) {
      const double t = planned.head(i).translation().x() / 80;
      EXPECT_LT(radians(angle_between(planned.head(i).linear().col(2), {t, miss + 0.4 * t * t, 1})),
                0.003);
    }
  }
}

TEST(Optimise, SwingsRoundThePoleWhenItMust) {
  const Planned near(over_the_top(0.005));
  EXPECT_GT(near.travel_of(4), 150);
  EXPECT_LE(near.limit_use(), 1.01);

  Machine one_sided;
  one_sided.mechanics.axes["A"].min = 0;
  const Planned through(over_the_top(0), {}, one_sided);
  EXPECT_TRUE(through.plan.warnings.empty());
  EXPECT_LE(through.limit_use(), 1.01);
}

TEST(Optimise, UnwindsOnlyWhenTheTravelEnds) {
  EXPECT_NEAR(Planned(helix(3)).travel_of(4), 3 * 360, 0.01);
  Machine machine;
  machine.mechanics.axes["C"] = {.min = -400, .max = 400};
  EXPECT_NEAR(Planned(helix(1.5), {}, machine).travel_of(4), 540, 0.01);
  const Planned divided(helix(3), {}, machine);
  EXPECT_EQ(divided.plan.warnings.size(), 1);
  EXPECT_NEAR(divided.plan.motion->length, length_of(helix(3)), 0.1);
  EXPECT_LE(divided.limit_use(), 1.01);
}

TEST(Optimise, OrdersPathsUnlessToldNotTo) {
  Paths paths;
  for (const int x : {0, 90, 30, 60})
    paths.paths.push_back(test::rectangle(std::to_string(x), {x, 0}, {x + 2, 2}));
  const auto order = [&](bool keep) {
    std::string ids;
    for (const Step& step :
         optimise(fitting::fit_paths(paths, {}), {}, {}, {.layout = {keep}}).steps) {
      if (const auto* trace = std::get_if<Trace>(&step)) ids += trace->path + " ";
    }
    return ids;
  };
  EXPECT_EQ(order(false), "0 30 60 90 ");
  EXPECT_EQ(order(true), "0 90 30 60 ");
}

TEST(Optimise, KeepsTheLimitsOnSplinesThatAreNotSmooth) {
  const auto upright = [](const Spline& position) {
    DualSpline segment{.path = "p", .position = position, .attitude = position};
    for (Vec3& point : segment.attitude.control) point.z() += 1;
    return Splines{.splines = {segment}};
  };
  const std::vector<Vec3> bend{{0, 0, 0}, {10, 0, 0}, {20, 0, 0}, {20, 10, 0}};
  const std::vector<Vec3> cusp{{0, 0, 0}, {10, 10, 0}, {0, 10, 0}, {10, 0, 0}};
  const std::vector<Vec3> lingering{{0, 0, 0}, {0, 0, 0}, {10, 5, 0}, {10, 5, 0}};
  for (const Spline& spline :
       {Spline{1, {0, 0, 0.2, 0.7, 1, 1}, bend}, Spline{2, {0, 0, 0, 0.5, 1, 1, 1}, bend},
        Spline{3, {0, 0, 0, 0, 1, 1, 1, 1}, cusp},
        Spline{3, {0, 0, 0, 0, 1, 1, 1, 1}, lingering}}) {
    const Planned planned(upright(spline));
    EXPECT_LE(planned.limit_use(), 1.01);
    EXPECT_LT(planned.seconds(), 2);
  }
}

TEST(Optimise, ThinnedRowsStayWithTheSamples) {
  const Planned planned(test::random_paths(7, 1).paths[0]);
  const std::vector<TraceSample>& rows = std::get<Trace>(planned.plan.steps.back()).samples;
  EXPECT_LT(rows.size(), planned.samples.size());
  for (std::size_t r = 1; r < rows.size(); ++r) {
    const auto i =
        static_cast<std::size_t>(std::lround((rows[r - 1].time + rows[r].time) / 2 / 0.002));
    const double share =
        (0.002 * static_cast<double>(i) - rows[r - 1].time) / (rows[r].time - rows[r - 1].time);
    const Joints between = rows[r - 1].joints + share * (rows[r].joints - rows[r - 1].joints);
    EXPECT_LE(
        (kinematics::Chain().forward(between).translation() - planned.head(i).translation()).norm(),
        0.0005);
  }
}

TEST(OptimiseTool, WritesARowForEveryPeriod) {
  const test::Shell shell;
  shell.write("p.json", to_json(Paths{.paths = {test::rectangle("a,\"b", {0, 0}, {5, 5}),
                                                test::rectangle("=c", {9, 0}, {12, 5})}}));
  const auto plan = shell.document<Plan>("fitpath p.json | optimise --samples s.csv");
  const std::string table = shell.read("s.csv");
  EXPECT_THAT(table,
              testing::StartsWith(
                  "t,path,x,y,z,i,j,k,feed,power,X,Y,Z,A,C\n0.000000000,\"a,\"\"b\",0.000000000,"));
  EXPECT_THAT(table, testing::HasSubstr(",\"'=c\","));
  EXPECT_EQ(std::ranges::count(table, '\n'), std::lround(plan.motion->seconds / 0.002) + 2);
  EXPECT_EQ(shell.output("fitpath p.json | taskset -c 0 optimise"),
            shell.output("fitpath p.json | optimise"));
}

TEST(OptimiseTool, NamesThePathAndPlaceOfWhatItRefuses) {
  const test::Shell shell;
  shell.write("far.json",
              to_json(Paths{.paths = {sampled(2, [](double t) { return Vec3(900 * t, 0, 0); })}}));
  EXPECT_TRUE(
      shell.refuses("fitpath -q far.json | optimise --samples s.csv", 1, "path 'curve': at (50"));
  EXPECT_FALSE(std::filesystem::exists(shell.path("s.csv")));

  shell.write("p.json", to_json(Paths{.paths = {test::rectangle("box", {1, 2}, {5, 5})}}));
  shell.write("deep.json", R"({"schema": "kerf.process/1", "scribing": {"mask_thickness": 3,
                               "depth_law": {"coefficient": 0.5, "exponent": 0.8}}})");
  EXPECT_TRUE(shell.refuses("fitpath -q p.json | optimise --process deep.json", 1,
                            "path 'box' at (1.000, 2.000, 0.000): a depth of 3 mm"));
  EXPECT_TRUE(shell.refuses("fitpath -q p.json | optimise --relax 0.5", 2, "--heat-speed"));
}

}  // namespace
}  // namespace kerf::feed
