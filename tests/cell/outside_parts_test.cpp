#include "documents/paths.hpp"
#include "parts.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

using testing::ContainsRegex;

std::string among_parts(std::string_view script) {
  return fmt::format("cd $DATA/../cases/parts; B='--width 2.5 --height 0.6'; {}", script);
}

void for_each_lit_pose(const Paths& paths,
                       const std::function<void(const Vec3&, const Vec3&)>& visit) {
  for (const Path& path : paths.paths) {
    const Path fine = subdivided(path, 0.5);
    for (std::size_t i = 0; path.beam && i < fine.points.size() && !testing::Test::HasFailure();
         ++i)
      visit(fine.points[i], fine.axis_at(i));
  }
}

double radius_at_height(const Vec3& point, const Vec3& axis, double z) {
  return (point + (z - point.z()) / axis.z() * axis).head<2>().norm();
}

TEST(ReferenceCell, TheNozzleAndTheHeadGoOverARibAndAWall) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  for (const auto& [job, height] :
       {std::pair("clad-path rib.step --faces 3,8 --boundary pads.json $B", 90),
        {"path-import wall.step --facing 0,0,1 | zone | layer", 150}}) {
    EXPECT_GT(test::crossing_height(shell, among_parts(job) + " | gcode-post"), height) << job;
  }
}

TEST(ReferenceCell, ABoreIsCladThroughItsMouths) {
  KERF_NEEDS_REFERENCE();
  const auto paths = test::Shell().document<Paths>(
      among_parts("clad-path sleeve.step --faces 4 --width 12 --height 2"));
  for_each_lit_pose(paths, [](const Vec3& point, const Vec3& axis) {
    if (point.z() < 0.5 || point.z() > 149.5) return;
    EXPECT_LT(radius_at_height(point, axis, axis.z() > 0 ? 150 : 0), 55) << to_text(point);
  });
}

TEST(ReferenceCell, TheBeamLeansAwayFromEachShoulderOfACollar) {
  KERF_NEEDS_REFERENCE();
  const auto paths =
      test::Shell().document<Paths>(among_parts("clad-path collar.step --faces 2,6 $B --tilt 25"));
  for_each_lit_pose(paths, [](const Vec3& point, const Vec3& axis) {
    const double shoulder = point.z() < 35 ? 20 : 50;
    const bool toward = (shoulder - point.z()) * axis.z() > 1e-9;
    EXPECT_TRUE(!toward || radius_at_height(point, axis, shoulder) > 15) << to_text(point);
  });
}

TEST(ReferenceCell, WhatCannotBeClearedIsRefusedOrTold) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  EXPECT_TRUE(
      shell.refuses(among_parts("clad-path -q drum.step --faces 2 --width 12 --height 2 | "
                                "gcode-post --unwind --machine $SAMPLES/machines/kr30.json"),
                    1, "the forearm touches the part"));
  EXPECT_TRUE(shell.refuses(among_parts("path-import -q lip.step --facing 0,0,1 | zone"), 1,
                            "give --max-angle 12"));
  EXPECT_THAT(shell.run(among_parts("path-import tube.step --facing 0,0,1 | zone | layer -q")).err,
              ContainsRegex("strikes the part 18.[6-9] mm on.*fluence of 0.4"));
}

TEST(ReferenceCell, TheSecondScribePassesABoss) {
  KERF_NEEDS_REFERENCE();
  const auto paths =
      test::Shell().document<Paths>(among_parts("path-import pocket.dxf | scribe-path --surface "
                                                "casing.step --depth 0.8 --shift 157,45 --pass 2 "
                                                "--etch-bosses"));
  for_each_lit_pose(paths, [](const Vec3& point, const Vec3& axis) {
    const Vec3 at_top = point + (125 - point.y()) / axis.y() * axis;
    EXPECT_GT(std::hypot(at_top.x(), at_top.z() - 60), 12) << to_text(point);
  });
}

}  // namespace
}  // namespace kerf
