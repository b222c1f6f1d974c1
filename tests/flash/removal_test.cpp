#include "base/error.hpp"
#include "documents/transform.hpp"
#include "plate.hpp"
#include "registration/flash_pieces.hpp"
#include "support/shell.hpp"
#include "synthetic/cutting.hpp"
#include "synthetic/fins.hpp"
#include "trimming/keep_off.hpp"
#include "trimming/layering.hpp"
#include "trimming/zoning.hpp"

namespace kerf {
namespace {

constexpr RemovalLaw law{3, 0.0006};
// Of the default beam, from Wang et al.: a waist of 20.43 µm and a peak of 32.71 J/cm².
const double overdrive = std::log(32.71 / 3);
const double radius = 0.02043 * std::sqrt(overdrive / 2);

/// The plate, with a fin whose top lies 1 mm down its hole.
VirtualPart with_fin(double width, double thickness, bool blind = false) {
  Fin fin{.path = "hole", .closed = true, .root = test::ring({0, 0, -1 - thickness}, 1).points};
  for (const Vec3& point : fin.root) {
    fin.toward.emplace_back(-point.x(), -point.y(), 0);
    fin.columns.push_back(
        synthetic::packed(synthetic::Column(std::lround(width / Fin::cell), thickness)));
  }
  return {.removal = law, .fins = {fin}, .body = test::plate(blind)};
}

void cut_ring(VirtualPart& part, double from_wall, double focus, int passes) {
  optics::Exposure exposure{Pose(Eigen::Translation3d(0, 0, focus)), {}, passes, {{}}};
  for (const Vec3& point : test::ring(Vec3::Zero(), 1 - from_wall, 3000).points)
    exposure.tracks[0].push_back({point.head<2>(), 0, 2 * pi * (1 - from_wall) / 3000 / 500});
  synthetic::cut_part(part, {&exposure, 1}, {});
}

TEST(Removal, AGrooveHasTheVolumeOfItsCraters) {
  VirtualPart part = with_fin(0.5, 2);
  cut_ring(part, 0.25, -1, 50);
  double section = 0;
  for (const double left : synthetic::unpacked(part.fins.at(0).columns[7]))
    section += (2 - left) * Fin::cell;
  const double crater = pi / 4 * square(0.02043) * law.depth * square(overdrive);
  EXPECT_NEAR(section / (50 * crater * 250e3 / 500), 1, 0.02);
  EXPECT_EQ(part.deepest_cut, 0);
}

TEST(Removal, FlashFallsOnlyOnceItIsCutThroughAndNothingIsBelow) {
  VirtualPart part = with_fin(1, 0.1);
  cut_ring(part, 0.05, -1, 3);
  EXPECT_EQ(part.widest_flash, 1);
  cut_ring(part, 0.05, -1, 7);
  EXPECT_THAT(part.widest_flash, testing::AllOf(testing::Gt(0.05 - radius), testing::Lt(0.05)));

  VirtualPart blind = with_fin(1, 0.1, true);
  cut_ring(blind, 0.05, -1, 10);
  EXPECT_EQ(blind.widest_flash, 1);
  EXPECT_GT(blind.deepest_cut, 0.1);
}

TEST(Removal, ABeamOnTheRimCutsTheWallByNearlyItsRadius) {
  VirtualPart part = with_fin(0.1, 0.1);
  cut_ring(part, 0, 0, 50);
  EXPECT_NEAR(part.deepest_cut, radius, 0.004);
}

/// An inspection of the plate that saw a web `width` wide.
Paths inspected(double width, double uncertainty, bool blind = false) {
  const Mesh mesh = test::plate(blind);
  const registration::Model model(mesh);
  const Path rim = test::ring(Vec3::Zero(), 1);
  const registration::Wall wall(model, rim);
  std::vector<registration::WallPoint> seen(wall.size());
  for (std::size_t i = 0; i < seen.size(); ++i) seen[i] = {wall.at(i, width, 1), i, width, 1};
  return {.registration = Registration{.contours = {{.id = "hole", .uncertainty = uncertainty}}},
          .inspection =
              Inspection{0.05,
                         0.03,
                         {{"hole", width, seen.size(), true,
                           registration::pieces_of(model, wall, seen, {0, uncertainty, 0.005})}}},
          .paths = {rim}};
}

Plan flash_plan_of(const Zones& zones, const Machine& machine = {},
                   const TrimProcess& trimming = {.removal = law}) {
  return trimming::plan_flash(zones, machine, {.trimming = trimming});
}

VirtualPart after(const Plan& plan, const Machine& machine, const VirtualPart& part) {
  const test::Shell shell;
  shell.write("plan.json", to_json(plan));
  shell.write("machine.json", to_json(machine));
  shell.write("part.json", to_json(part));
  return shell.document<VirtualPart>(
      "machine-run --simulate plan.json --machine machine.json --cut part.json --save-part "
      "cut.json "
      "-o run.json; cat cut.json");
}

TEST(LayerFlash, FocusesOnTheFlashAndKeepsOffByRadiusAndUncertainty) {
  for (const double uncertainty : {0.005, 0.02}) {
    const Plan plan =
        flash_plan_of(trimming::group_into_zones(inspected(0.3, uncertainty), {}, {}));
    ASSERT_EQ(
        std::ranges::count_if(plan.steps, [](auto& s) { return std::holds_alternative<Mark>(s); }),
        1);
    const Mark& mark = std::get<Mark>(
        *std::ranges::find_if(plan.steps, [](auto& s) { return std::holds_alternative<Mark>(s); }));
    EXPECT_NEAR(mark.frame.origin.z(), -1, 1e-6);
    EXPECT_EQ(mark.passes, std::ceil(2 * 0.1 / (law.depth * 500 * 4 / 3 * overdrive * radius)));
    ASSERT_EQ(mark.strokes.size(), 1);
    for (const Vec2& point : mark.strokes[0].points) {
      const Vec3 place = mark.frame.workpiece_from_frame() * Vec3(point.x(), point.y(), 0);
      ASSERT_NEAR(1 - place.head<2>().norm(), 0.024 + uncertainty, 0.001);
    }
  }
}

TEST(LayerFlash, SparesTheRimUnderALeaningBeamAndSaysWhatThatLeaves) {
  const Machine machine{.galvo = {.lag = 0.00015, .pupil = Vec2(260, 260)}};
  Zones zones = trimming::group_into_zones(inspected(0.3, 0.005), machine, {});
  EXPECT_THAT(flash_plan_of(zones, machine).warnings, testing::IsEmpty());
  EXPECT_LT(after(flash_plan_of(zones, machine), machine, with_fin(0.3, 0.1)).widest_flash, 0.03);

  // Off the middle of the field by 15 mm, the ray leans 3.3 degrees: 58 µm over the depth.
  zones.zones[0].origin.x() += 15;
  const Plan plan = flash_plan_of(zones, machine);
  EXPECT_THAT(plan.warnings, testing::Contains(testing::HasSubstr("to spare the wall")));
  const VirtualPart part = after(plan, machine, with_fin(0.3, 0.1));
  EXPECT_LT(part.deepest_cut, 0.002);
  EXPECT_GT(part.widest_flash, 0.058);
}

TEST(LayerFlash, HatchesWhatAFloorWouldHoldUp) {
  const Paths paths = inspected(1, 0.005, true);
  ASSERT_EQ(paths.inspection->contours[0].pieces.size(), 1);
  EXPECT_FALSE(paths.inspection->contours[0].pieces[0].falls_free);
  const Plan plan = flash_plan_of(trimming::group_into_zones(paths, {}, {}));
  const VirtualPart part = after(plan, {}, with_fin(1, 0.1, true));
  EXPECT_LT(part.widest_flash, 0.03);
}

TEST(LayerFlash, TracesAndListsWhatWasNotSeen) {
  Paths paths = inspected(0.3, 0.005);
  const Cloud& rim = paths.paths[0].points;
  paths.inspection->contours[0] = {.id = "hole", .unseen = {Cloud(rim.begin(), rim.begin() + 100)}};
  const Plan plan = flash_plan_of(trimming::group_into_zones(paths, {}, {}));
  EXPECT_THAT(plan.warnings, testing::Contains(testing::HasSubstr("traced blind there: 'hole'")));
  const VirtualPart part = after(plan, {}, with_fin(0.05, 0.1));
  EXPECT_EQ(synthetic::unpacked(part.fins.at(0).columns[50]).at(5), 0);
  EXPECT_EQ(synthetic::unpacked(part.fins.at(0).columns[150]).at(5), 0.1);
}

TEST(LayerFlash, RefusesWithoutAnInspectionALawOrEnoughFluence) {
  Zones zones = trimming::group_into_zones(inspected(0.3, 0.005), {}, {});
  EXPECT_TRUE(
      test::throws<InputError>("calibrate ablation", [&] { flash_plan_of(zones, {}, {}); }));
  EXPECT_TRUE(test::throws<Rejection>("below the threshold", [&] {
    flash_plan_of(zones, {}, {.removal = RemovalLaw{40, 0.001}});
  }));
  zones.inspection.reset();
  EXPECT_TRUE(test::throws<InputError>("register --inspect", [&] { flash_plan_of(zones); }));
}

TEST(LayerFlash, ThePiecesMoveWithThePaths) {
  const Paths paths = inspected(0.3, 0.005);
  const Paths moved = transformed(Pose(Eigen::Translation3d(0, 0, 7)), paths);
  EXPECT_NEAR(moved.inspection->contours[0].pieces[0].root[0].z(), 6, 1e-9);
  EXPECT_NEAR(moved.inspection->contours[0].pieces[0].outline[0].z(), 6, 1e-9);
}

TEST(KeepOff, HoldsAtEveryCornerOfARandomOutlineOnEitherSide) {
  Random random(3);
  const Galvo galvo;
  for (int trial = 0; trial < 40; ++trial) {
    Path rim = test::ring(Vec3::Zero(), 1, 7);
    for (Vec3& point : rim.points) point *= random.uniform(0.8, 2);
    Path root = subdivided(rim, 0.1);
    if (trial % 2 == 1) std::ranges::reverse(root.points);
    const std::vector<Path> lines =
        trimming::KeepOff(galvo, root, 0.04, rim, 0.05).beside_root().lines;
    double length = 0;
    for (const Path& line : lines) {
      length += length_of(line);
      for (const Vec3& point : subdivided(line, 0.005).points)
        ASSERT_GT((closest_on_path(rim, point) - point).norm(), 0.048) << trial;
    }
    EXPECT_EQ(length > length_of(rim), trial % 2 == 1);
    EXPECT_NEAR(length / length_of(rim), 1, 0.1);
  }
}

}  // namespace
}  // namespace kerf
