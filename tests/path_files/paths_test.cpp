#include "documents/paths.hpp"

#include "base/error.hpp"
#include "importing.hpp"
#include "readers/specimens.hpp"
#include "support/shell.hpp"

namespace kerf::path_files {
namespace {

using test::throws;

std::vector<Path> drawn(std::string_view entities, std::string_view before = "",
                        const ImportOptions& options = {}) {
  return import_paths(
             test::dxf_text(fmt::format("{}0 SECTION 2 ENTITIES {} 0 ENDSEC", before, entities)),
             options)
      .paths;
}

TEST(Apt, NxInheritsAxesAndRunsClockwiseAboutTheVectorOfACircle) {
  const auto cuts = cuts_of(
      "TOOL "
      "PATH/P,TOOL,T\nTLDATA/MILL,10,0,50,0,0\nMSYS/5,5,5,1,0,0,0,1,0\nPAINT/"
      "COLOR,186\nRAPID\nGOTO/10,0,9,0,0,-1\nFEDRAT/MMPM,240\n"
      "GOTO/10,0,0\nCIRCLE/0,0,0,0,0,-1,10,0.06,0.5,10,0\nGOTO/0,10,0\nEND-OF-PATH\n");
  ASSERT_EQ(cuts.size(), 1);
  EXPECT_NEAR(length_of(cuts[0]), 9 + 5 * pi, 1e-3);
  EXPECT_EQ(cuts[0].points[0], Vec3(10, 0, 9));
  EXPECT_EQ(cuts[0].axis, Vec3(0, 0, -1));
  EXPECT_EQ(cuts[0].feed, 4);
}

TEST(Apt, CatiaDrivesAlongCirclesAndDrills) {
  const auto cuts = cuts_of(
      "$$ Op\xE9ration\n$$  1.0 0.0 0.0 5.0\nMULTAX\nFEDRAT/  300.0,MMPM\nGOTO  /  10.0, 0.0, "
      "0.0\nINDIRV/ 0,-1,0\n"
      "TLON,GOFWD/ (CIRCLE/ 0,0,0,$\n 10.0),ON,(LINE/ 0,0,0,$\n 0,10,0)\nCYCLE/DRILL, 4.0, 1.0, "
      "100,MMPM\nGOTO / 1,1,0\nGOTO / 2,2,0\nCYCLE/OFF\n");
  ASSERT_EQ(cuts.size(), 3);
  EXPECT_NEAR(length_of(cuts[0]), 15 * pi, 2e-3);
  EXPECT_EQ(cuts[2].points, (Cloud{{2, 2, 0}, {2, 2, -4}}));
}

TEST(Apt, CreoIsInInchesAndContinuesComments) {
  const auto cuts = cuts_of(
      "$$-> CSYS / 1,0,0,0, $\n 0,1,0,0, $\n 0,0,1,0\nUNITS / INCHES\nFEDRAT / 60, IPM\nGOTO / "
      "1,0,0\nCIRCLE / 0,0,0, $\n 0,0,1, 1\nGOTO / 0,1,0\n");
  EXPECT_NEAR(length_of(cuts.at(0)), 25.4 * pi / 2, 1e-3);
  EXPECT_NEAR(*cuts[0].feed, 25.4, 1e-9);
}

TEST(Apt, GeometryThatIsNotUnderstoodIsAnErrorWithItsLine) {
  EXPECT_TRUE(
      refused("GOTO/0,0,0\nGOTO/1,0,0\nWIGGLE/1,2,3\n", "line 3: 'wiggle' carries geometry"));
  EXPECT_TRUE(refused("GOTO/0,0,0\nTRANS/0,0,5\n", "line 2: 'trans'"));
  EXPECT_TRUE(refused("GOTO/0,0,0\nGOTO/1,2\n", "line 2: 'goto' must have 3"));
  EXPECT_TRUE(refused("GOTO/9,0,0\nCIRCLE/0,0,0,0,0,1,9\nGOTO/0,5,0\n", "ends 5.0000 mm"));
}

TEST(Gcode, ArcsFollowTheirPlaneSenseAndForm) {
  const auto middle = [](std::string_view arc) {
    const Path cut = cuts_of(fmt::format("G0 X0 Y0 Z0\n{}\n", arc)).at(0);
    return centroid_of(cut.points);
  };
  EXPECT_GT(middle("G2 X10 I5").y(), 3);
  EXPECT_LT(middle("G3 X10 R5").y(), -3);
  EXPECT_LT(middle("G18 G2 X10 I5").z(), -3);
  EXPECT_GT(middle("G19 G2 Y10 J5").z(), 3);
  EXPECT_NEAR(length_of(cuts_of("G0 X0 Y0\nG2 X5 Y5 R-5").at(0)), 7.5 * pi, 2e-3);
  EXPECT_NEAR(length_of(cuts_of("G20 G0 X0 Y0 Z0\nG91 G3 Z1 I1 P2").at(0)),
              25.4 * std::hypot(4 * pi, 1), 0.01);
}

TEST(Gcode, LaserWordsSwitchTheBeam) {
  const auto cuts =
      cuts_of("G0X0Y0\nG1X1F600\nM4\nG1X2S500\nG1S0\nX3\nX4S250\nM5\nX5\n", {.watts = 0.1});
  ASSERT_EQ(cuts.size(), 2);
  EXPECT_EQ(cuts[0].points, (Cloud{{1, 0, 0}, {2, 0, 0}}));
  EXPECT_EQ(cuts[1].power, 25);
  EXPECT_EQ(cuts[1].feed, 10);
  EXPECT_EQ(cuts_of("M3\nG0 X0\nG1 X1\nM62 P0\nX2\nM63 P0\nX3\n").at(0).points, cuts[0].points);
  EXPECT_EQ(cuts_of("G0 X0\nG1 X1 F60\nX2 F120\n", {.split = true}).size(), 2);
}

TEST(Gcode, RotaryAxesGiveTheAxisAsLinuxCncDoes) {
  const Path cut = cuts_of("G0 X 0 A 30. C0\nG93 G1 X 10 C 90 F 120\n").at(0);
  EXPECT_TRUE(cut.axes.front().isApprox(Vec3(0, 0.5, std::sqrt(0.75))));
  EXPECT_TRUE(cut.axes.back().isApprox(Vec3(0.5, 0, std::sqrt(0.75))));
  EXPECT_NEAR(angle_between(cut.axes[1] + cut.axes[2], Vec3::UnitZ()), 30, 0.05);
  EXPECT_DOUBLE_EQ(*cut.feed, 20);
  EXPECT_TRUE(cuts_of("G0 X0 B30\nG1 X1").at(0).axis->isApprox(Vec3(-0.5, 0, std::sqrt(0.75))));
  const Path turned =
      cuts_of("G0 X10 C0\nG1 C90", {.mechanics = Mechanics{}, .joints = true}).at(0);
  EXPECT_NEAR(length_of(turned), 5 * pi, 1e-3);
  EXPECT_TRUE(turned.points.back().isApprox(Vec3(0, -10, 0)));
}

TEST(Gcode, WhatWouldChangeThePathUnseenIsRefused) {
  EXPECT_TRUE(refused("G0 X0\nG41 G1 X1\n", "line 2: G41"));
  EXPECT_TRUE(refused("G0 X0\nG1 X#1\n", "line 2: the program does not set '#1'"));
  EXPECT_TRUE(refused("G0 X0\nG1 X1,5\n", "decimal points"));
  EXPECT_TRUE(refused("G0 X0\nG1 X1\nG55 X2\n", "work offset"));
  EXPECT_TRUE(refused("G0 X0 A1 B1\nG1 X1\n", "axis A"));
}

TEST(Dxf, LoosePiecesChainIntoALoopAndCopiesCountOnce) {
  const auto paths = drawn(
      "0 LINE 10 0 20 0 11 10 21 0 0 LINE 10 0 20 4 11 10 21 4.005 0 ARC 10 10 20 2 40 2 50 270 51 "
      "90 "
      "0 LINE 10 10 20 0 11 0 21 0 0 LWPOLYLINE 10 0 20 0 42 -1 10 0 20 4 0 TEXT 1 A");
  ASSERT_EQ(paths.size(), 1);
  EXPECT_TRUE(paths[0].closed);
  EXPECT_NEAR(length_of(paths[0]), 20 + 4 * pi, 0.01);
  EXPECT_NEAR(bounds_of(paths[0].points).min().x(), -2, 1e-3);
}

TEST(Dxf, CurvesStayWithinTheTolerance) {
  const Path quarter = drawn(
                           "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 0.7071067811865476 "
                           "41 1 10 50 20 0 10 50 20 50 10 0 20 50")
                           .at(0);
  for (std::size_t i = 0; i < quarter.segment_count(); ++i) {
    EXPECT_NEAR(quarter.points[i].norm(), 50, 1e-9);
    EXPECT_NEAR((quarter.points[i] + quarter.points[i + 1]).norm() / 2, 50, 0.001);
  }
  EXPECT_NEAR(length_of(drawn("0 ELLIPSE 11 5 40 0.6 41 0 42 6.2832").at(0)), 25.527, 0.003);
  // The natural cubic through three points with equal chords has risen 11/16 at a quarter.
  const Path arch = drawn("0 SPLINE 11 0 21 0 11 10 21 16 11 20 21 0").at(0);
  EXPECT_LT((closest_on_path(arch, {5, 11, 0}) - Vec3(5, 11, 0)).norm(), 0.001);
}

TEST(Dxf, BlocksUnitsMirrorsAndLayersApply) {
  const auto* const before =
      "0 SECTION 2 HEADER 9 $INSUNITS 70 5 0 ENDSEC 0 SECTION 2 BLOCKS 0 BLOCK 2 B 10 1 0 LINE 8 0 "
      "10 1 11 2 0 ENDBLK 0 ENDSEC ";
  const auto* const entities =
      "0 INSERT 8 Cut 2 B 10 5 41 3 50 90 0 CIRCLE 8 Mark 10 7 40 1 230 -1";
  const auto paths = drawn(entities, before);
  ASSERT_EQ(paths.size(), 2);
  EXPECT_EQ(paths[0].id, "cut-1");
  EXPECT_TRUE(paths[0].points[1].isApprox(Vec3(50, 30, 0)));
  EXPECT_TRUE(centroid_of(paths[1].points).isApprox(Vec3(-70, 0, 0)));
  EXPECT_EQ(drawn(entities, before, {.layers = {"MARK"}}).size(), 1);
  EXPECT_TRUE(throws<InputError>("the layers are cut, mark",
                                 [&] { drawn(entities, before, {.layers = {"etch"}}); }));
  EXPECT_DOUBLE_EQ(length_of(import_paths(test::binary_dxf()).paths.at(0)), 5);
}

TEST(Csv, NamedPathsAndAxesAreRead) {
  const auto paths =
      import_paths(
          "Path;X [in];Y [in];Z "
          "[in];I;J;K\na;0;0;0;0;0;2\na;1;0;0;;;\nb;0;0;0;1;0;0\n;1;0;0\n;0;0,5;0\n;0;0;0\n")
          .paths;
  ASSERT_EQ(paths.size(), 2);
  EXPECT_EQ(paths[0].points[1], Vec3(25.4, 0, 0));
  EXPECT_EQ(paths[0].axis, Vec3::UnitZ());
  EXPECT_TRUE(paths[1].closed);
}

TEST(PathImport, ImportsTheDemonstrationProgramsOfLinuxCnc) {
  const test::Shell shell;
  for (const auto* name : {"impeller-7bl-xyzac", "boat-xyzac", "boat-xyzbc"}) {
    const auto paths =
        shell
            .document<Paths>(
                fmt::format("path-import $(dpkg -L linuxcnc-uspace | grep {}.ngc | sed 1q)", name))
            .paths;
    std::size_t moves = 0;
    for (const Path& path : paths) moves += path.beam ? path.segment_count() : 0;
    // LinuxCNC's interpreter counts 4306, 1739 and 1720 feeds, a few of them without length.
    EXPECT_GT(moves, name[0] == 'i' ? 4250 : 1700) << name;
  }
}

TEST(ReferencePaths, EveryDrawingAndTheLightBurnProgramImport) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  for (const auto* name : {"arc1", "arcs-as-splines", "ellipse", "polylines", "splines"}) {
    EXPECT_FALSE(
        shell.document<Paths>(fmt::format("path-import $DATA/dxf/{}.dxf", name)).paths.empty());
  }
  EXPECT_DOUBLE_EQ(
      length_of(
          shell.document<Paths>("path-import <$DATA/formats/lightburn-2.1-square.gc").paths.at(0)),
      40);
}

}  // namespace
}  // namespace kerf::path_files
