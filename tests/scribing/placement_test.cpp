#include <algorithm>
#include <cmath>
#include <ranges>

#include "base/error.hpp"
#include "parts.hpp"
#include "scribing/scribe.hpp"
#include "support/curves.hpp"
#include "support/shell.hpp"

namespace kerf::scribing {
namespace {

using test::rectangle;
using test::revolved;
using test::throws;
using testing::ElementsAre;

Scribe scribe_on(const Surface& surface, const std::vector<Path>& pattern,
                 const PlacementOptions& placement = {}, double etch_factor = 1) {
  return scribe_pattern({.paths = pattern}, surface, {}, {placement, 0.8, etch_factor});
}

Mesh joined(Mesh mesh, const Mesh& more) {
  const auto first = static_cast<std::uint32_t>(mesh.vertices.size());
  mesh.vertices.insert(mesh.vertices.end(), more.vertices.begin(), more.vertices.end());
  for (const auto& [a, b, c] : more.triangles)
    mesh.triangles.push_back({a + first, b + first, c + first});
  return mesh;
}

/// A tube of radius 100, with a flange from z = 110 on a fillet of 5, and at z = 50 a boss of
/// radius 12 along +Y.
const Surface& bossed_casing() {
  static const auto surface = [] {
    std::vector<Vec2> profile{{95, 0}, {100, 0}};
    for (int i = 0; i <= 30; ++i)
      profile.emplace_back(105 - 5 * std::cos(radians(3 * i)), 105 + 5 * std::sin(radians(3 * i)));
    profile.insert(profile.end(), {{125, 110}, {125, 120}, {95, 120}, {95, 0}});
    const Pose along_y = Eigen::Translation3d(0, 0, 50) * Eigen::AngleAxisd(-pi / 2, Vec3::UnitX());
    return mesh_surface(joined(revolved(profile, 720),
                               revolved({{0, 97}, {12, 97}, {12, 108}, {0, 108}}, 360, along_y)));
  }();
  return *surface;
}

std::unique_ptr<Surface> height_field(const std::function<double(double, double)>& height) {
  Mesh mesh;
  const auto at = [&](int i, int j) { return Vec3(i, j, height(i, j)); };
  for (int i = -60; i < 60; ++i) {
    for (int j = -60; j < 60; ++j)
      add_quad(mesh, {at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)});
  }
  return mesh_surface(welded(mesh));
}

TEST(Wrapping, CrossesFromACylinderToAConeAndTurnsTheBeamGradually) {
  const auto part = mesh_surface(
      revolved({{100, 0}, {100, 59.99}, {100, 60}, {99.99625, 60.01}, {70, 140}}, 1440));
  const Path below = scribe_on(*part, {rectangle("p", {-15, 10}, {15, 40})}).paths.paths.at(0);
  EXPECT_NEAR(bounds_of(below.points).min().z(), 10.8, 0.002);
  EXPECT_NEAR(length_of(below), 120 - 8 * 0.8, 0.01);

  const Paths across = scribe_on(*part, {rectangle("p", {-15, 45}, {15, 75})}, {.repeat = 3}).paths;
  ASSERT_EQ(across.paths.size(), 3);
  const Path line = subdivided(across.paths[2], 0.1);
  EXPECT_LT(*across.scribing->stretch, 0.015);
  EXPECT_NEAR(length_of(line) / (120 - 8 * 0.8), 1, *across.scribing->stretch);
  EXPECT_NEAR(across.scribing->incidence, 90 - degrees(std::atan2(30, 80)) / 2, 0.5);
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    const Vec3& point = line.points[i];
    EXPECT_NEAR(point.head<2>().norm(), 100 - std::max(0.0, point.z() - 60) * 30 / 80, 0.005);
    EXPECT_LT(angle_between(line.axes[i], line.axes[line.next(i)]), 0.3);
  }
}

TEST(Wrapping, RepeatsOnAnyWallOfRevolutionInAnyPose) {
  Random random(7);
  for (int trial = 0; trial < 5; ++trial) {
    const double swell = random.uniform(5, 20);
    const double phase = random.uniform(0, 2 * pi);
    std::vector<Vec2> profile;
    for (int z = -100; z <= 100; z += 2)
      profile.emplace_back(100 + swell * std::sin(z / 50.0 + phase), z);
    const Pose pose = random_pose(random, 10);
    const Scribe result = scribe_on(*mesh_surface(revolved(profile, 360, pose)),
                                    {rectangle("p", {-20, -20}, {20, 20})},
                                    {Placement::wrap, {random.uniform(-300, 300), 0}, 5}, 0);
    ASSERT_EQ(result.paths.paths.size(), 5);
    EXPECT_LT(*result.paths.scribing->stretch, 0.01);
    const Vec3 first = pose.inverse() * result.paths.paths[0].points[0];
    for (const Path& line : result.paths.paths) {
      EXPECT_NEAR(length_of(line) / 160, 1, *result.paths.scribing->stretch);
      EXPECT_NEAR((pose.inverse() * line.points[0]).z(), first.z(), 0.05) << trial;
    }
  }
}

