#include "scribing/scribe.hpp"

#include "base/error.hpp"
#include "documents/plan.hpp"
#include "kinematics/chain.hpp"
#include "parts.hpp"
#include "scribing/etch.hpp"
#include "support/curves.hpp"
#include "support/shell.hpp"

namespace kerf::scribing {
namespace {

using test::rectangle;
using test::revolved;
using test::upright_polygon;

constexpr double radius = 150;

/// A thin tube with a flange, whose facets are within half a micrometre of the cylinder.
const Surface& casing() {
  static const auto surface = mesh_surface(revolved({{144, 0},
                                                     {radius, 0},
                                                     {radius, 100},
                                                     {radius, 200},
                                                     {160, 200},
                                                     {160, 205},
                                                     {144, 205},
                                                     {144, 0}},
                                                    1440));
  return *surface;
}

Scribe scribe(const std::vector<Path>& pattern, const ScribeOptions& options = {.depth = 0.8},
              const Surface& surface = casing()) {
  return scribe_pattern({.paths = pattern}, surface, {}, options);
}

Vec3 unrolled(const Vec3& point) {
  return {radius * std::atan2(point.y(), point.x()), point.z(), 0};
}

/// How far the corners and the middles of the edges are from lying `offset` from the nearest
/// outline.
double offset_error(const std::vector<Path>& lines, const std::vector<Path>& outlines,
                    double offset, const std::function<Vec3(const Vec3&)>& flat = unrolled) {
  double worst = 0;
  for (const Path& line : lines) {
    for (std::size_t i = 0; i < line.points.size(); ++i) {
      for (const Vec3& point :
           {flat(line.points[i]), flat((line.points[i] + line.points[line.next(i)]) / 2)}) {
        double nearest = infinity;
        for (const Path& outline : outlines)
          nearest = std::min(nearest, (closest_on_path(outline, point) - point).norm());
        worst = std::max(worst, std::abs(nearest - offset));
      }
    }
  }
  return worst;
}

/// What the lit rows of a plan do, by its kinematics and nothing that the planner reports.
struct RowFigures {
  double length = 0;
  double slow_length = 0;
  double least_energy = infinity;  ///< square on, J/mm²
  double most_energy = 0;
  double widest_pulse_step = 0;
  double first_feed = -1;
  int lit_runs = 0;
};

RowFigures figures_of(const Plan& plan) {
  const kinematics::Chain chain(*plan.mechanics);
  RowFigures figures;
  for (const Step& step : plan.steps) {
    const auto* trace = std::get_if<Trace>(&step);
    for (std::size_t i = 0; trace && i + 1 < trace->samples.size(); ++i) {
      const TraceSample& row = trace->samples[i];
      const TraceSample& next = trace->samples[i + 1];
      if (row.power == 0) continue;
      const double length =
          (chain.forward(next.joints).translation() - chain.forward(row.joints).translation())
              .norm();
      const double feed = length / (next.time - row.time);
      figures.length += length;
      if (feed < 15) figures.slow_length += length;
      if (figures.first_feed < 0) figures.first_feed = feed;
      if (next.power == 0) ++figures.lit_runs;
      figures.least_energy = std::min(figures.least_energy, row.power / (0.152 * feed));
      figures.most_energy = std::max(figures.most_energy, row.power / (0.152 * feed));
      figures.widest_pulse_step = std::max(figures.widest_pulse_step, feed / row.frequency);
    }
  }
  return figures;
}

TEST(Scribe, OffsetsAWrappedPocketAlongTheCylinder) {
  const Path outline =
      upright_polygon("ell", {{-90, 20}, {120, 20}, {120, 60}, {10, 70}, {0, 150}, {-90, 150}});
  const Scribe result = scribe({outline}, {.depth = 2, .etch_factor = 1.5});
  EXPECT_EQ(result.placement, Placement::wrap);
  ASSERT_EQ(result.paths.paths.size(), 1);
  EXPECT_LT(offset_error(result.paths.paths, {outline}, 3), 0.002);
  const Path& line = result.paths.paths[0];
  EXPECT_EQ(line.id, "ell");
  EXPECT_LT((unrolled(line.points[0]) - Vec3(-87, 23, 0)).norm(), 0.002);
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    EXPECT_NEAR(line.points[i].head<2>().norm(), radius, 0.001);
    EXPECT_LT(angle_between(line.axes[i], {line.points[i].x(), line.points[i].y(), 0}), 0.07);
  }
}

TEST(Scribe, TakesOutlinesThatLieOnTheSurfaceHoweverSparse) {
  const Path flat = rectangle("p", {-60, 30}, {70, 90});
  Path outline = flat;
  for (Vec3& p : outline.points)
    p = {radius * std::cos(p.x() / radius), radius * std::sin(p.x() / radius), p.y()};
  std::ranges::reverse(outline.points);
  const Scribe result = scribe({outline});
  EXPECT_EQ(result.placement, Placement::surface);
  EXPECT_LT(offset_error(result.paths.paths, {flat}, 0.8), 0.002);
  EXPECT_NEAR(length_of(result.paths.paths[0]), 2 * (130 + 60) - 8 * 0.8, 0.01);
}

TEST(Scribe, GrowsIslandsDividesNecksAndDropsWhatVanishes) {
  const std::vector<Path> pattern{
      rectangle("pocket", {0, 10}, {60, 70}), rectangle("island", {20, 30}, {40, 50}),
      rectangle("well", {25, 35}, {35, 45}), rectangle("slit", {70, 10}, {71.5, 70}),
      upright_polygon("bone", {{80, 10},
                               {90, 10},
                               {90, 14},
                               {95, 14},
                               {95, 10},
                               {105, 10},
                               {105, 20},
                               {95, 20},
                               {95, 15},
                               {90, 15},
                               {90, 20},
                               {80, 20}})};
  const Scribe result = scribe(pattern);
  std::map<std::string, double> lengths;
  for (const Path& path : result.paths.paths) lengths[path.id] = length_of(path);
  EXPECT_THAT(lengths, testing::ElementsAre(testing::Key("bone.1"), testing::Key("bone.2"),
                                            testing::Key("island"), testing::Key("pocket"),
                                            testing::Key("well")));
  EXPECT_NEAR(lengths["island"], 80 + 2 * pi * 0.8, 0.01);
  EXPECT_NEAR(lengths["well"], 40 - 8 * 0.8, 0.01);
  EXPECT_THAT(result.paths.scribing->vanished, testing::ElementsAre("slit"));
  EXPECT_EQ(result.warnings.size(), 2);
  EXPECT_LT(offset_error(result.paths.paths, pattern, 0.8), 0.002);
}

TEST(Scribe, OffsetsRandomStars) {
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<Vec2> corners;
    const int count = 5 + static_cast<int>(random.below(40));
    corners.reserve(count);
    for (int i = 0; i < count; ++i) {
      corners.emplace_back(Vec2(0, 100) +
                           random.uniform(6, 30) *
                               Vec2(std::cos(2 * pi * i / count), std::sin(2 * pi * i / count)));
    }
    const Path star = upright_polygon("star", corners);
    const double depth = random.uniform(0.2, 4);
    EXPECT_LT(offset_error(scribe({star}, {.depth = depth}).paths.paths, {star}, depth), 0.005)
        << trial;
  }
}

