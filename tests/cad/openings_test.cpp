#include <fmt/format.h>

#include "base/error.hpp"
#include "base/files.hpp"
#include "cad/sample_parts.hpp"
#include "documents/paths.hpp"
#include "documents/plan.hpp"
#include "path_files/path_file.hpp"
#include "solids.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

using path_files::import_paths;
using path_files::Imported;
using test::Solid;
using testing::Contains;
using testing::HasSubstr;

/// A round rim: a point of its axis, and how far along the axis from there it reaches.
struct RoundRim {
  Vec3 centre;
  double radius;
  Vec3 axis = Vec3::UnitZ();
  double lowest = 0;
};

void expect_rims(const std::vector<Path>& paths, const std::vector<RoundRim>& expected,
                 double tolerance = 0.002) {
  ASSERT_EQ(paths.size(), expected.size());
  for (const RoundRim& rim : expected) {
    const Path& path = *std::ranges::min_element(paths, {}, [&](const Path& other) {
      return (centroid_of(other.points) - rim.centre).norm();
    });
    EXPECT_LT(angle_between(*path.axis, rim.axis), 50 * tolerance) << to_text(rim.centre);
    double off = 0;
    double turning = 0;
    for (std::size_t i = 0; i < path.points.size(); ++i) {
      const Vec3 from = path.points[i] - rim.centre;
      const Vec3 to = path.points[path.next(i)] - rim.centre;
      off = std::max({off, std::abs(((from + to) / 2).cross(rim.axis).norm() - rim.radius),
                      from.dot(rim.axis), rim.lowest - from.dot(rim.axis)});
      turning += from.cross(to).dot(rim.axis) / 2;
    }
    EXPECT_LT(off, tolerance) << to_text(rim.centre);
    EXPECT_NEAR(turning, pi * square(rim.radius), 2 * pi * rim.radius * tolerance);
  }
}

/// As STEP, IGES and STL, as it is and turned a little; then as STEP in any pose.
void expect_through(const Solid& part, const std::vector<RoundRim>& expected) {
  const Pose leaning = Eigen::Translation3d(40, -70, 15) * Pose(rotation_by({0.2, -0.3, 0.7}));
  for (const Pose& pose : {Pose::Identity(), leaning}) {
    const Solid placed = part.moved(pose);
    for (const auto& [kind, file, tolerance] :
         {std::tuple("STEP", placed.step(), 0.002), std::tuple("IGES", placed.iges(), 0.002),
          std::tuple("STL", placed.stl(0.01), 0.02)}) {
      SCOPED_TRACE(fmt::format("{} at {}", kind, to_text(pose.translation())));
      std::vector<Path> paths = import_paths(file, {.through = true}).paths;
      for (Path& path : paths) path = transformed(pose.inverse(), path);
      expect_rims(paths, expected, tolerance);
    }
  }
  Random random(expected.size());
  EXPECT_EQ(
      import_paths(part.moved(random_pose(random, 300)).step(), {.through = true}).paths.size(),
      expected.size());
}

Solid plate() {
  return Solid::box({-40, -15, 0}, {40, 15, 5});
}
Solid drill(double x, double radius, double from = -20) {
  return Solid::rod({x, 0, from}, {x, 0, 20}, radius);
}
Solid countersink() {
  return Solid::turned({{0, -1}, {3, -1}, {3, 4}, {5, 6}, {0, 6}});
}
Solid chamfered_pin() {
  return Solid::turned({{0, 0}, {10, 0}, {10, 19}, {9, 20}, {0, 20}});
}
Solid features() {
  return (plate() - drill(-10, 3))
             .rounded(1,
                      [](const Vec3& middle) { return (middle - Vec3(-10, 0, 5)).norm() < 3.1; }) -
         countersink().at(-30, 0) - drill(10, 3) - drill(25, 3, 2) -
         Solid::box({36, -2, -1}, {41, 2, 6});
}

TEST(Through, TakesEachHoleOnceWhereItIsNarrowest) {
  expect_through(features(), {{{-30, 0, 4}, 3}, {{-10, 0, 4}, 3}, {{10, 0, 5}, 3}});
}

TEST(Through, NamesWhatItLeaves) {
  const Imported result = import_paths(features().step(), {.through = true});
  EXPECT_THAT(result.notes, testing::ElementsAre("took 3 through openings",
                                                 HasSubstr("1 blind hole or pocket at (25.000, 0."),
                                                 HasSubstr("1 notch or groove at (37.")));
}

