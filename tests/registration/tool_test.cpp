#include <fmt/format.h>

#include "base/files.hpp"
#include "base/text.hpp"
#include "cores.hpp"
#include "documents/pose.hpp"
#include "scan_files/mesh_file.hpp"
#include "support/shell.hpp"

namespace kerf::registration {
namespace {

class RegisterTool : public testing::Test {
 protected:
  RegisterTool() {
    shell.write("scan.ply", scan_files::write_ply(part.cloud));
    shell.write("core.stl", scan_files::write_stl(part.core.mesh));
    shell.write("contours.json", to_json(Paths{.paths = part.core.contours}));
  }

  test::ScannedCore part{{.seed = 7}, 100000};
  test::Shell shell;
};

TEST_F(RegisterTool, GivesTheSameBytesFromAPipeAndAtAnyThreadCount) {
  const auto found = shell.document<Paths>(
      "register scan.ply --model core.stl --paths contours.json | tee a.json");
  EXPECT_LT(test::Errors(found, part.truth).rms, 0.005);
  EXPECT_EQ(shell.output("register --threads 1 --model core.stl --paths contours.json < scan.ply"),
            shell.read("a.json"));

  const auto again = shell.document<Paths>("register scan.ply --model core.stl --initial a.json");
  EXPECT_TRUE(again.paths.empty());
  EXPECT_LT(
      (again.registration->scan_from_model.matrix() - found.registration->scan_from_model.matrix())
          .norm(),
      0.02);
}

TEST_F(RegisterTool, BadInputNamesTheCauseAndLeavesTheOutputAsItWas) {
  shell.write("out.json", "earlier");
  const auto refuses = [&](std::string_view arguments, std::string_view cause) {
    return shell.refuses(fmt::format("register -o out.json --model core.stl {}", arguments), 2,
                         cause);
  };
  EXPECT_TRUE(refuses("< /dev/null", "empty"));
  EXPECT_TRUE(refuses("<(head -c 50000 scan.ply)", "/dev/fd"));
  EXPECT_TRUE(refuses("scan.ply --paths <(head -c 5000 contours.json)", "truncated"));
  EXPECT_TRUE(
      refuses("scan.ply --paths <(sed s/kerf.paths/kerf.plan/ contours.json)", "kerf.plan/1"));
  EXPECT_TRUE(refuses("scan.ply --initial 1,0,0,0", "16 numbers"));
  EXPECT_TRUE(refuses("scan.ply --tolerance nan", "--tolerance"));
  EXPECT_EQ(shell.read("out.json"), "earlier");
}

TEST(ReferenceRegister, TheCoreIsWithinFiveMicronsOfItsTruth) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto found = shell.document<Paths>(
      "cd $DATA/core; register scan.ply --model model.stl --paths contours.json");
  const auto truth = from_json<Paths>(shell.output(
      R"(sed 's|^{|{"schema": "kerf.paths/1", |; s|"closed"|"axis": [0, 0, 1], &|g' $DATA/core/truth.json)"));
  ASSERT_EQ(found.paths.size(), 60);
  EXPECT_LT(test::Errors(found, truth).rms, 0.005);
  EXPECT_LT(test::Errors(found, truth).worst, 0.030);
}

TEST(ReferenceRegister, RealScansFindTheirRecordedPoses) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const std::string poses = shell.output("cat $DATA/bunny/poses.txt");
  for (const std::string_view line : split(trim(poses), '\n')) {
    const std::string_view name = words(line)[0];
    Pose model_from_scan = read_pose(line.substr(name.size()));
    model_from_scan.translation() *= 1000;
    const auto found = shell.document<Paths>(fmt::format(
        "cd $DATA/bunny; register {} --model bun_zipper.ply --units m --tolerance 0.5", name));
    const Source scan = read_source(test::reference_dir() / "data/bunny" / name);
    double worst = 0;
    for (const Vec3& point : scan_files::read_mesh(scan.bytes, LengthUnit::m).vertices) {
      worst = std::max(
          worst, (found.registration->scan_from_model * (model_from_scan * point) - point).norm());
    }
    EXPECT_LT(worst, 0.3) << name;
    RecordProperty(std::string(name), std::to_string(worst));
  }
}

}  // namespace
}  // namespace kerf::registration
