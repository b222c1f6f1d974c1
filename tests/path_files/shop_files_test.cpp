#include <fmt/format.h>

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "importing.hpp"
#include "support/shell.hpp"

namespace kerf::path_files {
namespace {

using testing::Contains;
using testing::HasSubstr;

/// A DXF file from groups that spaces separate.
std::string drawing(std::string_view header, std::string_view layers, std::string_view blocks,
                    std::string_view entities) {
  std::string text = fmt::format(
      "0 SECTION 2 HEADER {} 0 ENDSEC 0 SECTION 2 TABLES {} 0 ENDSEC 0 SECTION 2 BLOCKS {} 0 "
      "ENDSEC "
      "0 SECTION 2 ENTITIES {} 0 ENDSEC 0 EOF ",
      header, layers, blocks, entities);
  text = replaced(std::move(text), "  ", " ");
  std::ranges::replace(text, ' ', '\n');
  return text;
}

TEST(Dxf, BlocksNestToAnyDepth) {
  const auto paths = cuts_of(drawing(
      "", "",
      "0 BLOCK 2 A 0 CIRCLE 40 2 0 ENDBLK 0 BLOCK 2 B 0 INSERT 2 A 10 10 0 ENDBLK 0 BLOCK 2 C 0 "
      "INSERT 2 B 10 5 50 90 0 ENDBLK",
      "0 INSERT 2 C 10 100 20 50 230 -1"));
  EXPECT_NEAR(length_of(paths.at(0)), 4 * pi, 0.003);
  EXPECT_LT((centroid_of(paths[0].points) - Vec3(-105, 60, 0)).norm(), 1e-9);
}

TEST(Dxf, AFrozenLayerHidesAWholeBlockAndOneThatIsOffOnlyItsOwnPart) {
  const auto count = [](std::string_view state) {
    return cuts_of(drawing("", fmt::format("0 LAYER 2 FRAME {}", state),
                           "0 BLOCK 2 B 0 LINE 8 INK 11 9 0 LINE 8 0 21 9 0 ENDBLK",
                           "0 INSERT 8 FRAME 2 B 0 CIRCLE 10 50 40 1"))
        .size();
  };
  EXPECT_EQ(count("70 1 62 7"), 1);
  EXPECT_EQ(count("70 0 62 -7"), 2);
  EXPECT_EQ(count("70 0 62 7"), 3);
  EXPECT_TRUE(refused(drawing("", "", "", "0 CIRCLE 67 1 40 1"), "only in paper space"));
}

TEST(Dxf, NamesFollowTheCodePage) {
  const auto id = [](std::string_view page, std::string_view layer) {
    return cuts_of(drawing(fmt::format("9 $DWGCODEPAGE 3 {}", page), "", "",
                           fmt::format("0 CIRCLE 8 {} 40 1", layer)))
        .at(0)
        .id;
  };
  EXPECT_EQ(id("ANSI_936", "\xBF\xD7"), "孔-1");
  EXPECT_EQ(id("ANSI_932", "\x83\x41"), "ア-1");
  EXPECT_EQ(id("ANSI_1251", "\xF0\xE5\xE7"), "рез-1");
  EXPECT_EQ(id("ANSI_936", "孔"), "孔-1");
  EXPECT_EQ(id("ANSI_1252", "\\U+5B54"), "孔-1");
}

TEST(Csv, OtherEncodingsAreReadWhenNamedAndWarnedOfOtherwise) {
  const auto table = [](std::string_view name) {
    return fmt::format("path,x,y\n{0},0,0\n{0},1,0\n", name);
  };
  for (const auto& [encoding, bytes, name] :
       {std::tuple("GBK", "\xBF\xD7", "孔"), std::tuple("Shift-JIS", "\x83\x41", "ア"),
        std::tuple("EUC-KR", "\xB0\xA1", "가"),
        std::tuple("Windows-1251", "\xF0\xE5\xE7", "рез")}) {
    EXPECT_EQ(cuts_of(table(bytes), {.encoding = encoding}).at(0).id, name);
    const Imported guessed = import_paths(table(bytes));
    EXPECT_EQ(guessed.paths.at(0).id, "path-1");
    EXPECT_THAT(guessed.warnings, Contains(HasSubstr("--encoding")));
  }
  EXPECT_EQ(cuts_of(table("Gr\xF6\xDF"
                          "e"))
                .at(0)
                .id,
            "Größe");
}

TEST(Csv, UnitsMayStandUnderTheHeadingsOrInTheCells) {
  for (const auto* text : {"x,y\n[in],[cm]\n0,0\n1,2\n", "x;y\n0 mm;0 mm\n25,4 mm;2 cm\n",
                           "0mm,0mm\n1in,20000 µm\n"}) {
    EXPECT_TRUE(cuts_of(text).at(0).points.at(1).isApprox(Vec3(25.4, 20, 0))) << text;
  }
  EXPECT_TRUE(refused("x,y\n0,0\n1 W,2\n", "not a number"));
}

TEST(Apt, NoAxisOrFeedOutlivesItsOperation) {
  for (const auto* between : {"MULTAX/OFF", "CSYS/1,0,0,0,0,1,0,0,0,0,1,0", "END-OF-PATH"}) {
    const auto cuts = cuts_of(fmt::format(
        "GOTO/0,0,0,.6,0,.8\nGOTO/0,9,0\n{}\nRAPID\nGOTO/5,0,0\nGOTO/5,9,0\n", between));
    EXPECT_EQ(cuts.at(1).axis, Vec3::UnitZ()) << between;
  }
  EXPECT_FALSE(cuts_of("FEDRAT/60\nGOTO/0,0,0\nEND-OF-PATH\nGOTO/1,0,0\nGOTO/2,0,0\n").at(0).feed);
}

TEST(Apt, SolidWorksRecordsAreRead) {
  const auto cuts = cuts_of(
      "TRNTYP/WORLD,0,0,0\nRAPID/\nGOTO/1,2,25\nCYCLE/INIT\n"
      "CYCLE/DRILL,FEDTO,5.,MMPM,120.,RAPTO,3.\nGOTO/1,2,0\nCYCLE/OFF\n");
  EXPECT_EQ(cuts.at(0).points, (Cloud{{1, 2, 0}, {1, 2, -5}}));
  EXPECT_EQ(cuts[0].feed, 2);
  EXPECT_TRUE(refused("GOTO/0,0,0\nTRNTYP/LOCAL,0,0,0\n", "TRNTYP"));
}

TEST(Apt, ANurbsStartsAtTheTool) {
  const Path arch =
      cuts_of("GOTO/0,0,0\nNURBS/\nKNOT/1.0\nCNTRL/10,10,0\nCNTRL/20,10,0\nCNTRL/30,0,0\n").at(0);
  for (const Vec3& point : arch.points)
    EXPECT_NEAR(point.y(), point.x() * (1 - point.x() / 30), 1e-9);
  EXPECT_EQ(arch.points.back(), Vec3(30, 0, 0));
  const Path half = cuts_of(
                        "GOTO/5,0,0\nNURBS/3\nKNOT/.5,.5,1\nCNTRL/5,5,0,.70710678\nCNTRL/0,5,0\n"
                        "CNTRL/-5,5,0,.70710678\nCNTRL/-5,0,0\nGOTO/-5,-1,0\n")
                        .at(0);
  EXPECT_NEAR(length_of(half), 5 * pi + 1, 0.002);
  EXPECT_TRUE(refused("GOTO/0,0,0\nNURBS/\nKNOT/1\nFINI\n", "lacks"));
}

TEST(Gcode, WordsThatAreNotFeedsOrPowersLeaveThemAlone) {
  EXPECT_EQ(cuts_of("G0 X0\nF1200 M3\nG4 F0.5\nG1 X40\n").at(0).feed, 20);
  EXPECT_EQ(cuts_of("G0 X0\nM3 S100\nM204 S0\nM203 X500\nG1 X4 F60\n").at(0).points.back().x(), 4);
  EXPECT_FALSE(cuts_of("G0 X0\nG93 F5\nG94 G1 X4\n").at(0).feed);
}

TEST(Gcode, AFanSwitchesTheBeamIfNothingElseDoes) {
  const auto cuts =
      cuts_of("M107\nG1 X10 F3000\nM106 S255\nG1 X20\nM107\nG1 X60\nM106\nG1 X70\nM106 S0\nX80\n");
  ASSERT_EQ(cuts.size(), 2);
  EXPECT_EQ(length_of(cuts[0]) + length_of(cuts[1]), 20);
  EXPECT_EQ(length_of(cuts_of("G0 X0\nM3\nM106 S0\nG1 X5\nM107\nX9\n").at(0)), 9);
  EXPECT_THAT(import_paths("G0 X0\nG1 X1\n").notes, Contains(HasSubstr("switches the beam")));
}

TEST(Gcode, POnAnArcIsReadByTheDialect) {
  const auto* const arc = "G0 X0 Y0\nG3 X10 Y10 J10 P2\n";
  EXPECT_TRUE(refused(arc, "ambiguous"));
  EXPECT_NEAR(length_of(cuts_of(arc, {.dialect = Controller::linuxcnc}).at(0)), 25 * pi, 0.005);
  EXPECT_NEAR(length_of(cuts_of(arc, {.dialect = Controller::fanuc}).at(0)), 5 * pi, 0.005);
  EXPECT_NEAR(length_of(cuts_of("G0 X-1 Y0\nG1 X0 P500\nG3 X10 Y10 J10 P500\n").at(0)), 1 + 5 * pi,
              0.005);
}

TEST(Gcode, SiemensFanucAndGrblWordsAreRead) {
  EXPECT_NEAR(length_of(cuts_of("N1 G71 SOFT\nMSG(\"a\")\nG0 X=0 Y0\nG3 X10 Y10 CR=10\n").at(0)),
              5 * pi, 0.002);
  EXPECT_NEAR(length_of(cuts_of("G700 G0 X0 Y0\nG2 I1 TURN=1\n").at(0)), 4 * pi * 25.4, 0.005);
  EXPECT_EQ(length_of(cuts_of("$H\n?\nG0 G80\nX0\nG05.1 Q1\nG05 P10000\nG08 P1\nG1 X5\n").at(0)),
            5);
  EXPECT_TRUE(refused("G0 X0 Y0\nG5.1 X2 I1 J1\n", "G5.1"));
  EXPECT_TRUE(refused("G0 X0\nG71 P10 Q20\n", "cycle"));
  EXPECT_TRUE(refused("G0 X0\nR1=5\n", "not a G-code word"));
}

TEST(Gcode, WorkOffsetsThatTheProgramSetsAreApplied) {
  const auto cuts = cuts_of(
      "G10 L2 P1 X10 Y0\nG10 L2 P2 X100 Y5\nG0 X0 Y0\nG1 X1\nG55 G0 X0 Y0\nG1 X1\nG10 L20 P0 X0\n"
      "G0 X1\nG1 X2\n");
  EXPECT_EQ(cuts.at(0).points[0], Vec3(10, 0, 0));
  EXPECT_EQ(cuts.at(1).points[0], Vec3(100, 5, 0));
  EXPECT_EQ(cuts.at(2).points[0], Vec3(102, 5, 0));
  EXPECT_TRUE(refused("G10 L2 P2 X9\nG0 X0\nG1 X1\nG55 X2\n", "work offset"));
  EXPECT_TRUE(refused("G10 L2 P1 R30\nG0 X0\nG1 X1\n", "G10"));
}

TEST(Gcode, EachHoleOfADrillingCycleIsAPlunge) {
  const auto cuts = cuts_of("G0 X0 Y0 Z9\nG83 X1 Z-3 R2 Q1 F60\nG91 X4 Z-5 R-7 L2\nG80\n");
  ASSERT_EQ(cuts.size(), 3);
  EXPECT_EQ(cuts[2].points, (Cloud{{9, 0, 2}, {9, 0, -3}}));
}

TEST(ReferenceShopFiles, EachGivesItsCuts) {
  KERF_NEEDS_REFERENCE();
  for (const auto& [name, count, length] :
       std::vector<std::tuple<std::string, int, double>>{{"nested-block.dxf", 1, 12.566},
                                                         {"trntyp.apt", 1, 40},
                                                         {"stale-axis.apt", 2, 20},
                                                         {"multax-off.apt", 2, 20},
                                                         {"dwell-f.mpf", 1, 40},
                                                         {"fan-laser.gcode", 2, 10},
                                                         {"frozen-insert.dxf", 1, 62.832},
                                                         {"arc-p.nc", 1, 25.708},
                                                         {"nurbs.cls", 1, 34.434},
                                                         {"siemens-plain.mpf", 1, 55.708},
                                                         {"aicc.nc", 1, 65}}) {
    const auto cuts = cuts_of(read_source(test::reference_dir() / "cases/cam" / name).bytes);
    ASSERT_EQ(cuts.size(), count) << name;
    EXPECT_NEAR(length_of(cuts.back()), length, 0.003) << name;
    EXPECT_EQ(cuts.back().axis, Vec3::UnitZ()) << name;
  }
}

TEST(Gcode, ParametersAndArithmeticGiveNumbers) {
  const Path cut =
      cuts_of("#1=2*3 #<my depth>=-1\n#1=1 G0 X#1 Y0 Z-#<mydepth>\nG1 X[#1+2*3**2] Y[4*COS[60]]")
          .at(0);
  EXPECT_TRUE(cut.points.front().isApprox(Vec3(6, 0, 1)));
  EXPECT_TRUE(cut.points.back().isApprox(Vec3(19, 2, 1)));
  EXPECT_TRUE(refused("G0 X0\n#5221=4\nG1 X1", "belongs to the controller"));
  EXPECT_TRUE(refused("G0 X0\n#1=0\nWHILE [#1 LT 3] DO1\nG1 X1", "loops"));
  EXPECT_TRUE(refused("G0 X0\nG1 X[1/0]", "no finite value"));
}

TEST(Gcode, SiemensWordsMayOverruleG90AndG91) {
  const Path cut =
      cuts_of("G0 X10 Y0\nG3 X0 Y10 I=AC(0) J=AC(0)\nG1 X=IC(-5) (left)\nG91 Y=AC(4)").at(0);
  EXPECT_NEAR(length_of(cut), 5 * pi + 5 + 6, 1e-3);
  EXPECT_TRUE(cut.points.back().isApprox(Vec3(-5, 4, 0)));
}

TEST(Gcode, APrintersMotorWordsMoveNothing) {
  EXPECT_EQ(length_of(cuts_of("G28 X Y\nG0 X0 Y0\nG1 X3\nM92 X80 Y80\nG1 Y4\nM84 X Y E").at(0)), 7);
}

TEST(Gcode, AnAxisThatWasSentHomeMustBeGivenAgainBeforeACut) {
  const std::string homed = "G0 X0 Z0 B30\nG1 X1\nG91 G28 B0\nG90 G0 X5\n";
  EXPECT_TRUE(refused(homed + "G1 X6", "knows where B is"));
  EXPECT_TRUE(refused(homed + "G91 B10\nG1 X6", "knows where B is"));
  EXPECT_EQ(cuts_of(homed + "B0\nG1 X6").back().axis, Vec3::UnitZ());
}

TEST(Csv, AUnitInAnotherScriptIsReadOrRefused) {
  const auto table = [](std::string_view unit) {
    return fmt::format("x ({0}),y ({0})\n0,0\n3000,4000\n", unit);
  };
  const std::string micro_in_gbk = "\xA6\xCCm";
  EXPECT_TRUE(refused(table(micro_in_gbk), "--encoding"));
  EXPECT_TRUE(refused(table("米"), "is not known"));
  EXPECT_EQ(length_of(cuts_of(table(micro_in_gbk), {.encoding = "gbk"}).at(0)), 5);
  for (const char* unit : {"мкм", "微米", "㎛"})
    EXPECT_EQ(length_of(cuts_of(table(unit)).at(0)), 5) << unit;
  EXPECT_NEAR(length_of(cuts_of(table("mil")).at(0)), 127, 1e-9);
}

TEST(Peers, AgreeOnSeededDrawingsAndPrograms) {
  const test::Shell shell;
  EXPECT_EQ(shell.output("/usr/bin/python3 -B $SOURCE/tests/bench/reader_peers.py 12"), "0 0\n");
}

}  // namespace
}  // namespace kerf::path_files
