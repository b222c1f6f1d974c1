#include "placing/place.hpp"

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/random.hpp"
#include "documents/plan.hpp"
#include "documents/pose.hpp"
#include "documents/transform.hpp"
#include "support/curves.hpp"
#include "support/shell.hpp"

namespace kerf::placing {
namespace {

using testing::HasSubstr;

/// A small square facing each way, 40 mm out.
Paths facing(const Cloud& directions) {
  Paths paths;
  for (const Vec3& direction : directions) {
    const Pose pose = Pose(basis_around(direction.normalized())) * Eigen::Translation3d(0, 0, 40);
    paths.paths.push_back(transformed(
        pose, test::rectangle(fmt::format("p{}", paths.paths.size()), {-3, -3}, {3, 3})));
  }
  return paths;
}

TEST(PathPlace, StandsALyingCasingOnEndAndTheSecondPassFollows) {
  const test::Shell shell;
  shell.output(R"(sample-part casing --radius 150 --height 120 -o casing.step
      path-import $SAMPLES/casing/pockets.dxf | scribe-path --surface casing.step --depth 0.8 --repeat 4 |
        path-place --pose 1,0,0,0,0,0,1,0,0,-1,0,0 -o lying.json)");
  EXPECT_TRUE(shell.refuses("fitpath -q lying.json | optimise", 1, "path-place"));
  const test::Outcome outcome =
      shell.run("path-place -q lying.json --save-pose clamp.json -o placed.json");
  EXPECT_THAT(
      outcome.err,
      HasSubstr("turn the part 90 degrees about X, so that its +Y points up, and keep its origin"));
  EXPECT_THAT(shell.document<Plan>("fitpath placed.json | optimise").warnings, testing::IsEmpty());
  EXPECT_EQ(to_json(shell.document<Paths>("path-place lying.json --pose clamp.json")),
            to_json(from_json<Paths>(shell.read("placed.json"))));
  EXPECT_TRUE(
      shell.refuses("path-place lying.json --pose identity --machine $SAMPLES/machines/casing.json",
                    1, "axis A"));
  EXPECT_TRUE(
      shell.refuses("path-place lying.json --pose 1,0,0,0,0,1,0,0,0,0,-1,0", 2, "rotation"));
}

TEST(PathPlace, MovesWhatTravelsWithThePaths) {
  Paths paths = facing({Vec3::UnitZ()});
  paths.registration = {.scan_from_model = Pose(Eigen::Translation3d(1, 0, 0)),
                        .contours = {{.nominal = {{1, 2, 3}}}}};
  paths.cladding.emplace().coating.map.emplace_back(1, 2, 3, 0.6);
  const Paths moved = transformed(read_pose("0 -1 0 0  1 0 0 0  0 0 1 10"), paths);
  EXPECT_TRUE(moved.registration->scan_from_model.translation().isApprox(Vec3(0, 1, 10)));
  EXPECT_TRUE(moved.registration->contours[0].nominal[0].isApprox(Vec3(-2, 1, 13)));
  EXPECT_TRUE(moved.cladding->coating.map[0].isApprox(Eigen::Vector4d(-2, 1, 13, 0.6)));
}

TEST(FindPose, LeavesWhatIsReachedAndOnlyShiftsWhatIsFarAway) {
  const Paths paths = facing({Vec3::UnitZ(), Vec3::UnitX()});
  EXPECT_TRUE(find_pose(paths, {}).matrix().isIdentity(0));
  EXPECT_TRUE(find_pose(transformed(Pose(Eigen::Translation3d(3000, 0, -900)), paths), {})
                  .linear()
                  .isIdentity(0));

  Machine bed{.mechanics = {.linkage = {MachineType::xyz},
                            .axes = {{"X", {0, 300}}, {"Y", {0, 200}}, {"Z", {-60, 0}}}}};
  const Paths sheet{.paths = {test::rectangle("sheet", {-98, -148}, {98, 148})}};
  EXPECT_NEAR(std::abs(find_pose(sheet, bed)(0, 1)), 1, 1e-12);
}

TEST(FindPose, SlantsAPartThatNoQuarterTurnServes) {
  // The best that a cube allows is a corner down, which tilts three faces by 125.3 degrees.
  const Paths cube = facing({{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}});
  EXPECT_TRUE(test::throws<Rejection>("no one clamping", [&] { find_pose(cube, {}); }));
  const Pose pose = find_pose(cube, {.mechanics = {.axes = {{"A", {-127, 127}}}}});
  EXPECT_LT(pose.linear().row(2).cwiseAbs().maxCoeff(), std::cos(radians(53)));
}

TEST(FindPose, WhateverWasReachedOnceIsFoundAgainFromAnyPose) {
  Random random(4);
  Machine lathe{.mechanics = {.linkage = {.type = MachineType::chain,
                                          .tool = {{{"X", false, Vec3::UnitX()},
                                                    {"Y", false, Vec3::UnitY()},
                                                    {"Z", false, Vec3::UnitZ()}}},
                                          .part = {{"A", true, Vec3::UnitX()}}},
                              .axes = {{"A", {.wrapped = true}}}}};
  const std::array<std::pair<Machine, Paths>, 3> cases{
      {{{.mechanics = {.linkage = {MachineType::xyz}}}, facing({Vec3::UnitZ()})},
       {lathe, facing({{0, 1, 0}, {0, -1, 1}, {0, -1, -2}})},
       {{.mechanics = {.axes = {{"A", {-50, 50}}}}}, test::random_paths(2, 2)}}};
  const test::Shell shell;
  for (int trial = 0; trial < 9; ++trial) {
    const auto& [machine, paths] = cases.at(trial % 3);
    shell.write("m.json", to_json(machine));
    shell.write("p.json", to_json(transformed(random_pose(random, 2000), paths)));
    const test::Outcome outcome =
        shell.run("path-place p.json --machine m.json | fitpath | optimise --machine m.json");
    EXPECT_EQ(outcome.status, 0) << trial << outcome.err;
  }
}

TEST(FindPose, BringsWorkWithinARobotsReach) {
  const test::Shell shell;
  shell.write("p.json", to_json(transformed(Pose(Eigen::Translation3d(4000, 0, 0)),
                                            facing({Vec3::UnitZ()}))));
  const std::string robot = " --machine $SAMPLES/machines/kr30.json";
  EXPECT_TRUE(shell.refuses("gcode-post p.json" + robot, 1, "path-place"));
  EXPECT_THAT(shell.output("path-place p.json" + robot + " | gcode-post" + robot),
              HasSubstr("LIN"));
}

TEST(ReferencePlacing, NistPartsRunOnceTheyAreTurnedOver) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  shell.output(R"(path-import $DATA/nist/nist_ftc06.stp --through -o ftc06.json
      path-import $DATA/nist/nist_ftc11.stp --through | path-place --pose 1,0,0,0,0,-1,0,0,0,0,-1,0 -o ftc11.json)");
  for (const std::string part : {"ftc06.json", "ftc11.json"}) {
    EXPECT_TRUE(shell.refuses("zone -q " + part + " | layer", 1, "path-place"));
    EXPECT_FALSE(shell.document<Plan>("path-place " + part + " | zone | layer").steps.empty());
  }
}

}  // namespace
}  // namespace kerf::placing