TEST(Scribe, RepeatsRoundTheCasingAndAcrossItsSeam) {
  const std::vector<Path> lines =
      scribe({rectangle("p", {-20, 10}, {20, 50})}, {{.repeat = 12}, 0.8}).paths.paths;
  ASSERT_EQ(lines.size(), 12);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Vec3 expected =
        rotation_by(Vec3(0, 0, radians(30) * static_cast<double>(i))) * lines[0].points[0];
    EXPECT_LT((lines[i].points[0] - expected).norm(), 0.002);
    EXPECT_NEAR(length_of(lines[i]), 160 - 8 * 0.8, 0.01);
  }
  EXPECT_TRUE(test::throws<Rejection>("crosses", [] {
    scribe({rectangle("p", {-20, 10}, {20, 50}), rectangle("q", {0, 30}, {50, 70})});
  }));
  EXPECT_TRUE(test::throws<Rejection>(
      "crosses", [] { scribe({rectangle("p", {-20, 10}, {20, 50})}, {{.repeat = 25}, 0.8}); }));
}

TEST(Scribe, NarrowsABandThatGoesRightRound) {
  std::vector<Path> rings;
  for (const double z : {40.0, 90.0}) {
    rings.push_back(test::sampled(91, [&](double t) {
      return Vec3(radius * std::cos(2 * pi * t), radius * std::sin(2 * pi * t), z);
    }));
    rings.back().id = std::to_string(z);
  }
  const std::vector<Path> lines = scribe(rings).paths.paths;
  ASSERT_EQ(lines.size(), 2);
  for (const Path& line : lines) {
    for (const Vec3& point : line.points) EXPECT_NEAR(std::abs(point.z() - 65), 25 - 0.8, 0.002);
  }
}

