#include "base/error.hpp"
#include "cores.hpp"
#include "support/shell.hpp"

namespace kerf::registration {
namespace {

using synthetic::with_defects;
using test::Errors;
using test::ScannedCore;
using test::share_covered;

TEST(RegisterWithDefects, HolesOfAnotherSizeKeepTheirCentresAndAreReported) {
  for (const double undersize : {0.06, -0.04}) {
    const ScannedCore part(with_defects({.seed = 81}, {.undersize = undersize}), 250000, 5);
    const Paths found = part.registered();
    EXPECT_LT(Errors(found, part.truth).rms, 0.003);
    for (const ContourFit& contour : found.registration->contours)
      EXPECT_NEAR(contour.undersize.value_or(0), undersize, 0.015) << contour.id;
  }
}

TEST(RegisterWithDefects, OneShadowedViewFromAboveIsPlacedByItsRims) {
  for (const std::uint64_t seed : {82, 83}) {
    const ScannedCore part(with_defects({.seed = seed}, {.shadows = true}), 250000, 1);
    const Paths found = part.registered({.tolerance = 0.1});
    const Errors errors(found, part.truth);
    EXPECT_LT(errors.rms, 0.02);
    EXPECT_GE(share_covered(found, errors), 0.95);
  }
}

TEST(RegisterWithDefects, ARealScannersDefectsTogetherStayWithinTheUncertainty) {
  synthetic::SimulationOptions options{.seed = 84, .table = true};
  const ScannedCore part(with_defects(options, {.realistic = true}), 500000, 5);
  const Paths found = part.registered();
  EXPECT_GE(share_covered(found, Errors(found, part.truth)), 0.95);
}

TEST(RegisterWithDefects, ViewsThatDisagreeWidenTheUncertainty) {
  const auto uncertainty = [](double misalignment) {
    const ScannedCore part(with_defects({.seed = 85}, {.misalignment = misalignment}), 250000, 5);
    const Paths found = part.registered({.tolerance = 0.1});
    EXPECT_GE(share_covered(found, Errors(found, part.truth)), 0.95);
    return found.registration->uncertainty;
  };
  EXPECT_GT(uncertainty(0.02), 1.5 * uncertainty(0));
}

TEST(RegisterWithDefects, TheScannersStatedAccuracyIsAddedAndHeldToTheTolerance) {
  const ScannedCore part({.seed = 86}, 100000);
  EXPECT_NEAR(part.registered({.scanner_accuracy = 0.02}).registration->uncertainty,
              part.registered().registration->uncertainty + 0.02, 1e-9);
  EXPECT_TRUE(
      test::throws<Rejection>("--tolerance", [&] { part.registered({.scanner_accuracy = 0.05}); }));
}

TEST(RegisterWithDefects, FlyingPixelsAreNotFlash) {
  const ScannedCore part(with_defects({.seed = 87, .flash = 0}, {.flying = 0.4}), 300000, 5);
  EXPECT_TRUE(part.registered({.inspect = true, .max_flash = 0.12}).paths.empty());
}

/// A part of sample-part's, scanned by scan-capture.
class OtherShape : public testing::Test {
 protected:
  void scan(const std::string& part, const std::string& how) const {
    shell.output(
        "sample-part " + part + " -o part.step; " +
        "path-import part.step --facing 0,0,1 -o contours.json; " +
        "scan-capture --simulate part.step --paths contours.json --clamp 0 --points 150000 "
        "--truth truth.json -o scan.ply " +
        how);
  }
  static std::string command(const std::string& flags) {
    return "register scan.ply --model part.step --paths contours.json " + flags;
  }
  double share_within(const std::string& flags = "") const {
    const auto found = shell.document<Paths>(command(flags));
    return share_covered(found, Errors(found, truth()));
  }
  Paths truth() const { return shell.document<Paths>("cat truth.json"); }