TEST(Through, FindsTheNarrowestOfStepsTapersAndGrooves) {
  const Solid part = plate() - drill(-30, 2) - drill(-30, 4, 3) -
                     Solid::turned({{0, -1}, {1.8, -1}, {3.2, 6}, {0, 6}}).at(-15, 0) -
                     Solid::turned({{0, -1}, {3.2, -1}, {1.8, 6}, {0, 6}}) - drill(15, 3) -
                     Solid::rod({15, 0, 2}, {15, 0, 3}, 4) - drill(30, 3, 1) -
                     Solid::rod({30, 0, 1}, {30, 0, 2}, 4);
  expect_through(part, {{{-30, 0, 3}, 2}, {{-15, 0, 0}, 2}, {{0, 0, 5}, 2}, {{15, 0, 5}, 3}});
}

TEST(Through, FollowsAHoleAcrossAStepAndOneThatSlants) {
  const Vec3 slant = Vec3(1, 0, 1).normalized();
  const Vec3 entry(-20, 0, 5);
  expect_through(plate() - Solid::box({10, -20, 3}, {50, 20, 6}) - drill(11, 4) -
                     Solid::rod(entry - 20 * slant, entry + 20 * slant, 1),
                 {{{11, 0, 5}, 4, Vec3::UnitZ(), -2}, {entry + slant, 1, slant, -2}});
}

TEST(Through, StaysOnTopWhereACrossHoleBreaksIntoTheWall) {
  expect_through(plate() - drill(0, 6) - Solid::rod({0, 0, 2.5}, {0, 20, 2.5}, 1.5),
                 {{{0, 0, 5}, 6}, {{0, 15, 2.5}, 1.5, Vec3::UnitY()}});
}

TEST(Through, TakesTheHolesOfALinerFromOutsideAndNotItsBore) {
  const Solid liner = Solid::turned({{29, -20}, {30, -20}, {30, 20}, {29, 20}}) -
                      Solid::rod({-40, 0, 0}, {40, 0, 0}, 2) -
                      Solid::rod({0, -40, 0}, {0, 40, 0}, 2);
  std::vector<RoundRim> rims;
  for (const Vec3& axis : Cloud{{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}})
    rims.push_back({30 * axis, 2, axis, -0.07});
  expect_through(liner, rims);
  EXPECT_THAT(import_paths(liner.step(), {.through = true}).notes, Contains(HasSubstr("1 bore")));
  expect_rims(import_paths(liner.step(), {.facing = Vec3::UnitX(), .through = true}).paths,
              {rims[0]});
  expect_rims(import_paths(liner.step(), {.facing = Vec3::UnitZ(), .through = true}).paths,
              {{{0, 0, 20}, 29}});
}

TEST(Through, TakesTheMouthOfAClosedVessel) {
  const Solid vessel = Solid::box({-20, -20, 0}, {20, 20, 20}) -
                       Solid::box({-18, -18, 2}, {18, 18, 18}) -
                       Solid::rod({0, 0, -1}, {0, 0, 5}, 3);
  expect_through(vessel, {{{0, 0, 0}, 3, -Vec3::UnitZ()}});
}

TEST(Through, FindsEveryWindowBetweenSpokes) {
  Solid wheel = Solid::turned({{40, 0}, {45, 0}, {45, 10}, {40, 10}}) +
                Solid::rod({0, 0, -2}, {0, 0, 12}, 10);
  for (int spoke = 0; spoke < 5; ++spoke) {
    wheel = wheel + Solid::rod({5, 0, 5}, {42, 0, 5}, 3)
                        .moved(Pose(rotation_by({0, 0, radians(72 * spoke + 10)})));
  }
  wheel = wheel - drill(0, 4);
  for (const std::string& file : {wheel.step(), wheel.stl(0.01)}) {
    const std::vector<Path> paths = import_paths(file, {.through = true}).paths;
    ASSERT_EQ(paths.size(), 6);
    for (const Path& path : paths) {
      EXPECT_LT(angle_between(*path.axis, Vec3::UnitZ()), 0.05);
      for (const Vec3& point : path.points) {
        const double radius = point.head<2>().norm();
        const double turn =
            std::remainder(std::atan2(point.y(), point.x()) - radians(10), radians(72));
        EXPECT_LT(std::min({std::abs(radius - 4), std::abs(radius - 10), std::abs(radius - 40),
                            std::abs(radius * std::abs(std::sin(turn)) - 3)}),
                  0.03)
            << to_text(point);
      }
    }
  }
}

TEST(Through, FindsEveryHoleOfATwistedCore) {
  const std::string core = cad::step_core(1);
  const std::vector<Path> sharp = import_paths(core).paths;
  const std::vector<Path> through = import_paths(core, {.through = true}).paths;
  ASSERT_EQ(through.size(), 40);
  for (const Path& rim : through) {
    EXPECT_TRUE(std::ranges::any_of(sharp, [&](const Path& other) {
      return angle_between(*rim.axis, *other.axis) < 0.01 &&
             std::ranges::all_of(
                 rim.points,
                 [&](const Vec3& point) {
                   return (closest_on_path(other, point) - point).norm() < 0.001;
                 });
    })) << rim.id;
  }
}