TEST(Scribe, WrapsAConeInAnyPoseWithoutStretching) {
  Random random(4);
  for (int trial = 0; trial < 4; ++trial) {
    const Pose pose = random_pose(random, 30);
    const auto cone =
        mesh_surface(revolved({{200, -150}, {150, 0}, {100, 150}, {0, 150}}, 1440, pose));
    const std::optional<Cone> wall = find_cone(cone->mesh());
    ASSERT_TRUE(wall);
    EXPECT_NEAR(std::abs(wall->slope), 1.0 / 3, 1e-6);
    EXPECT_LT(wall->polar(pose * Vec3(0, 0, 450))[2], 1e-4);
    const Scribe result = scribe({rectangle("p", {-70, -20}, {70, 40})}, {.depth = 1}, *cone);
    EXPECT_NEAR(length_of(result.paths.paths[0]), 400 - 8, 0.01);
  }
}

TEST(Scribe, ProjectsOnASphereAndOffsetsAlongItsGreatCircles) {
  std::vector<Vec2> profile;
  for (int i = 0; i <= 300; ++i)
    profile.emplace_back(40 * std::sin(radians(75 - i / 4.0)),
                         40 * std::cos(radians(75 - i / 4.0)));
  const auto dome = mesh_surface(revolved(profile, 720));
  const Path circle = test::sampled(
      721, [](double t) { return Vec3(30 * std::cos(2 * pi * t), 30 * std::sin(2 * pi * t), 0); });
  const Scribe result = scribe({circle}, {{Placement::project}, 5}, *dome);
  for (const Vec3& point : result.paths.paths[0].points) {
    EXPECT_NEAR(40 * radians(angle_between(point, Vec3::UnitZ())), 40 * std::asin(0.75) - 5, 0.003);
  }
}

TEST(Scribe, RefusesWhatCannotBeScribed) {
  EXPECT_TRUE(test::throws<Rejection>("is 6.000 mm thick", [] {
    scribe({rectangle("p", {0, 20}, {40, 50})}, {.depth = 4.5, .pass = 2});
  }));
  EXPECT_TRUE(test::throws<Rejection>("path 'p': at (",
                                      [] { scribe({rectangle("p", {0, -20}, {20, 50})}); }));
  EXPECT_TRUE(
      test::throws<Rejection>("lower --depth", [] { scribe({rectangle("p", {0, 20}, {1, 50})}); }));
  EXPECT_TRUE(test::throws<InputError>("crosses itself", [] {
    scribe({upright_polygon("p", {{0, 20}, {30, 50}, {30, 20}, {0, 40}})});
  }));
}

