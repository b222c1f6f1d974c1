#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <ranges>

#include "base/text.hpp"
#include "cladding/clad.hpp"
#include "documents/process.hpp"
#include "support/shell.hpp"

namespace kerf::cladding {
namespace {

using Place = std::function<Vec3(double, double)>;
using testing::ElementsAre;
using testing::HasSubstr;

/// Over the unit square, facing along u cross v.
void add_patch(Mesh& mesh, int columns, int rows, const Place& place) {
  const auto at = [&](int u, int v) -> Vec3 {
    return (place(1.0 * u / columns, 1.0 * v / rows) * 1e6).array().round() / 1e6 + 0.0;
  };
  for (int u = 0; u < columns; ++u) {
    for (int v = 0; v < rows; ++v)
      add_quad(mesh, {at(u, v), at(u + 1, v), at(u + 1, v + 1), at(u, v + 1)});
  }
}

Paths planned_on(const Place& place, const CladOptions& options = {}, int rows = 120) {
  Mesh mesh;
  add_patch(mesh, 8, rows, place);
  const auto surface = mesh_surface(welded(mesh));
  return plan_cladding({*surface, surface->mesh(), true}, {.width = 2, .height = 0.5}, options)
      .paths;
}

std::vector<Path> lit_paths_of(Paths plan) {
  std::erase_if(plan.paths, [](const Path& path) { return !path.beam; });
  return plan.paths;
}

/// An arc of radius 40 and one radian, whose width goes from `first` to `last`.
Place arc(double first, double last) {
  return [=](double u, double v) -> Vec3 {
    return (40 + (u - 0.5) * std::lerp(first, last, v)) * Vec3(std::cos(v), std::sin(v), 0);
  };
}

/// Between two radii, rising by `slope`, and tilted.
Place seat(double inner, double outer, double slope) {
  return [=](double u, double v) -> Vec3 {
    const double radius = std::lerp(inner, outer, u);
    return rotation_by({0.3, 0.2, 0}) *
           Vec3(radius * std::cos(2 * pi * v), radius * std::sin(2 * pi * v), slope * radius);
  };
}

TEST(NarrowFace, GetsOneTrackALayerAlongItsMiddleFromAlternateEnds) {
  const Paths plan = planned_on(arc(2, 2), {.layers = 3});
  const std::vector<Path> tracks = lit_paths_of(plan);
  ASSERT_EQ(tracks.size(), 3);
  for (const Path& track : tracks) {
    EXPECT_NEAR(length_of(track), 40, 0.1);
    for (const Vec3& point : track.points) ASSERT_NEAR(point.head<2>().norm(), 40, 0.1);
  }
  EXPECT_GT((tracks[0].points.front() - tracks[1].points.front()).norm(), 35);
  EXPECT_FALSE(plan.cladding->spacing_held);
  EXPECT_FALSE(plan.cladding->coating.waviness);
}

TEST(NarrowFace, HasTheFeedAndPowerOfItsWidth) {
  const Path track = lit_paths_of(planned_on(arc(1.5, 2.9))).at(0);
  ASSERT_EQ(track.feeds.size(), track.points.size());
  for (std::size_t i = 0; i < track.points.size(); ++i) {
    const double share =
        std::lerp(1.5, 2.9, std::atan2(track.points[i].y(), track.points[i].x())) / 2;
    // The same powder in a wider bead, whose width goes as P / √V.
    EXPECT_NEAR(CladProcess{}.feed / track.feeds[i], share, 0.07);
    EXPECT_NEAR(track.powers[i] / 2000, std::sqrt(share), 0.04);
  }
  const test::Shell shell;
  shell.write("tracks.json", to_json(Paths{.paths = {track}}));
  EXPECT_GT(std::stoi(shell.output("gcode-post tracks.json --machine $SAMPLES/machines/kr30.json | "
                                   "grep -c 'DO $ANOUT.1'")),
            10);
}

TEST(NarrowFace, IsWovenWhereItWidens) {
  const Paths plan = planned_on(arc(1.5, 7));
  const std::vector<Path> tracks = lit_paths_of(plan);
  ASSERT_EQ(tracks.size(), 1);
  for (int i = 0; i < 400; ++i) {
    const Vec3 place = arc(1.5, 7)(i % 5 / 4.0, 0.03 + 0.94 * i / 400);
    EXPECT_LT((closest_on_path(tracks[0], place) - place).norm(), 1) << to_text(place);
  }
}

TEST(CurvedBand, GetsTracksAlongIt) {
  const std::vector<Path> tracks = lit_paths_of(planned_on(arc(8, 8)));
  ASSERT_EQ(tracks.size(), 6);
  for (int k = 0; k < 6; ++k) {
    const double radius = tracks[k].points[tracks[k].points.size() / 2].norm();
    EXPECT_NEAR(std::abs(radius - 40), std::abs(k - 2.5) * 1.398, 0.1);
    EXPECT_NEAR(length_of(tracks[k]), radius, 0.5);
  }
}

TEST(Seat, GetsRingsThatStartElsewhereOnEachLayer) {
  const std::vector<Path> tracks = lit_paths_of(planned_on(seat(15, 18, 0.8), {.layers = 2}));
  ASSERT_EQ(tracks.size(), 6);
  for (const Path& ring : tracks)
    EXPECT_LT((ring.points.front() - ring.points.back()).norm(), 1e-6);
  EXPECT_NEAR(length_of(tracks[1]), 2 * pi * 16.5, 0.1);
  EXPECT_GT((tracks[0].points.front() - tracks[3].points.front()).norm(), 10);
}

TEST(Disc, GetsOneSpiralThatLeavesNothingBare) {
  const Paths plan = planned_on(seat(0, 20, -0.2));
  const std::vector<Path> tracks = lit_paths_of(plan);
  ASSERT_EQ(tracks.size(), 1);
  for (Random random(1); const int i : std::views::iota(0, 500)) {
    const Vec3 place = seat(0, 20, -0.2)(random.uniform(0, 0.95), i / 500.0);
    EXPECT_LT((closest_on_path(tracks[0], place) - place).norm(), 1) << to_text(place);
  }
}

TEST(OvalPad, GetsAContourAndAFillWithNoStubs) {
  const Paths plan = planned_on([](double u, double v) {
    return Vec3(25 * u * std::cos(2 * pi * v), 12 * u * std::sin(2 * pi * v), 0);
  });
  EXPECT_THAT(plan.cladding->patterns, ElementsAre("contour"));
  const std::vector<Path> tracks = lit_paths_of(plan);
  EXPECT_GT(length_of(tracks[0]), 110);
  for (const Path& track : tracks) EXPECT_GT(length_of(track), 4);
  EXPECT_LT(plan.cladding->coating.bare, 1e-3);
}

TEST(Robot, SlowsWithPowerAndPowderWhereAJointCannotKeepUp) {
  const test::Shell shell;
  shell.output(R"(sample-part casing --radius 6 --height 30 --wall 0 -o pin.step
      printf '%s\n' -5,5 5,5 5,20 -5,20 -5,5 | path-import -q |
        sed -E 's/\[(-?[0-9]+), ([0-9]+), 0\]/[\1, 0, \2]/; s/\[0, 0, 1\]/[0, -1, 0]/' >b.json
      sed -E 's/"velocity": [0-9]+/"velocity": 150/' $SAMPLES/machines/kr30.json >m.json
      clad-path -q pin.step --faces 1 --boundary b.json --width 2 --height 0.5 --pattern surface \
        --direction 1,0,0 -o tracks.json)");
  const auto speeds = [&](int limit) {
    shell.output(fmt::format(R"(sed -i -E 's/("velocity": )[0-9]+/\1{}/' m.json)", limit));
    return shell.run("gcode-post tracks.json --machine m.json");
  };
  int limit = 150;
  while (limit > 10 && speeds(limit).err.find("lowered to match") == std::string::npos)
    limit = limit * 4 / 5;
  const test::Outcome slowed = speeds(limit);
  ASSERT_EQ(slowed.status, 0) << slowed.err;
  // The last value of each before a move; a quarter of full scale is the recipe's powder.
  double feed = 0;
  double power = 0.5;
  double powder = 0.25;
  double least = infinity;
  bool lit = false;
  for (const std::string_view line : split(slowed.out, '\n')) {
    const auto read = [&](std::string_view name, double& value) {
      if (const std::size_t at = line.find(name); at != std::string_view::npos)
        value = *parse_number(line.substr(at + name.size()));
    };
    read("$VEL.CP=", feed);
    read("DO $ANOUT[1]=", power);
    read("DO $ANOUT[2]=", powder);
    if (line.find("DO $OUT[1]") != std::string_view::npos) lit = line.ends_with("TRUE");
    if (!lit || line.find("LIN ") == std::string_view::npos) continue;
    const double share = 1000 * feed / CladProcess{}.feed;
    least = std::min(least, share);
    ASSERT_NEAR(powder / 0.25, share, 1e-3);
    ASSERT_NEAR(power / 0.5, std::sqrt(share), 1e-3);
  }
  EXPECT_THAT(least, testing::AllOf(testing::Lt(0.96), testing::Gt(0.499)));
  EXPECT_THAT(speeds(limit / 4).err, HasSubstr("whose least feed fails too"));
}

TEST(CalibrateBead, FindsALawThatSizesTheBeadAndChecksTheMass) {
  std::string table = "Power (kW),Speed (mm/min),Powder (g/min),Width,Height\n";
  for (int i = 0; i < 8; ++i) {
    const double power = i % 2 == 0 ? 1600 : 2400;
    const double feed = i / 2 % 2 == 0 ? 6 : 11;
    const double powder = i < 4 ? 200 : 300;
    table += fmt::format("{},{},{},{},{}\n", power / 1000, 60 * feed, 0.06 * powder,
                         0.04 * std::pow(power, 0.65) / std::pow(feed, 0.4), 0.02 * powder / feed);
  }
  const test::Shell shell;
  shell.write("tracks.csv", table);
  const BeadLaw law =
      *shell.document<Process>("calibrate bead tracks.csv | tee p.json").cladding.bead_law;
  EXPECT_NEAR(law.width.power, 0.65, 1e-6);
  EXPECT_NEAR(law.height.feed, -1, 1e-6);
  const auto plan =
      shell.document<Paths>("sample-part sheet | clad-path --process p.json --feed 10");
  EXPECT_NEAR(*plan.cladding->recipe.height, 0.5, 1e-6);
  EXPECT_TRUE(shell.refuses("sed 's,(g/min),(mg/s),' tracks.csv | calibrate bead", 1,
                            "times the powder that was fed"));
  EXPECT_TRUE(shell.refuses("head -n 3 tracks.csv | calibrate bead", 2, "too few"));
}

/// A curved wall 3 mm thick and 20 high, whose top is `top(v)` and which leans over as it rises.
Mesh wall(const std::function<double(double)>& top, double lean) {
  const auto at = [&](double u, double v, double w) -> Vec3 {
    const double z = w * top(v);
    return arc(3, 3)(u, v) + Vec3(lean * square(z / 20), 0, z);
  };
  Mesh mesh;
  add_patch(mesh, 1, 80, [&](double u, double v) { return at(u, v, 1); });
  add_patch(mesh, 80, 10, [&](double v, double w) { return at(1, v, w); });
  add_patch(mesh, 10, 80, [&](double w, double v) { return at(0, v, w); });
  add_patch(mesh, 1, 10, [&](double u, double w) { return at(u, 0, w); });
  add_patch(mesh, 10, 1, [&](double w, double u) { return at(u, 1, w); });
  return welded(mesh);
}

Paths rebuilt(const Mesh& worn) {
  Random random(1);
  Cloud scan;
  for (const std::uint32_t i : triangles_by_area(worn, 60000)) {
    const double out = std::sqrt(random.uniform());
    const double across = random.uniform();
    scan.emplace_back((1 - out) * worn.corner(i, 0) +
                      out * ((1 - across) * worn.corner(i, 1) + across * worn.corner(i, 2)) +
                      0.01 * random_vector(random));
  }
  const auto model = mesh_surface(wall([](double /*v*/) { return 20; }, 0));
  return plan_cladding({.surface = *model, .part = model->mesh(), .worn = &scan},
                       {.width = 1.5, .height = 0.4}, {})
      .paths;
}

TEST(Tip, IsRebuiltOnTheBentBladeWithNoRegistration) {
  const Paths plan = rebuilt(wall([](double /*v*/) { return 18; }, 1));
  EXPECT_NEAR(plan.cladding->repair->volume, 3 * 40 * 2, 5);
  EXPECT_GT(plan.cladding->repair->least_stock, 0);
  for (const Path& track : lit_paths_of(plan)) {
    for (const Vec3& point : track.points) {
      ASSERT_GT(point.z(), 17.95);
      ASSERT_LT(std::abs(std::hypot(point.x() - square(point.z() / 20), point.y()) - 40), 1.5)
          << to_text(point);
    }
  }
}

TEST(Tip, IsBuiltOnlyWhereItIsWorn) {
  const Paths plan = rebuilt(wall([](double v) { return 20 - 4 * std::max(0.0, v - 0.5); }, 0));
  EXPECT_NEAR(plan.cladding->repair->volume, 3 * 20, 3);
  EXPECT_GT(plan.cladding->repair->least_stock, 0);
  for (const Path& track : lit_paths_of(plan)) {
    for (const Vec3& point : track.points) ASSERT_GT(std::atan2(point.y(), point.x()), 0.48);
  }
}

TEST(CladSamples, TheBladeIsBuiltToItsFullLength) {
  const test::Shell shell;
  shell.output("$SAMPLES/blade-tip/run");
  const CladRepair repair = *shell.document<Paths>("cat tracks.json").cladding->repair;
  EXPECT_NEAR(repair.depth, 1.5, 0.03);
  EXPECT_NEAR(repair.volume, 1.5 * pi * 12 * 1.8, 5);  // the area within the section's curve
  EXPECT_THAT(shell.read("tip.src"), HasSubstr("path track-4-1"));
  // So little is ground off that register takes it for shrinkage.
  const auto slight = shell.document<Paths>(R"(sample-part worn-blade --depth 0.5 -o worn.stl
      scan-capture -q --simulate worn.stl --warp 0 --clamp 0 --points 200000 --pose identity -o s.ply
      register -q s.ply --model blade.step -o pose.json
      clad-path -q blade.step --faces 3 --repair s.ply --registration pose.json --width 1.5 --height 0.4)");
  EXPECT_NEAR(slight.cladding->repair->depth, 0.5, 0.05);
}

TEST(ReferenceCladding, SuitsATipASeatAndADome) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto plan = [&](std::string_view arguments) {
    return shell.document<Paths>(fmt::format("cd $DATA/../cases/parts; clad-path {}", arguments));
  };
  const auto tip = lit_paths_of(plan("tip.step --faces 2 --width 1.5 --height 0.4 --layers 3"));
  ASSERT_EQ(tip.size(), 3);
  for (const Path& track : tip) EXPECT_NEAR(length_of(track), 20 * pi, 0.2);
  const CladReport rings = *plan("seat.step --faces 4 --width 2.5 --height 0.6").cladding;
  EXPECT_EQ(rings.tracks, 3);
  EXPECT_NEAR(rings.seconds, 40, 2);
  const Paths repair = plan("tip.step --faces 2 --repair worn-tip.xyz --width 1.5 --height 0.4");
  EXPECT_NEAR(repair.cladding->repair->volume, 141.4, 1);
  EXPECT_NEAR(lit_paths_of(repair)[0].points[0].z(), 28.5, 0.02);
  EXPECT_EQ(plan("dome.step --max-slope 25 --width 2.5 --height 0.6").cladding->tracks, 1);
}

}  // namespace
}  // namespace kerf::cladding