TEST(Rims, AreNeverOfABoss) {
  for (const std::string& file :
       {chamfered_pin().step(), chamfered_pin().stl(0.01), (plate() + chamfered_pin()).step()}) {
    for (const bool through : {false, true})
      EXPECT_TRUE(
          test::throws<InputError>("no rim", [&] { import_paths(file, {.through = through}); }));
  }
}

TEST(Rims, AreNeverOfAJointBetweenBodies) {
  const Solid upper = plate() - drill(-20, 3) - drill(0, 3) - drill(20, 3);
  const Solid pinned = Solid::assembly({upper, upper.moved(Pose(Eigen::Translation3d(0, 0, -5))),
                                        Solid::rod({0, 0, -5}, {0, 0, 5}, 3),
                                        Solid::rod({20, 0, -9}, {20, 0, 9}, 2.9)});
  expect_rims(import_paths(pinned.step()).paths, {{{-20, 0, 5}, 3}});
  const Imported result = import_paths(pinned.step(), {.through = true});
  expect_rims(result.paths, {{{-20, 0, 5}, 3}});
  EXPECT_THAT(result.notes, Contains(HasSubstr("2 holes that other bodies fill")));
  expect_rims(import_paths(pinned.stl(0.01), {.through = true}).paths, {{{-20, 0, 5}, 3}}, 0.02);
}

TEST(Rims, WithoutThroughIncludeTheFilletedHole) {
  const Imported result = import_paths(features().step(), {.facing = Vec3::UnitZ()});
  ASSERT_EQ(result.paths.size(), 5);
  expect_rims({result.paths.back()}, {{{-10, 0, 4}, 3}});
  EXPECT_THAT(result.notes, Contains(HasSubstr("1 notch")));
}

TEST(Parting, OfABallIsItsEquatorInAnyDirection) {
  const Vec3 direction = Vec3(1, 2, 3).normalized();
  const Imported result = import_paths(Solid::ball(10).step(), {.parting = direction});
  expect_rims(result.paths, {{Vec3::Zero(), 10, direction}});
  EXPECT_EQ(result.paths.at(0).waste, WasteSide::outside);
  EXPECT_EQ(result.notes.size(), 1);
}

TEST(Parting, FollowsNotchesAlongTheTopOfUprightWalls) {
  for (const std::string& file : {features().step(), features().stl(0.01)}) {
    const std::vector<Path> paths = import_paths(file, {.parting = Vec3::UnitZ()}).paths;
    ASSERT_EQ(paths.size(), 1);
    EXPECT_NEAR(length_of(paths[0]), 2 * (80 + 30) + 2 * 4, 1e-4);
    EXPECT_NEAR(bounds_of(paths[0].points).min().z(), 5, 1e-6);
  }
}

TEST(Parting, LiesWhereTwoDraftsMeetAndWarnsOfUndercuts) {
  const Solid drafted = Solid::turned({{0, 0}, {19.9, 0}, {20, 3}, {19.9, 8}, {0, 8}});
  expect_rims(import_paths(drafted.step(), {.parting = Vec3::UnitZ()}).paths, {{{0, 0, 3}, 20}});
  const Solid pulley = drafted - Solid::turned({{15, 4}, {25, 4}, {25, 6}, {15, 6}});
  EXPECT_THAT(import_paths(pulley.step(), {.parting = Vec3::UnitZ()}).notes,
              Contains(HasSubstr("undercut")));
}

TEST(PathImport, GivesHolesAndPartingLineTheirWasteSides) {
  const test::Shell shell;
  shell.write("part.step", features().step());
  const auto paths = shell.document<Paths>("path-import part.step --through --parting 0,0,1").paths;
  ASSERT_EQ(paths.size(), 4);
  EXPECT_EQ(paths.front().waste, WasteSide::inside);
  EXPECT_EQ(paths.back().waste, WasteSide::outside);
  shell.output("path-import part.step --through --parting 0,0,1 | zone | layer --kerf-offset 0.02");
  EXPECT_TRUE(shell.refuses("path-import part.step --through --faces 1", 2, "leave out"));
  EXPECT_TRUE(shell.refuses("path-import part.step --parting 0,0,0", 2, "0,0,0"));
  EXPECT_TRUE(shell.refuses("printf '0,0\\n1,1\\n' | path-import --through", 2, "need a model"));
}

/// The diameters of the round rims that face along `axis`, to 0.01 mm, and how many have each.
std::map<double, int> diameters(const std::vector<Path>& paths, const Vec3& axis) {
  std::map<double, int> found;
  for (const Path& path : paths) {
    if (angle_between(*path.axis, axis) < 0.01)
      ++found[std::round(100 * length_of(path) / pi) / 100];
  }
  return found;
}