TEST(SecondPass, LiesOnTheEtchedWallWithTheBeamTiltedTowardIt) {
  const std::vector<Path> pattern{rectangle("p", {0, 20}, {40, 50}),
                                  rectangle("q", {44, 20}, {80, 50})};
  const Paths paths =
      scribe(pattern, {.depth = 2, .etch_factor = 0.9, .pass = 2, .flange = 0.6}).paths;
  const Path first = rectangle("", {1.8, 21.8}, {38.2, 48.2});
  const Path& line = paths.paths[0];
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    const Vec3& point = line.points[i];
    const Vec3 inward = closest_on_path(first, unrolled(point)) - unrolled(point);
    EXPECT_NEAR(std::hypot(inward.norm() / 1.8, (radius - point.head<2>().norm()) / 2), 1, 0.002);
    const Vec3 normal = Vec3(point.x(), point.y(), 0).normalized();
    const Vec3 level =
        (inward.x() * Vec3::UnitZ().cross(normal) + inward.y() * Vec3::UnitZ()).normalized();
    // The gradient of the ellipse.
    const Vec3 wall = (radius - point.head<2>().norm()) / square(2.0) * normal +
                      inward.norm() / square(1.8) * level;
    EXPECT_NEAR(angle_between(line.axes[i], normal), 29.5, 0.1);
    EXPECT_GT(90 - angle_between(line.axes[i], wall), paths.scribing->incidence - 0.3);
    EXPECT_LT(90 - angle_between(line.axes[i], wall), *paths.scribing->squarest + 0.3);
  }
  const RibSection& rib = *paths.scribing->section;
  EXPECT_NEAR(rib.rib_width, 4, 0.002);
  EXPECT_NEAR(rib.flange, 0.6, 0.05);
  EXPECT_GE(paths.scribing->incidence, 60);
}

TEST(SecondPass, TiltsLessWhereTheOppositeRibIsNear) {
  const ScribeOptions options{.depth = 0.4, .pass = 2};
  const ScribeReport report =
      *scribe({rectangle("slot", {0, 20}, {0.85, 50})}, options).paths.scribing;
  const double height = 0.3 + std::sqrt(square(0.4) - square(0.4 - report.offset));
  EXPECT_LT(report.tilt, 29);
  EXPECT_NEAR(report.offset + height * std::tan(radians(report.tilt)) + 0.45, 0.85, 0.01);
  EXPECT_TRUE(test::throws<Rejection>("cuts through a rib", [] {
    scribe({rectangle("p", {0, 20}, {40, 50})}, {.depth = 2, .pass = 2, .rib_width = 0.5});
  }));
}

TEST(Etch, TheSimulatedFrontAgreesWithTheClosedForms) {
  for (const Etch& etch : {Etch{0.8, 1, 0.4}, Etch{2, 0.6, 1.5}, Etch{1, 1.4, 0.3}}) {
    const double depth = etch.depth;
    const Vec2 scribe = second_scribe(etch, 0.3 * depth, 90).at;
    const RibSection rib = simulate_rib(etch, scribe, 10);
    EXPECT_NEAR(rib.flange, 0.3 * depth, 0.025 * depth);
    EXPECT_NEAR(rib.floor, depth + etch.second_depth, 0.02 * depth);
    EXPECT_NEAR(rib.undercut, etch.factor * etch.second_depth - scribe.x(), 0.02 * depth);
    for (const Vec2& point : std::span(rib.first_etch).subspan(1, rib.first_etch.size() - 2)) {
      EXPECT_NEAR(std::hypot(point.x() / etch.factor - depth, point.y()), depth, 0.01 * depth);
    }
  }
  EXPECT_TRUE(
      test::throws<Rejection>("flange of at most", [] { second_scribe({1, 1, 1}, 0.9, 90); }));
}

TEST(ScribePath, IsWithinFiveMicrometresOfTheTrueOffsetOnAStepCylinder) {
  const test::Shell shell;
  const Path outline =
      upright_polygon("ell", {{-90, 10}, {120, 10}, {120, 50}, {10, 60}, {0, 110}, {-90, 110}});
  shell.write("p.json", to_json(Paths{.paths = {outline}}));
  const auto lines =
      shell
          .document<Paths>(
              "sample-part casing -o c.step && scribe-path p.json --surface c.step --depth 0.8")
          .paths;
  EXPECT_LT(offset_error(lines, {outline}, 0.8), 0.005);
  for (const Vec3& point : lines.at(0).points) EXPECT_NEAR(point.head<2>().norm(), radius, 1e-6);
}

