#include <fmt/format.h>

#include "support/shell.hpp"

namespace kerf {
namespace {

using testing::HasSubstr;

class Slip : public testing::Test {
 protected:
  Slip() {
    shell.write("paths.json", R"({"schema": "kerf.paths/1", "paths": [{"id": "a", "closed": true,
        "points": [[0, 0, 0], [5, 0, 0], [0, 5, 0]], "axis": [0, 0, 1]}]})");
    shell.write("weak.json", R"({"schema": "kerf.machine/1", "laser": {"max_power": 12.5}})");
    shell.output("zone paths.json -o zones.json; layer zones.json -o plan.json");
  }

  /// Runs a command again with the words of its message that start at `advice`.
  int status_with_advice(const std::string& command, std::string_view advice) const {
    const std::string message = shell.run(command).err;
    const std::size_t start = message.find(advice);
    if (start == std::string::npos) return -1;
    const std::string words = message.substr(start, message.find_first_of(",?\n", start) - start);
    return shell.run(fmt::format("{} {}", command.substr(0, command.rfind(advice)), words)).status;
  }

  test::Shell shell;
};

TEST_F(Slip, AWrongOrderIsToldTheRightOne) {
  EXPECT_TRUE(shell.refuses("layer paths.json", 2, "zone | layer"));
  EXPECT_TRUE(shell.refuses("optimise paths.json", 2, "fitpath | optimise"));
  EXPECT_TRUE(shell.refuses("zone zones.json", 2, "register | zone | layer"));
  EXPECT_TRUE(shell.refuses("fitpath -q paths.json | zone", 2, "fitpath | optimise"));
  EXPECT_TRUE(shell.refuses("zone plan.json", 2, "gcode-post or machine-run"));
  EXPECT_TRUE(
      shell.refuses("zone $SAMPLES/casing/pockets.dxf", 2, "start the pipe with path-import"));
  EXPECT_TRUE(shell.refuses("layer zones.json --process weak.json", 2, "give it as --machine"));
}

TEST_F(Slip, AMissingMachineFileIsToldOneThatWorks) {
  for (const std::string_view name : {"waek.json", "weak", "trimmer.json"})
    EXPECT_EQ(status_with_advice(fmt::format("zone paths.json --machine {}", name), "--machine"),
              0);
  EXPECT_TRUE(
      shell.refuses("zone paths.json --machine elsewhere/cell.json", 2, "start from a copy"));
}

TEST_F(Slip, AnotherCellsFileIsNotOffered) {
  shell.output("cp weak.json cell-1.json");
  EXPECT_THAT(shell.run("zone paths.json --machine cell-2.json").err,
              testing::Not(HasSubstr("cell-1")));
}

TEST_F(Slip, AMachineThatIsLeftOutHalfWayIsWarnedOf) {
  const std::string start =
      "zone -q paths.json --machine $SAMPLES/machines/trimmer.json | layer -q";
  EXPECT_THAT(shell.run(start).err, HasSubstr("zone was given a machine file"));
  EXPECT_EQ(shell.run(start + " --machine $SAMPLES/machines/trimmer.json").err, "");
}

TEST_F(Slip, TheDefaultPowerOnAWeakLaserIsToldTheFlag) {
  EXPECT_EQ(status_with_advice("layer zones.json --machine weak.json", "--power"), 0);
  EXPECT_TRUE(shell.refuses("machine-run --simulate plan.json --machine weak.json", 1,
                            "make the plan again with this --machine"));
}

}  // namespace
}  // namespace kerf
