#include <fmt/format.h>

#include "base/text.hpp"
#include "documents/paths.hpp"
#include "support/shell.hpp"

namespace kerf::post {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class Signs : public testing::Test {
 protected:
  Signs() {
    shell.write("y.csv", "x,y,z,i,j,k\n0,20,0,0,0.5,0.8660254\n10,20,0,0,0.5,0.8660254\n");
    shell.write("x.csv", "x,y,z,i,j,k\n0,20,0,0.5,0,0.8660254\n10,20,0,0.5,0,0.8660254\n");
  }
  void machine(std::string_view kinematics, std::string_view axes = "") const {
    shell.write(
        "m.json",
        fmt::format(R"({{"schema": "kerf.machine/1", "kinematics": {{{}}}, "axes": {{{}}}}})",
                    kinematics, axes));
  }
  std::string posted(std::string_view file, std::string_view dialect) const {
    return shell.output(fmt::format(
        "path-import {} | gcode-post --machine m.json --dialect {} | tee p.nc", file, dialect));
  }
  Vec3 axis_of(std::string_view arguments) const {
    const auto paths = shell.document<Paths>(fmt::format("path-import {}", arguments)).paths;
    return std::ranges::find(paths, true, &Path::beam)->axis_at(0);
  }

  test::Shell shell;
};

// By ISO 841 a positive A turns the tool about +X, from +Z toward -Y, and a positive B toward +X.
TEST_F(Signs, SiemensFanucAndHeidenhainCountAsIso841Does) {
  for (const char* dialect : {"siemens", "fanuc", "heidenhain"}) {
    machine("");
    EXPECT_THAT(posted("y.csv", dialect), ContainsRegex("ISO 841.*A-30.0000 C\\+?0.0000"));
    for (const char* type : {"xyzbc-table", "xyzbc-head"}) {
      machine(fmt::format(R"("type": "{}")", type));
      EXPECT_THAT(posted("x.csv", dialect), ContainsRegex("B\\+?30.0000 C\\+?0.0000")) << type;
      EXPECT_THAT(posted("y.csv", dialect),
                  ContainsRegex("B\\+?30.0000 C\\+?90.0000|B-30.0000 C-90.0000"));
    }
  }
  machine("");
  EXPECT_THAT(posted("y.csv", "linuxcnc"),
              ContainsRegex("rotary signs LinuxCNC.*A30.0000 C0.0000"));
}

TEST_F(Signs, TheMachineFileDecidesForEveryDialect) {
  machine(R"("signs": "linuxcnc")");
  EXPECT_THAT(posted("y.csv", "siemens"), ContainsRegex("signs LinuxCNC.*A30.0000 C0.0000"));
  machine(R"("signs": "iso")", R"("A": {"min": -40, "max": 10})");
  EXPECT_THAT(posted("y.csv", "linuxcnc"), ContainsRegex("ISO 841.*A-30.0000 C0.0000"));
  machine("", R"("A": {"min": -10, "max": 40})");
  EXPECT_THAT(shell.run("path-import y.csv | gcode-post --machine m.json --dialect fanuc").err,
              HasSubstr("-40 to 10 in this program"));
}

TEST_F(Signs, AProgramIsReadByItsHeaderOrItsCodes) {
  const Vec3 toward_y(0, 0.5, std::sqrt(0.75));
  const Vec3 away(0, -0.5, std::sqrt(0.75));
  shell.write("iso.nc", "G21 G90\nG43.4 H1\nG0 X0. Y20. Z0. A30. C0.\nG1 X10. F600.\nM30\n");
  EXPECT_TRUE(axis_of("iso.nc").isApprox(away, 1e-6));
  EXPECT_TRUE(axis_of("iso.nc --signs linuxcnc").isApprox(toward_y, 1e-6));
  EXPECT_THAT(shell.run("path-import iso.nc").err, HasSubstr("ISO 841"));
  shell.write("b.nc", "G43.4 H1\nG0 X0. B30.\nG1 X10. F600.\n");
  EXPECT_TRUE(axis_of("b.nc").isApprox(Vec3(0.5, 0, std::sqrt(0.75)), 1e-6));
  for (const char* signs : {"", R"("signs": "iso")", R"("signs": "linuxcnc")"}) {
    machine(signs);
    for (const char* dialect : {"linuxcnc", "fanuc"}) {
      posted("y.csv", dialect);
      EXPECT_TRUE(axis_of("p.nc").isApprox(toward_y, 1e-6)) << signs << dialect;
      EXPECT_TRUE(axis_of("p.nc --machine m.json").isApprox(toward_y, 1e-6)) << signs << dialect;
    }
  }
}

TEST_F(Signs, AChainKeepsItsOwnInEveryDialect) {
  machine(
      R"("type": "chain", "part": [{"axis": "U", "rotary": true, "direction": [1, 0, 0]}], "tool": [
      {"axis": "Z", "direction": [0, 0, 1]}, {"axis": "Y", "direction": [0, 1, 0]}, {"axis": "X", "direction": [-1, 0, 0]}])");
  for (const char* dialect : {"linuxcnc", "siemens", "fanuc"}) {
    EXPECT_THAT(posted("y.csv", dialect), HasSubstr("X10.0000 Y20.0000 Z0.0000 U30.0000"));
  }
  EXPECT_THAT(posted("y.csv", "fanuc --coordinates joint"),
              HasSubstr("X-10.0000 Y17.3205 Z10.0000 U30.0000"));
  EXPECT_TRUE(
      axis_of("p.nc --joints --machine m.json").isApprox(Vec3(0, 0.5, std::sqrt(0.75)), 1e-6));
  EXPECT_TRUE(shell.refuses("path-import p.nc", 2, "--machine"));
}

TEST_F(Signs, LinuxCncUnwindsAWrappedAxisToThePlannedAngles) {
  // Twice round one way, a straight line, and back through zero.
  std::string table = "x,y,z,i,j,k\n";
  for (int step = 0; step <= 400; ++step) {
    const double turn = radians(3 * (std::min(step, 240) - std::max(step - 250, 0)));
    table += fmt::format("{},0,0,{:.9f},{:.9f},1\n", step * 0.2, std::sin(turn), std::cos(turn));
  }
  shell.write("turns.csv", table);
  shell.write("wrapped.ini", "[AXIS_C]\nWRAPPED_ROTARY = 1\n[RS274NGC]\nPARAMETER_FILE = p.var\n");
  const auto angles = [&](std::string_view axes, std::string_view options) {
    machine("", axes);
    posted("turns.csv", "linuxcnc");
    return shell.output(
        fmt::format("touch p.var; rs274 {} -g p.nc p.canon </dev/null >&2; grep -o 'STRAIGHT.*' "
                    "p.canon | sed s/-0.0000/0.0000/g",
                    options));
  };
  const std::string endless = angles("", "");
  EXPECT_THAT(endless, HasSubstr("720.0000)"));
  EXPECT_EQ(angles(R"("C": {"wrapped": true})", "-i wrapped.ini"), endless);
  EXPECT_THAT(posted("turns.csv", "siemens"), HasSubstr(" C=DC("));
  EXPECT_THAT(posted("turns.csv", "fanuc"), testing::Not(ContainsRegex("C-|C[4-9][0-9][0-9]")));
}

}  // namespace
}  // namespace kerf::post