TEST(Laying, StretchesACircleOnADomeLessThanTheEquidistantMap) {
  std::vector<Vec2> profile{{97, 0}};
  for (int i = 0; i <= 180; ++i)
    profile.emplace_back(100 * std::cos(radians(i / 2.0)), 100 * std::sin(radians(i / 2.0)));
  const auto dome = mesh_surface(revolved(profile, 360));
  const Path circle = test::sampled(
      181, [](double t) { return Vec3(30 * std::cos(2 * pi * t), 30 * std::sin(2 * pi * t), 0); });
  const Scribe result = scribe_on(*dome, {circle}, {.shift = {0, 65}, .repeat = 4}, 0);
  EXPECT_EQ(result.placement, Placement::lay);
  ASSERT_EQ(result.paths.paths.size(), 4);
  // A map that keeps distances from the middle shrinks the rim by this.
  const double shrinkage = 1 - std::sin(0.3) / 0.3;
  for (const Path& line : result.paths.paths) {
    const double change = std::abs(length_of(line) / length_of(circle) - 1);
    EXPECT_LT(change, shrinkage);
    EXPECT_NEAR(change, *result.paths.scribing->stretch, 0.003);
    EXPECT_NEAR(bounds_of(line.points).center().normalized().head<2>().norm(), 0.65, 0.005);
  }
  EXPECT_TRUE(throws<Rejection>("raise --max-stretch", [&] {
    scribe_on(*dome, {circle}, {.shift = {0, 65}, .most_stretch = 0.002});
  }));

  const Scribe cast = scribe_on(*dome, {circle}, {Placement::project, {0, 65}});
  EXPECT_GT(*cast.paths.scribing->stretch, 0.4);
  EXPECT_THAT(cast.warnings, testing::Contains(testing::HasSubstr("--place lay")));
}

TEST(Laying, KeepsLengthsOnACorrugatedSheetAndNearlyOnASaddle) {
  const Path outline = rectangle("p", {-35, -20}, {35, 20});
  const auto wave = height_field([](double x, double) { return 30 + 10 * std::sin(x / 15); });
  EXPECT_NEAR(length_of(scribe_on(*wave, {outline}).paths.paths.at(0)), 220 - 8 * 0.8, 0.05);
  const auto saddle = height_field([](double x, double y) { return 30 + (x * x - y * y) / 300; });
  const Paths laid = scribe_on(*saddle, {outline}, {}, 0).paths;
  EXPECT_LT(*laid.scribing->stretch, square(40.0 / 150) / 6);
  EXPECT_NEAR(length_of(laid.paths.at(0)) / 220, 1, *laid.scribing->stretch);
  EXPECT_TRUE(
      throws<Rejection>("--repeat needs", [&] { scribe_on(*saddle, {outline}, {.repeat = 2}); }));
}

TEST(Bosses, AreRefusedByName) {
  const Path pocket = rectangle("p", {-20, 0}, {20, 40});
  const auto at = [&](double x, double y) {
    return scribe_on(bossed_casing(), {pocket}, {.shift = {x, y}});
  };
  EXPECT_TRUE(throws<Rejection>("crosses a boss; give --land", [&] { at(180, 30); }));
  EXPECT_TRUE(throws<Rejection>("crosses a boss; give --land", [&] { at(157, 30); }));
  EXPECT_TRUE(throws<Rejection>("crosses a flange; give --land", [&] { at(0, 68); }));
  EXPECT_EQ(at(0, 64).paths.paths.size(), 1);
  const PlacementOptions round{.shift = {157, 30}};
  EXPECT_EQ(scribe_on(bossed_casing(), {pocket, rectangle("island", {-14, 6}, {14, 34})}, round)
                .paths.paths.size(),
            2);
  EXPECT_EQ(scribe_on(bossed_casing(), {pocket}, {.shift = round.shift, .etch_bosses = true})
                .paths.paths.size(),
            1);
}

