#include <set>

#include "base/error.hpp"
#include "base/files.hpp"
#include "feed/optimise.hpp"
#include "support/curves.hpp"
#include "support/shell.hpp"

namespace kerf::feed {
namespace {

using testing::HasSubstr;

const std::vector<ChainJoint> gantry{
    {"X", false, Vec3::UnitX()}, {"Y", false, Vec3::UnitY()}, {"Z", false, Vec3::UnitZ()}};

Machine machine_of(const std::vector<ChainJoint>& head, std::vector<ChainJoint> part) {
  Linkage linkage{.type = MachineType::chain, .tool = {gantry}, .part = std::move(part)};
  linkage.tool.joints.insert(linkage.tool.joints.end(), head.begin(), head.end());
  return {.mechanics = {.linkage = linkage}};
}

Machine six_axis() {
  return from_json<Machine>(
      read_source(test::source_dir() / "samples/machines/six-axis.json").bytes);
}

/// A line round a cylinder about Z, in degrees, with the beam on the normal.
Path arc(std::string id, double radius, double from, double to) {
  const auto round = [=](double t) {
    return Vec3(std::cos(radians(std::lerp(from, to, t))),
                std::sin(radians(std::lerp(from, to, t))), 0);
  };
  Path path = test::sampled(
      20 * static_cast<int>(std::abs(to - from)),
      [=](double t) -> Vec3 { return radius * round(t) + Vec3(0, 0, 50); }, round);
  path.id = std::move(id);
  return path;
}

class Chains : public testing::Test {
 protected:
  std::string command(const Machine& machine, const std::vector<Path>& paths) const {
    shell.write("machine.json", to_json(machine));
    shell.write("paths.json", to_json(Paths{.paths = paths}));
    return "fitpath -q paths.json | optimise --machine machine.json";
  }

  /// Plans the paths, and checks that the beam covers them with the indexed joints at rest.
  Plan follow(const Machine& machine, const std::vector<Path>& paths) const {
    const auto plan = shell.document<Plan>(command(machine, paths));
    const kinematics::Chain chain(machine.mechanics);
    double length = 0;
    for (const Trace& trace : traces_of(plan)) {
      const Path& path = *std::ranges::find(paths, trace.path, &Path::id);
      const Joints* before = &trace.samples[0].joints;
      for (const TraceSample& sample : trace.samples) {
        const Pose head = chain.forward(sample.joints);
        const Vec3 tip = head.translation();
        // The joints move in a straight line, which on the part is a curve.
        const Joints way = sample.joints - *before;
        length += (chain.derivatives(*before + way / 2) * way).head<3>().norm();
        before = &sample.joints;
        EXPECT_TRUE(kinematics::within_travel(chain.limits(), sample.joints));
        for (const int i : chain.indexed()) EXPECT_EQ(sample.joints[i], trace.samples[0].joints[i]);
        if ((&sample - trace.samples.data()) % 16 != 0) continue;
        EXPECT_LT((closest_on_path(path, tip) - tip).norm(), 0.0051);
        const auto nearest = std::ranges::min_element(
            path.points, {}, [&](const Vec3& p) { return (p - tip).norm(); });
        EXPECT_LT(angle_between(path.axis_at(nearest - path.points.begin()), head.linear().col(2)),
                  0.5);
      }
    }
    double expected = 0;
    for (const Path& path : paths) expected += length_of(path);
    EXPECT_NEAR(length, expected, 1e-3 * expected);
    return plan;
  }

  static std::vector<Trace> traces_of(const Plan& plan) {
    std::vector<Trace> traces;
    for (const Step& step : plan.steps) {
      if (const auto* trace = std::get_if<Trace>(&step)) traces.push_back(*trace);
    }
    return traces;
  }

  /// How often the last joint stands somewhere new.
  static int stops_of(const Plan& plan) {
    int stops = 0;
    double at = infinity;
    for (const Trace& trace : traces_of(plan)) {
      const double now = trace.samples[0].joints.tail<1>()[0];
      stops += now != std::exchange(at, now) ? 1 : 0;
    }
    return stops;
  }