  test::Shell shell;
};

TEST_F(OtherShape, AThinSheetIsFoundOnItsTableFromOneView) {
  scan("sheet", "--flash 0 --table --views 1 --seed 1");
  EXPECT_EQ(share_within("--tolerance 0.2"), 1);
}

TEST_F(OtherShape, ARippleInACurvedFaceIsNotTakenForAWideSpot) {
  scan("tube", "--spot 0.08 --ripple 0.015 --undersize 0.05 --flying 0.4 --seed 4");
  const auto found = shell.document<Paths>(command("--tolerance 0.07"));
  const Errors errors(found, truth());
  EXPECT_LT(errors.rms, 0.03);
  EXPECT_GT(share_covered(found, errors), 0.5);
}

TEST_F(OtherShape, OneDowelHoleTellsABoltCircleApartWhateverPoseIsGiven) {
  scan("flange", "--grid --seed 2");
  EXPECT_EQ(share_within(), 1);

  const Pose wrong =
      truth().registration->scan_from_model * Eigen::AngleAxisd(pi / 3, Vec3::UnitZ());
  shell.write("wrong.json", to_json(Paths{.registration = Registration{wrong}}));
  EXPECT_TRUE(shell.refuses(command("--initial wrong.json --allow-partial --tolerance 5"), 1,
                            "--initial is too far off"));
}

TEST_F(OtherShape, AnyPoseOfASymmetricPartWillDoIfTheContoursAreTheSame) {
  scan("flange --no-dowel", "--grid --seed 3");
  const Paths real = truth();
  for (const Path& contour : shell.document<Paths>(command("")).paths) {
    double nearest = infinity;
    for (const Path& other : real.paths)
      nearest =
          std::min(nearest, (closest_on_path(other, contour.points[0]) - contour.points[0]).norm());
    EXPECT_LT(nearest, 0.02) << contour.id;
  }

  // One bolt hole alone could be any of the six.
  auto one = shell.document<Paths>("cat contours.json");
  std::erase_if(one.paths, [](const Path& path) { return centroid_of(path.points).x() < 30; });
  ASSERT_EQ(one.paths.size(), 1);
  shell.write("contours.json", to_json(one));
  EXPECT_TRUE(shell.refuses(command(""), 1, "ambiguous"));
}

TEST(RegisterRefuses, APartOfAnotherSizeAndGivesTheRatio) {
  for (const auto& [ratio, words] : {std::pair(1.06, "1.0"), std::pair(0.8, "0.79")}) {
    ScannedCore part({.seed = 88, .clamp = 0}, 60000);
    for (Vec3& point : part.cloud) point *= ratio;
    EXPECT_TRUE(test::throws<Rejection>(std::string("the part in the scan is ") + words,
                                        [&] { part.registered({.tolerance = 5}); }));
  }
}

TEST(RegisterRefuses, AnotherDesignSeenFromAboveWhateverTheFlags) {
  for (const std::uint64_t seed : {89, 90}) {
    ScannedCore part(with_defects({.seed = seed}, {.shadows = true}), 150000, 1);
    part.core = synthetic::sample_core(seed + 100);
    EXPECT_TRUE(test::throws<Rejection>("another part", [&] {
      part.registered({.tolerance = 5, .allow_partial = true, .initial = part.pose()});
    }));
  }
}

TEST(RegisterRefuses, ACoarseMeshOfAPartWithNoHandAndDoesNotBlameTheMirror) {
  EXPECT_TRUE(test::Shell().refuses(R"(
      model=/usr/share/opencascade/data/stl/bearing.stl
      path-import -q $model --facing 0,0,1 -o contours.json
      scan-capture -q --simulate $model --paths contours.json --seed 8011 --points 250000 \
        --meshed 40000 --clamp 0 --blocked 0 -o scan.stl
      register scan.stl --model $model --paths contours.json)",
                                    1, "mesh is too coarse"));
}

TEST(RegisterRefuses, ToStretchADieToTheEndOfItsClamp) {
  EXPECT_TRUE(test::Shell().refuses(R"(
      sample-part die -q -o die.step
      echo '{"schema": "kerf.paths/1", "paths": [{"id": "line", "closed": false,
             "points": [[-28, -21, 18.197], [-24, -21, 18.853]], "axis": [0, 0, 1]}]}' > line.json
      scan-capture -q --simulate die.step --paths line.json --seed 240 --points 100000 -o scan.ply
      register scan.ply --model die.step --paths line.json --tolerance 5)",
                                    1, "more one way than another"));
}