TEST(Bosses, AreTrimmedRoundWithALand) {
  const Path pocket = rectangle("p", {-20, 0}, {20, 40});
  for (const double x : {157.0, 180.0}) {
    const Paths paths = scribe_on(bossed_casing(), {pocket}, {{}, {x, 30}, 2, {}, 2}).paths;
    EXPECT_THAT(paths.scribing->trimmed, ElementsAre("p-1"));
    double nearest = infinity;
    for (const Path& line : paths.paths) {
      for (const Vec3& p : line.points) {
        const Vec2 flat(100 * std::atan2(p.x(), p.y()), p.z() - 50);
        for (int k = 0; k < 360; ++k) {
          const Vec2 foot(100 * std::asin(0.12 * std::cos(radians(k))), 12 * std::sin(radians(k)));
          nearest = std::min(nearest, (flat - foot).norm());
        }
      }
    }
    EXPECT_NEAR(nearest, 2 + 0.8, 0.01);
  }
  const Paths below = scribe_on(bossed_casing(), {pocket}, {.shift = {0, 90}, .land = 3}).paths;
  EXPECT_EQ(below.paths.size(), 1);
  EXPECT_NEAR(bounds_of(below.paths.at(0).points).max().z(), 105 - 3 - 0.8, 0.06);
}

TEST(Bosses, AnOutlineMayRunAlongTheFootOfAFlangeOrTheEndOfTheWall) {
  const auto part = mesh_surface(
      revolved({{95, 0}, {100, 0}, {100, 40}, {120, 40}, {120, 48}, {95, 48}, {95, 0}}, 720));
  const Path line = scribe_on(*part, {rectangle("p", {-20, 0}, {20, 40})}).paths.paths.at(0);
  EXPECT_NEAR(length_of(line), 160 - 8 * 0.8, 0.01);
}

TEST(ScribePath, FacesChooseABoreAndTheDrawingIsNotMirroredThere) {
  const test::Shell shell;
  shell.write("p.json", to_json(Paths{.paths = {rectangle("p", {10, 20}, {40, 50})}}));
  shell.output("sample-part casing --radius 400 --height 80 -o c.step");
  const auto line =
      shell
          .document<Paths>(
              "scribe-path p.json --surface c.step --depth 0.8 "
              "--faces $(path-import c.step --list | awk '/R395/ && /^face/ {print $2}')")
          .paths.at(0);
  EXPECT_NEAR(length_of(line), 120 - 8 * 0.8, 0.01);
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    EXPECT_NEAR(line.points[i].head<2>().norm(), 395, 1e-6);
    EXPECT_LT(line.points[i].y(), -10);  // to the right, seen from the axis
    EXPECT_LT(line.axes[i].x(), -0.99);
  }
}

std::string on_part(std::string_view drawing, std::string_view rest) {
  return fmt::format(
      "cd $DATA/../cases/parts && path-import -q {} | scribe-path --depth 0.8 --surface {}",
      drawing, rest);
}

TEST(ReferenceScribe, APocketOnABossIsRefusedByThatName) {
  KERF_NEEDS_REFERENCE();
  EXPECT_TRUE(test::Shell().refuses(on_part("pocket.dxf", "casing.step --shift 170,45"), 1,
                                    "crosses a boss"));
}

TEST(ReferenceScribe, WrapsOnEitherFaceOfACylinderAndConeOrOnBoth) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  for (const char* place : {"0,10", "0,45", "0,80 --faces 3"}) {
    const auto paths =
        shell.document<Paths>(on_part("pocket.dxf", fmt::format("cylcone.step --shift {}", place)));
    EXPECT_NEAR(length_of(paths.paths.at(0)) / (120 - 8 * 0.8), 1, *paths.scribing->stretch + 1e-4);
    EXPECT_LT(*paths.scribing->stretch, 0.015);
  }
  EXPECT_TRUE(shell.refuses(on_part("pocket.dxf", "cylcone.step --shift 0,10 --faces 3"), 1,
                            "misses the chosen wall"));
}

TEST(ReferenceScribe, AnIsogridKeepsItsLengthOnADomeAndRepeats) {
  KERF_NEEDS_REFERENCE();
  const auto paths =
      test::Shell().document<Paths>(on_part("isogrid.dxf", "dome.step --shift 0,65 --repeat 4"));
  double length = 0;
  for (const Path& path : paths.paths) length += length_of(path);
  EXPECT_NEAR(length / 4, 264.4, 1);
  EXPECT_LT(*paths.scribing->stretch, 0.005);
}

}  // namespace
}  // namespace kerf::scribing
