#include <fmt/format.h>

#include "cores.hpp"
#include "support/shell.hpp"

/// Scans with a real scanner's defects that were made apart from Kerf.
namespace kerf::registration {
namespace {

struct Case {
  std::string scan;
  std::string model;
  std::string flags;
  double rms = infinity;  ///< the most that is right, mm
};

std::string command(const Case& given) {
  return fmt::format("cd $DATA/../cases/scans; register {0} --model {1}.stl --paths {1}.json {2}",
                     given.scan, given.model, given.flags);
}

/// The truth files map each id to its points.
Paths truth_of(const test::Shell& shell, const std::string& model) {
  return from_json<Paths>(shell.output(fmt::format(
      R"(python3 -c 'import json, sys; print(json.dumps(dict(schema="kerf.paths/1", paths=[
dict(id=id, points=points, axis=[0, 0, 1]) for id, points in json.load(sys.stdin).items()])))' < $DATA/../cases/scans/{}-truth.json)",
      model)));
}

class ReferenceScans : public testing::TestWithParam<Case> {};

TEST_P(ReferenceScans, ArePlacedWithinTheirUncertainty) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto found = shell.document<Paths>(command(GetParam()));
  const Paths truth = truth_of(shell, GetParam().model);
  ASSERT_EQ(found.paths.size(), truth.paths.size());
  const test::Errors errors(found, truth);
  EXPECT_LT(errors.rms, GetParam().rms);
  EXPECT_GE(test::share_covered(found, errors), 0.95);
}

INSTANTIATE_TEST_SUITE_P(
    Register, ReferenceScans,
    testing::Values(Case{"core11-undersize60.ply", "core11", "", 0.002},
                    Case{"block-undersize60.ply", "block", "", 0.002},
                    Case{"core12-topshadow.ply", "core12", "--allow-partial"},
                    Case{"sheet1.ply", "sheet1", "--initial sheet1-pose.txt --allow-partial"},
                    Case{"sheet1.ply", "sheet1"}, Case{"core13-top.ply", "core13"},
                    Case{"core12-nowalls.ply", "core12"}, Case{"core12-shadow.ply", "core12"},
                    Case{"core12-meshed.stl", "core12"}, Case{"core11-meshed.stl", "core11"},
                    Case{"block-on-table.ply", "block"}, Case{"flangedowel.ply", "flangedowel"}));

TEST(ReferenceRegister, ABoxIsNotPlacedOnTheBareTable) {
  KERF_NEEDS_REFERENCE();
  EXPECT_TRUE(
      test::Shell().refuses("cd $DATA/../cases/scans; register kinect-box.ply "
                            "--model kinect-box.stl --model-units m --tolerance 1",
                            1, "register: "));
}

TEST(ReferenceRegister, APartOfAnotherSizeIsRefusedWithTheRatio) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  EXPECT_TRUE(shell.refuses(command({"block-x1.1.ply", "block"}), 1, "is 1.1 times the size"));
  EXPECT_TRUE(shell.refuses(command({"block-x10.ply", "block"}), 1, "is 10 times the size"));
}

TEST(ReferenceRegister, FlyingPixelsNeedNoSecondPass) {
  KERF_NEEDS_REFERENCE();
  const auto found = test::Shell().document<Paths>(
      command({"core11-trimmed-flying.ply", "core11", "--inspect --max-flash 0.12"}));
  EXPECT_EQ(found.inspection->contours.size(), 60);
  EXPECT_TRUE(found.paths.empty());
}

TEST(ReferenceRegister, TheMainJobRunsFromARealExportScannedOnATable) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto found = shell.document<Paths>(R"(part=$DATA/nist/nist_ctc01.stp
      path-import $part --through --facing 0,0,1 -o contours.json
      scan-capture --simulate $part --paths contours.json --realistic --table --clamp 0 --blocked 0 \
        --pose identity --points 1000000 --truth truth.json |
        register --model $part --paths contours.json | tee real.json)");
  ASSERT_EQ(found.paths.size(), 10);
  EXPECT_EQ(
      test::share_covered(found, test::Errors(found, shell.document<Paths>("cat truth.json"))), 1);
  EXPECT_THAT(shell.output("zone real.json | layer | machine-run --simulate"),
              testing::HasSubstr("kerf.run/1"));
}

}  // namespace
}  // namespace kerf::registration