TEST(ReferenceThrough, TheNistPartsGiveTheirOpenings) {
  KERF_NEEDS_REFERENCE();
  const auto through = [](std::string_view name) {
    const auto file = test::reference_dir() / fmt::format("data/nist/nist_{}.stp", name);
    const Imported result = import_paths(read_source(file).bytes, {.through = true});
    // By Euler's formula, which owes nothing to the search.
    EXPECT_THAT(result.notes, testing::Each(testing::Not(HasSubstr("passage")))) << name;
    return result.paths;
  };
  const std::vector<Path> ctc01 = through("ctc01");
  EXPECT_EQ(ctc01.size(), 10);
  EXPECT_EQ(diameters(ctc01, Vec3::UnitZ())[25], 4);
  EXPECT_EQ(diameters(ctc01, Vec3::UnitZ())[35], 4);
  EXPECT_THAT(diameters(through("ctc05"), Vec3::UnitZ()),
              testing::ElementsAre(std::pair(19.05, 10)));
  const std::vector<Path> ftc06 = through("ftc06");
  EXPECT_EQ(ftc06.size(), 10);
  EXPECT_EQ(diameters(ftc06, Vec3::UnitY())[10.54], 4);
  const std::vector<Path> ftc07 = through("ftc07");
  EXPECT_EQ(ftc07.size(), 15);
  for (const Path& rim : ftc07)  // a box, whose inside is round (0, -70, 0)
    EXPECT_GT(rim.axis->dot(rim.points[0] - Vec3(0, -70, 0)), 50) << rim.id;
  EXPECT_THAT(diameters(through("ftc11"), Vec3::UnitZ()), testing::ElementsAre(std::pair(32, 1)));
}

TEST(ReferenceThrough, MeshesGiveWhatTheyWereMadeWith) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto through = [&](std::string_view file) {
    return shell.document<Paths>(fmt::format("path-import --through $DATA/{}", file)).paths;
  };
  EXPECT_EQ(through("formats/inch_featuretype.STL --units in").size(),
            through("formats/inch_featuretype.STEP").size());
  const std::vector<Path> rims = through("core/model.stl");
  ASSERT_EQ(rims.size(), 60);
  for (const Path& contour : shell.document<Paths>("cat $DATA/core/contours.json").paths) {
    EXPECT_TRUE(std::ranges::any_of(rims, [&](const Path& rim) {
      // The slots' walls twist by some degrees, so they have no one axis.
      return angle_between(*rim.axis, *contour.axis) < 1 &&
             std::ranges::all_of(
                 contour.points,
                 [&](const Vec3& point) {
                   return (closest_on_path(rim, point) - point).norm() < 0.001;
                 });
    })) << contour.id;
  }
}

TEST(ReferenceThrough, TheTroublesomePartsAreRight) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  shell.output("ln -s $DATA/../cases/parts/* .");
  const auto through = [&](std::string_view name) {
    return shell.document<Paths>(fmt::format("path-import {}.step --through", name)).paths;
  };
  EXPECT_TRUE(shell.refuses("path-import pin.step", 2, "no rim"));
  EXPECT_THAT(diameters(through("features"), Vec3::UnitZ()), testing::ElementsAre(std::pair(6, 3)));
  EXPECT_EQ(through("chamfered").size(), 1);
  shell.output("path-import chamfered.step --through | zone | layer --kerf-offset 0.02");
  const std::vector<Path> liner = through("liner");
  EXPECT_EQ(liner.size(), 4);
  for (const Path& rim : liner) EXPECT_GT(rim.points[0].dot(*rim.axis), 29.9);
  shell.output("path-import ring.csv | zone | layer --kerf-offset 0.02");

  Box outline;
  for (const Step& step :
       shell.document<Plan>("path-import sheet.step --faces 3 | zone | layer --kerf-offset 0.5")
           .steps) {
    const auto* mark = std::get_if<Mark>(&step);
    for (const Stroke& stroke : mark ? mark->strokes : std::vector<Stroke>{}) {
      const bool is_piece = stroke.path.find('.') != std::string::npos;
      EXPECT_TRUE(is_piece || outline.isEmpty()) << stroke.path << " comes after the outline";
      for (const Vec2& point : is_piece ? stroke.points : Polygon{})
        outline.extend(mark->frame.workpiece_from_frame() * Vec3(point.x(), point.y(), 0));
    }
  }
  EXPECT_NEAR(outline.min().x(), -100.5, 1e-3);
  EXPECT_NEAR(outline.max().x(), 100.5, 1e-3);
}

}  // namespace
}  // namespace kerf