TEST(Register, TheInsideOfAShellsFarWallDoesNotPassForTheFaceWithTheContours) {
  const test::Outcome outcome = test::Shell().run(R"(
      model=/usr/share/opencascade/data/stl/sh1.stl
      path-import $model --facing 0,0,1 -o contours.json
      for seed in 20001 20002 20003; do
        scan-capture --simulate $model --paths contours.json --seed $seed --points 250000 \
          --shadows --clamp 0 --blocked 0 | register --model $model --paths contours.json || exit
      done)");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST(Register, APartingLineThatCanSlideAlongASmoothPartStatesThatUncertainty) {
  const test::Shell shell;
  for (const auto& [part, defects] :
       {std::pair("shape", "--seed 27013 --realistic --table"),  // strays by an unseen wall
        std::pair("shape", "--seed 27011 --meshed 58000"),       // errors that drift
        std::pair("shape", "--seed 27019 --views 1 --grid"),     // nearly a ring, but for its arm
        std::pair("sh2", "--seed 26019 --views 1 --grid")}) {    // the root of a fin
    const auto found = shell.document<Paths>(fmt::format(R"(
        model=/usr/share/opencascade/data/stl/{}.stl
        path-import $model --parting 0,0,1 -o line.json
        scan-capture --simulate $model --paths line.json --points 250000 --clamp 0 --blocked 0 {} \
          --truth truth.json -o scan.ply
        register scan.ply --model $model --paths line.json --allow-partial --tolerance 0.5)",
                                                         part, defects));
    EXPECT_LT(Errors(found, shell.document<Paths>("cat truth.json")).worst,
              1.5 * found.registration->uncertainty)
        << defects;
  }
}

TEST(Register, ATubeWithFlashInItsHolesIsNotTurnedToHideThem) {
  const test::Shell shell;
  shell.output(R"(
      sample-part tube -o tube.step
      path-import tube.step --facing 0,0,1 -o contours.json)");
  const auto registered = [](std::string_view defects) {
    return fmt::format(R"(
        scan-capture --simulate tube.step --paths contours.json --points 250000 {} --truth truth.json |
          register --model tube.step --paths contours.json --allow-partial --tolerance 5)",
                       defects);
  };
  const auto found = shell.document<Paths>(registered("--seed 14012 --realistic"));
  ASSERT_EQ(found.paths.size(), 7);
  EXPECT_LT(Errors(found, shell.document<Paths>("cat truth.json")).rms, 0.03);

  const test::Outcome from_above = shell.run(registered(
      "--seed 14022 --views 1 --ripple 0.015 --flying 0.47 --spot 0.062 --bias 0.02 --damage"));
  if (from_above.status == 0) {
    EXPECT_LT(Errors(from_json<Paths>(from_above.out), shell.document<Paths>("cat truth.json")).rms,
              0.1);
  } else {
    EXPECT_THAT(from_above.err, testing::HasSubstr("ambiguous"));
  }
}

TEST(Register, FindsThePartAmongOtherBodies) {
  ScannedCore part({.seed = 91}, 120000);
  Random random(1);
  for (const Vec3& centre : {Vec3(70, 0, 30), Vec3(-60, 10, 80), Vec3(10, 0, 170)}) {
    for (int i = 0; i < 150000; ++i)
      part.cloud.push_back(part.pose() * (centre + (25 + 0.01 * random.normal()) *
                                                       random_vector(random).normalized()));
  }
  EXPECT_LT(Errors(part.registered(), part.truth).rms, 0.005);
}

}  // namespace
}  // namespace kerf::registration