  test::Shell shell;
};

TEST_F(Chains, SlantedOffsetAndSharedRotariesFollowPathsRoundThePole) {
  const ChainJoint table{"C", true, -Vec3::UnitZ(), Vec3(5, -8, 0)};
  const std::array machines{machine_of({}, {{"B", true, Vec3(0, 1, 1), Vec3(0, 30, -40)}, table}),
                            machine_of({{"B", true, Vec3::UnitY(), Vec3(10, 0, 200)}}, {table}),
                            machine_of({{"C", true, Vec3::UnitZ(), Vec3(0, 40, 0)},
                                        {"A", true, Vec3(-1, 0, 1), Vec3(0, 0, 150)}},
                                       {}),
                            machine_of({{"A", true, Vec3::UnitX(), Vec3(0, 0, 200)},
                                        {"B", true, Vec3::UnitY(), Vec3(0, 0, 120)}},
                                       {})};
  for (std::size_t i = 0; i < machines.size(); ++i) {
    SCOPED_TRACE(i);
    Machine machine = machines.at(i);
    machine.mechanics.axes[i == 2 ? "A" : "B"] = {-180, 180};
    std::vector<Path> paths = test::random_paths(i + 1, 2).paths;
    paths.push_back(test::sampled(
        400, [](double t) { return Vec3(40 * t, 0, 0); },
        [](double t) { return Vec3(t - 0.5, 0, 1).normalized(); }));
    paths.back().id = "through the pole";
    EXPECT_THAT(follow(machine, paths).warnings, testing::IsEmpty());
  }
}

TEST_F(Chains, OneRotaryCutsATubeEvenWithNoY) {
  const Pose level(Eigen::AngleAxisd(pi / 2, Vec3::UnitY()));
  const Path ring = transformed(level, arc("ring", 20, 0, 400));
  Machine machine = machine_of({}, {{"A", true, Vec3::UnitX()}});
  machine.mechanics.axes["A"].wrapped = true;
  EXPECT_EQ(traces_of(shell.document<Plan>(command(machine, {ring}))).size(), 1);
  machine.mechanics.linkage.tool.joints = {gantry[0], gantry[2]};
  follow(machine, {transformed(level, arc("ring", 20, 0, 300))});
  EXPECT_TRUE(shell.refuses(command(machine, {arc("ring", 20, 0, 90)}), 1, "second rotary axis"));
}

TEST_F(Chains, TheTableIndexesSeldomAndBetweenPaths) {
  // The head's pivot is 760 mm out when drawn back, so Y spans 2 asin(500 / 760) = 82 degrees:
  // three of these lines, and not four.
  std::vector<Path> paths;
  for (const int k : {0, 7, 3, 10, 5, 1, 8, 11, 4, 6, 2, 9})
    paths.push_back(arc(fmt::format("p{}", k), 500, 30 * k, 30 * k + 8));
  const Plan plan = follow(six_axis(), paths);
  EXPECT_EQ(traces_of(plan).size(), 12);
  EXPECT_EQ(stops_of(plan), 4);
}

TEST_F(Chains, APathIsDividedOnlyAsOftenAsItMustBe) {
  const Plan plan = follow(six_axis(), {arc("ring", 500, 0, 300), arc("long", 500, 100, 180)});
  EXPECT_EQ(traces_of(plan).size(), 1 + 4);
  ASSERT_EQ(plan.warnings.size(), 3);
  EXPECT_THAT(plan.warnings, testing::Each(HasSubstr("'ring' is interrupted")));
}

TEST_F(Chains, IndexingAxesAimTheBeamButNeverMoveUnderIt) {
  Machine machine = machine_of(
      {}, {{"A", true, Vec3::UnitX(), Vec3(0, 0, 20), true}, {"C", true, Vec3::UnitZ(), {}, true}});
  Random random(5);
  std::vector<Path> paths;
  for (int i = 0; i < 3; ++i) {
    const Vec3 axis = (random_vector(random).normalized() + 1.1 * Vec3::UnitZ()).normalized();
    paths.push_back(transformed(Pose(basis_around(axis)),
                                test::rectangle(fmt::format("p{}", i), {0, 0}, {10, 10})));
  }
  follow(machine, paths);
  EXPECT_TRUE(shell.refuses(command(machine, {arc("ring", 50, 0, 90)}), 1, "indexing axis"));
}

}  // namespace
}  // namespace kerf::feed
