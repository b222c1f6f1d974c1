#include "trimming/layering.hpp"

#include "base/error.hpp"
#include "kinematics/chain.hpp"
#include "shapes.hpp"
#include "support/shell.hpp"
#include "synthetic/sample_core.hpp"
#include "trimming/zoning.hpp"

namespace kerf::trimming {
namespace {

using test::circle;

Plan plan_of(std::vector<Path> paths, const TrimProcess& trimming = {}, const Machine& machine = {},
             std::optional<WasteSide> waste = {}) {
  return plan_layers(group_into_zones({.paths = std::move(paths)}, machine, {}), machine,
                     {.trimming = trimming}, waste);
}

std::vector<Mark> marks_of(const Plan& plan) {
  std::vector<Mark> marks;
  for (const Step& step : plan.steps) {
    if (const auto* mark = std::get_if<Mark>(&step)) marks.push_back(*mark);
  }
  return marks;
}

/// Every stroke, in workpiece coordinates at its layer's focus.
std::vector<Path> strokes_of(const Plan& plan) {
  std::vector<Path> strokes;
  for (const Mark& mark : marks_of(plan)) {
    for (const Stroke& stroke : mark.strokes) {
      Path& path = strokes.emplace_back(Path{.id = stroke.path, .axis = mark.frame.z});
      for (const Vec2& point : stroke.points) {
        path.points.emplace_back(mark.frame.origin + point.x() * mark.frame.x +
                                 point.y() * mark.frame.y);
      }
    }
  }
  return strokes;
}

/// A path as seen along `axis`, with its heights shrunk by `squash`.
Path flattened(Path path, const Vec3& axis, double squash = 0) {
  for (Vec3& point : path.points) point -= (1 - squash) * axis.dot(point) * axis;
  return path;
}

void expect_strokes_draw(const Path& contour, const std::vector<Path>& strokes, double thickness) {
  double drawn = 0;
  Vec3 axis = Vec3::Zero();
  for (const Path& stroke : strokes) {
    if (stroke.id != contour.id) continue;
    axis = *stroke.axis;
    drawn += length_of(stroke);
    // With heights squashed, the nearest point is the one that the beam meets.
    constexpr double squash = 1e-3;
    const Path seen = flattened(contour, axis, squash);
    for (const Vec3& point : flattened(stroke, axis, squash).points) {
      const Vec3 miss = closest_on_path(seen, point) - point;
      EXPECT_LT(miss.cross(axis).norm(), 1e-5);
      EXPECT_LE(std::abs(miss.dot(axis)) / squash, thickness / 2 + 1e-4);
    }
  }
  EXPECT_NEAR(drawn, length_of(flattened(contour, axis)), 1e-4) << contour.id;
}

TEST(Layers, EveryContourIsDrawnOnceInFocusAndUnmirroredOnEveryMachine) {
  Random random(1);
  for (const MachineType type :
       {MachineType::xyzac_table, MachineType::xyzbc_table, MachineType::xyzbc_head}) {
    Machine machine;
    machine.mechanics.linkage = {type, 10 * random_vector(random), 10 * random_vector(random), 100};
    const std::vector<Path> contours = synthetic::sample_core(random.bits()).contours;
    const Plan plan = from_json<Plan>(to_json(plan_of(contours, {.thickness = 0.2}, machine)));
    for (const Path& contour : contours) expect_strokes_draw(contour, strokes_of(plan), 0.2);
    for (std::size_t i = 1; i < plan.steps.size(); ++i) {
      const auto* mark = std::get_if<Mark>(&plan.steps[i]);
      if (mark == nullptr) continue;
      const Pose head =
          kinematics::Chain(machine.mechanics).forward(std::get<Move>(plan.steps[i - 1]).joints);
      EXPECT_TRUE(head.isApprox(mark->frame.workpiece_from_frame(), 1e-7));
      EXPECT_LT((mark->frame.y.cross(mark->frame.z) - mark->frame.x).norm(), 1e-8);
    }
  }
}

TEST(Layers, TheirCountFollowsEquation14AndTheyRunFromTheTop) {
  const Path slope = circle("a", Vec3::Zero(), 2, Vec3::UnitZ(), test::leaning(30));  // spans 2 mm
  const Plan plan = plan_of({slope});
  const std::vector<Mark> marks = marks_of(plan);
  ASSERT_EQ(marks.size(), 7);
  for (std::size_t i = 1; i < 7; ++i)
    EXPECT_NEAR(marks[i - 1].frame.origin.z() - marks[i].frame.origin.z(), 0.3, 1e-9);
  expect_strokes_draw(slope, strokes_of(plan), 0.3);
  EXPECT_GE(std::get<Move>(plan.steps.front()).joints[2], 1 + Machine{}.clearance);
  EXPECT_GE(std::get<Move>(plan.steps.back()).joints[2], 1 + Machine{}.clearance);
}

TEST(Layers, ASideLyingOnABoundaryIsBurntOnce) {
  const Path stairs{.id = "a",
                    .points = {{0, 0, 0}, {1, 0, 0.15}, {2, 0, 0.15}, {3, 0, 0.3}},
                    .axis = Vec3::UnitZ()};
  expect_strokes_draw(stairs, strokes_of(plan_of({stairs})), 0.3);
}

TEST(Layers, ThicknessFollowsTheBeamWhenOneIsGiven) {
  EXPECT_EQ(layer_thickness({}), 0.3);
  EXPECT_NEAR(layer_thickness({.beam = Beam{}}), 0.394, 5e-4);
}

TEST(Layers, TheKerfOffsetGoesIntoTheWasteWhicheverWayTheContourRuns) {
  Path hole = circle("a", Vec3::Zero(), 1);
  for (const WasteSide waste :
       {WasteSide::inside, WasteSide::outside, WasteSide::outside, WasteSide::inside}) {
    std::ranges::reverse(hole.points);
    const std::vector<Path> strokes = strokes_of(plan_of({hole}, {.kerf_offset = 0.05}, {}, waste));
    ASSERT_EQ(strokes.size(), 1);
    for (const Vec3& point : strokes[0].points)
      EXPECT_NEAR(point.norm(), waste == WasteSide::inside ? 0.95 : 1.05, 3e-4);
  }
  EXPECT_TRUE(
      test::throws<Rejection>("too narrow", [&] { plan_of({hole}, {.kerf_offset = 1.1}); }));
}

TEST(Layers, AnOpenContourIsOffsetToItsLeft) {
  const Path corner{.id = "a", .points = {{0, 0, 0}, {4, 0, 0}, {4, 4, 0}}, .axis = Vec3::UnitZ()};
  const Path inside = strokes_of(plan_of({corner}, {.kerf_offset = 0.5})).at(0);
  EXPECT_NEAR(length_of(inside), 7, 1e-6);
  EXPECT_LT((inside.points[1] - Vec3(3.5, 0.5, 0)).norm(), 1e-6);
  EXPECT_NEAR(
      length_of(strokes_of(plan_of({corner}, {.kerf_offset = 0.5}, {}, WasteSide::outside)).at(0)),
      8 + pi / 4, 1e-3);
}

TEST(Layers, TheFocusStepsDownThroughTheWall) {
  const std::vector<Mark> marks =
      marks_of(plan_of({circle("a", Vec3::Zero(), 1)}, {.passes = 3, .depth = 0.8}));
  ASSERT_EQ(marks.size(), 3);
  EXPECT_NEAR(marks.front().frame.origin.z(), 0, 0.15);
  EXPECT_NEAR(marks.back().frame.origin.z(), -0.8, 0.15);
  EXPECT_EQ(marks.back().passes, 3);
}

TEST(Layers, ASpiralClearsAHoleAndStaysInside) {
  const Path ell{.id = "ell", .closed = true, .axis = Vec3::UnitZ()};
  Path bent = ell;
  bent.points = {{0, 0, 0}, {3, 0, 0}, {3, 0.6, 0}, {1.2, 0.6, 0}, {1.2, 3, 0}, {0, 3, 0}};
  Random random(1);
  for (const Path& hole : {circle("round", Vec3::Zero(), 1), bent}) {
    constexpr double pitch = 0.07;
    const std::vector<Path> strokes = strokes_of(plan_of({hole}, {.fill_pitch = pitch}));
    const Polygon outline = outline_of(hole);
    for (const Path& stroke : strokes) {
      for (const Vec3& point : stroke.points) {
        EXPECT_TRUE(encloses(outline, point.head<2>()) ||
                    (closest_on_path(hole, point) - point).norm() < 1e-6);
      }
    }
    for (int probe = 0; probe < 1500; ++probe) {
      const Vec3 point(random.uniform(-1, 3), random.uniform(-1, 3), 0);
      double gap = infinity;
      for (const Path& stroke : strokes)
        gap = std::min(gap, (closest_on_path(stroke, point) - point).norm());
      EXPECT_TRUE(!encloses(outline, point.head<2>()) || gap < pitch) << to_text(point) << gap;
    }
  }
  EXPECT_LE(strokes_of(plan_of({circle("round", Vec3::Zero(), 1)}, {.fill_pitch = 0.07})).size(),
            3);
}

TEST(Layers, AnIslandInAnotherZoneCountsButTheFarRimOfAHoleDoesNot) {
  const Path pocket = circle("pocket", Vec3::Zero(), 5);
  EXPECT_TRUE(test::throws<Rejection>("'island' lies inside 'pocket'", [&] {
    plan_of({pocket, circle("island", Vec3::Zero(), 1, test::leaning(20))}, {.fill_pitch = 0.1});
  }));
  const Path front = circle("front", Vec3::Zero(), 2, Vec3::UnitX(), Vec3::UnitX());
  const Path back = circle("back", {-0.2, 0, 0}, 1.9, -Vec3::UnitX(), Vec3::UnitX());
  EXPECT_EQ(marks_of(plan_of({front, back}, {.fill_pitch = 0.1})).size(), 2);
}

TEST(Layers, AFillThatWouldBurnAnIslandIsRefused) {
  EXPECT_TRUE(test::throws<Rejection>("'island' lies inside 'pocket'", [] {
    plan_of({circle("pocket", Vec3::Zero(), 5), circle("island", Vec3::Zero(), 1)},
            {.fill_pitch = 0.1});
  }));
}

Path square_of(std::string id, double half) {
  return {.id = std::move(id),
          .closed = true,
          .points = {{-half, -half, 0}, {half, -half, 0}, {half, half, 0}, {-half, half, 0}},
          .axis = Vec3::UnitZ()};
}

TEST(Layers, ASplitOutlineIsOffsetOutwardWithoutGapsAndCutAfterItsHoles) {
  std::vector<Path> sheet{square_of("outline", 100), circle("a", {-80, -80, 0}, 5),
                          circle("b", {80, 70, 0}, 5), circle("c", {0, 0, 0}, 5)};
  const TrimProcess offset{.kerf_offset = 0.5};
  EXPECT_TRUE(test::throws<Rejection>("lies inside 'outline'", [&] { plan_of(sheet, offset); }));
  const Plan by_flag = plan_of(sheet, offset, {}, WasteSide::outside);
  sheet[0].waste = WasteSide::outside;
  std::ranges::reverse(sheet[0].points);
  for (const Plan& plan : {by_flag, plan_of(sheet, offset)}) {
    const std::vector<Path> strokes = strokes_of(plan);
    for (const Path& hole : std::span(strokes).first(3))
      EXPECT_NEAR(length_of(hole), 2 * pi * 4.5, 0.005) << hole.id;
    double length = 0;
    for (const Path& piece : std::span(strokes).subspan(3)) {
      length += length_of(piece);
      for (const Vec3& point : piece.points)
        EXPECT_NEAR((point.cwiseAbs().array() - 100).max(0).matrix().norm(), 0.5, 3e-4);
    }
    EXPECT_NEAR(length, 800 + pi, 0.002);
  }
}

TEST(Layers, PiecesThatEndAtCornersMeetOnEitherSide) {
  for (const WasteSide waste : {WasteSide::inside, WasteSide::outside}) {
    double length = 0;
    for (const Path& piece :
         strokes_of(plan_of({square_of("a", 98)}, {.kerf_offset = 0.5}, {}, waste)))
      length += length_of(piece);
    EXPECT_NEAR(length, 8 * 98 + (waste == WasteSide::inside ? -4 : pi), 0.002);
  }
}

TEST(Layers, ThereIsRoomForAnyKerfOffset) {
  for (const auto& [radius, offset] : {std::pair(100.0, 0.02), {100, 5}, {48.9, 3}}) {
    double length = 0;
    const Plan plan = plan_of({circle("ring", Vec3::Zero(), radius)}, {.kerf_offset = offset}, {},
                              WasteSide::outside);
    for (const Path& stroke : strokes_of(plan)) {
      length += length_of(stroke);
      for (const Vec3& point : stroke.points) EXPECT_NEAR(point.norm(), radius + offset, 0.005);
    }
    EXPECT_NEAR(length, 2 * pi * (radius + offset), 0.02);
    for (const Mark& mark : marks_of(plan)) {
      for (const Stroke& stroke : mark.strokes) {
        for (const Vec2& point : stroke.points) EXPECT_LE(point.cwiseAbs().maxCoeff(), 50 + 1e-6);
      }
    }
  }
}

TEST(Layers, AContourThatHadToBeSplitIsFilledRightToItsMiddle) {
  constexpr double pitch = 4;
  const Vec3 axis = test::leaning(20);
  const Path window = circle("window", {5, 7, 9}, 130, axis, axis);
  const std::vector<Path> strokes =
      strokes_of(plan_of({window}, {.kerf_offset = 0.5, .fill_pitch = pitch}));
  double length = 0;
  for (const Path& stroke : strokes) {
    length += length_of(stroke);
    for (const Vec3& point : stroke.points) EXPECT_LT((point - Vec3(5, 7, 9)).norm(), 129.501);
  }
  EXPECT_NEAR(length * pitch / (pi * square(129.5 + pitch / 2)), 1, 0.005);
  Random random(1);
  for (int probe = 0; probe < 200; ++probe) {
    const Vec3 point =
        Vec3(5, 7, 9) + random.uniform(0, 130) * random_vector(random).cross(axis).normalized();
    double gap = infinity;
    for (const Path& stroke : strokes)
      gap = std::min(gap, (closest_on_path(stroke, point) - point).norm());
    EXPECT_LT(gap, 0.51 * pitch);
  }
}

TEST(Layers, StrokesAreOrderedForShortJumps) {
  std::vector<Path> row;
  row.reserve(20);
  for (int i = 0; i < 20; ++i)
    row.push_back(circle(std::to_string(i), {3.0 * ((i * 7 + 9) % 20), 0, 0}, 1));
  const std::vector<Path> strokes = strokes_of(plan_of(row));
  double jumps = 0;
  for (std::size_t i = 1; i < strokes.size(); ++i)
    jumps += (strokes[i].points.front() - strokes[i - 1].points.back()).norm();
  EXPECT_NEAR(jumps, 19 * 3, 1e-6);
}

TEST(LayerTool, OptionsOverrideTheProcessAndLimitsAreRejections) {
  const test::Shell shell;
  shell.write("paths.json", to_json(Paths{.paths = {circle("hole", {0, 0, 0}, 30)}}));
  shell.write("under.json",
              to_json(Paths{.paths = {circle("hole", {0, 0, 0}, 1, -Vec3::UnitZ())}}));
  shell.write("process.json",
              R"({"schema": "kerf.process/1", "trimming": {"speed": 200, "passes": 2}})");
  shell.write(
      "small.json",
      R"({"schema": "kerf.machine/1", "galvo": {"field": 50}, "laser": {"max_power": 60}})");
  const Mark mark =
      marks_of(shell.document<Plan>(
                   "zone paths.json | layer --process process.json --passes 5 --power 20"))
          .at(0);
  EXPECT_EQ(std::tuple(mark.speed, mark.passes, mark.power), std::tuple(200, 5, 20));
  EXPECT_TRUE(
      shell.refuses("zone -q paths.json | layer --machine small.json", 1, "galvo field is 50"));
  EXPECT_TRUE(shell.refuses("zone -q paths.json | layer --machine small.json --power 70", 1,
                            "limit is 60 W"));
  EXPECT_TRUE(shell.refuses("zone -q under.json | layer", 1, "axis A"));
  EXPECT_TRUE(shell.refuses("layer paths.json", 2, "expected a kerf.zones/1"));
}

TEST(ReferenceLayers, StrokesLieOnTheCoresContours) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const std::vector<Path> strokes =
      strokes_of(shell.document<Plan>("zone $DATA/core/contours.json | layer"));
  for (const Path& contour : shell.document<Paths>("cat $DATA/core/contours.json").paths)
    expect_strokes_draw(contour, strokes, 0.3);
}

}  // namespace
}  // namespace kerf::trimming