TEST(ScribePath, TheSecondScribeFollowsTheScannedPart) {
  const test::Shell shell;
  shell.write("p.json", to_json(Paths{.paths = {rectangle("p", {-30, -20}, {5, 20})}}));
  const auto moved = shell.document<Paths>(
      "sample-part die -o die.step && "
      "scribe-path p.json --surface die.step --depth 0.8 --pass 2 -o second.json && "
      "scan-capture --simulate die.step --points 100000 --warp 0 --clamp 0 -o scan.ply "
      "--pose 1,0,0,2,0,1,0,-1,0,0,1,3,0,0,0,1 && "
      "register scan.ply --model die.step --paths second.json --initial identity");
  const auto drawn = from_json<Paths>(shell.read("second.json"));
  EXPECT_EQ(moved.scribing->incidence, drawn.scribing->incidence);
  for (const Vec3& point : drawn.paths.at(0).points) {
    const Vec3 expected = point + Vec3(2, -1, 3);
    EXPECT_LT((closest_on_path(moved.paths.at(0), expected) - expected).norm(), 0.034);
  }
}

TEST(ScribePath, TheCasingSampleRunsBothPasses) {
  const test::Shell shell;
  shell.output(
      "$SAMPLES/casing/run && for n in 1 2; do rs274 -g scribe$n.ngc scribe$n.canon </dev/null; "
      "done");
  const auto first = from_json<Plan>(shell.read("plan1.json"));
  const auto second = from_json<Plan>(shell.read("plan2.json"));
  EXPECT_EQ(first.motion->energy_density->incidence, 90);
  EXPECT_NEAR(second.motion->energy_density->incidence,
              from_json<Paths>(shell.read("scribe2.json")).scribing->incidence, 1e-9);
  EXPECT_GT(second.motion->length, first.motion->length);
  EXPECT_EQ(first.motion->too_shallow_length + second.motion->too_shallow_length, 0);

  // From the rows alone, at both ends of the range of incidence.
  const ScribeReport report = *from_json<Paths>(shell.read("scribe2.json")).scribing;
  const RowFigures rows = figures_of(second);
  EXPECT_LT(rows.slow_length, 0.05 * rows.length);
  EXPECT_GT(rows.least_energy * std::sin(radians(report.incidence)), 3);
  EXPECT_LT(rows.most_energy * std::sin(radians(*report.squarest)), 12);
  EXPECT_GE(report.incidence, 60);
  EXPECT_LT(second.motion->seconds, 412);  // with the beam square to the wall throughout
  EXPECT_NEAR(report.section->flange, 0.21, 0.005);
  EXPECT_NEAR(report.section->web, 3.63, 0.005);
}

TEST(ScribePath, StartsAndEndsAtSpeedAndStopsAtCornersWithinTheEnergyWindow) {
  const test::Shell shell;
  shell.write("p.json", to_json(Paths{.paths = {rectangle("p", {-20, 30}, {20, 60})}}));
  shell.output(
      "sample-part casing -o c.step && scribe-path p.json --surface c.step --depth 0.8 | fitpath "
      "-o s.json");
  const std::string optimise = "optimise s.json --process $SAMPLES/processes/mask.json ";
  for (const bool from_rest : {false, true}) {
    const auto plan =
        shell.document<Plan>(optimise + (from_rest ? "--from-rest" : "--samples s.csv"));
    const RowFigures rows = figures_of(plan);
    EXPECT_GT(rows.length, 140 - 8 * 0.8 - 0.05);  // each corner may be fitted 5 µm short
    EXPECT_LT(rows.length, 140 - 8 * 0.8 + 0.17);
    EXPECT_GT(rows.least_energy, 2.99);
    EXPECT_LT(rows.most_energy, 12);
    EXPECT_EQ(rows.lit_runs, 1);
    EXPECT_LT(rows.widest_pulse_step, std::sqrt(8 * 0.15 * 0.001));
    EXPECT_EQ(rows.first_feed > 15, !from_rest);
  }
  // The samples that name the path are those with the beam on.
  EXPECT_EQ(shell.output("awk -F, 'NR > 1 && $9 > 0.1 && ($2 == \"\") != ($10 == 0)' s.csv"), "");
  EXPECT_EQ(shell.output("sed -n 2p s.csv | cut -d, -f2"), "\n");
}

}  // namespace
}  // namespace kerf::scribing
