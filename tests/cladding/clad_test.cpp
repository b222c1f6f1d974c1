#include "cladding/clad.hpp"

#include <fmt/format.h>

#include "base/table.hpp"
#include "cladding/bead.hpp"
#include "cladding/cloud_surface.hpp"
#include "geometry/point_search.hpp"
#include "scan_files/mesh_file.hpp"
#include "support/shell.hpp"

namespace kerf::cladding {
namespace {

using Height = double (*)(double, double);
const CladProcess recipe{.width = 2.5, .height = 0.6};
constexpr double spacing = 1.7411;
constexpr double parabola = 2 * 2.5 * 0.6 / 3;  // the section that is predicted
constexpr auto bead = " --width 2.5 --height 0.6";

// Each reaches a slope of 45 degrees on the square of 60 mm.
double dome(double x, double y) {
  return std::sqrt(3600 - x * x - y * y);
}
double saddle(double x, double y) {
  return (x * x - y * y) / 85;
}
double hill(double x, double y) {
  return 19.7 * std::exp(-(x * x + y * y) / 288);
}
double flat(double /*x*/, double /*y*/) {
  return 0;
}

Mesh graph_of(Height height, std::uint32_t cells = 200) {
  Mesh mesh;
  for (std::uint32_t row = 0; row <= cells; ++row) {
    for (std::uint32_t column = 0; column <= cells; ++column) {
      const double x = 60.0 * column / cells - 30;
      const double y = 60.0 * row / cells - 30;
      mesh.vertices.emplace_back(x, y, height(x, y));
      const std::uint32_t i = row * (cells + 1) + column;
      if (row > 0 && column > 0)
        mesh.triangles.insert(mesh.triangles.end(),
                              {{i - cells - 2, i - cells - 1, i}, {i - cells - 2, i, i - 1}});
    }
  }
  return mesh;
}

Vec3 normal_of(Height f, const Vec3& p) {
  constexpr double h = 1e-5;
  return Vec3(f(p.x() - h, p.y()) - f(p.x() + h, p.y()), f(p.x(), p.y() - h) - f(p.x(), p.y() + h),
              2 * h)
      .normalized();
}

Paths planned(Height height, const CladOptions& options = {}) {
  const auto surface = mesh_surface(graph_of(height));
  return plan_cladding({*surface, surface->mesh()}, recipe, options).paths;
}

std::vector<Path> tracks_of(Paths plan, std::string_view prefix = "track") {
  std::erase_if(plan.paths, [&](const Path& path) { return !path.id.starts_with(prefix); });
  return plan.paths;
}

/// The share of the length whose nearest other track is within 3 % of the spacing, by brute force.
double share_held(const std::vector<Path>& tracks) {
  double held = 0;
  double all = 0;
  for (const Path& track : tracks) {
    for (const Vec3& point : resampled(track.points, 1)) {
      if (point.head<2>().cwiseAbs().maxCoeff() > 29.99) continue;
      double nearest = infinity;
      for (const Path& other : tracks) {
        if (&other != &track)
          nearest = std::min(nearest, (closest_on_path(other, point) - point).norm());
      }
      held += std::abs(nearest / spacing - 1) <= 0.03 ? 1 : 0;
      ++all;
    }
  }
  return held / all;
}

double furthest_from(const std::vector<Path>& tracks, const Cloud& places) {
  Cloud points;
  for (const Path& track : tracks)
    std::ranges::copy(resampled(track.points, 0.1), std::back_inserter(points));
  const PointSearch search(points);
  double furthest = 0;
  for (const Vec3& place : places)
    furthest = std::max(furthest, (points[search.nearest(place)] - place).norm());
  return furthest;
}

TEST(Bead, HasTheCriticalOverlapOfChenEtAl) {
  const Bead paper{2.5, 0.6};
  EXPECT_NEAR(paper.critical_spacing(), 1.7411, 5e-5);
  EXPECT_NEAR(1 - paper.critical_spacing() / 2.5, 0.3036, 5e-5);
}

TEST(Bead, OverlapsByTheRecursiveModel) {
  // Overlap, peak to valley and mean thickness in the steady state, from another program.
  for (const auto& [overlap, waviness, mean] : {std::tuple(0.2, 0.261, 0.5),
                                                {0.4, 0.131, 0.667},
                                                {0.5, 0.092, 0.801},
                                                {0.7, 0.042, 1.335}}) {
    const auto surface = mesh_surface(graph_of(flat, 4));
    CladProcess overlapped = recipe;
    overlapped.overlap = overlap;
    const Coating coating =
        plan_cladding({*surface, surface->mesh()}, overlapped, {}).paths.cladding->coating;
    EXPECT_NEAR(*coating.waviness, waviness, 0.01 + 0.05 * waviness) << overlap;
    EXPECT_NEAR(coating.thickness, mean, 0.02 * mean) << overlap;
  }
}

class CurvedSurface : public testing::TestWithParam<Height> {};
INSTANTIATE_TEST_SUITE_P(Cladding, CurvedSurface, testing::Values(dome, saddle, hill));

TEST_P(CurvedSurface, KeepsItsSpacingWherePlanesDoNotAndLeavesNothingBare) {
  const Paths plan = planned(GetParam());
  EXPECT_GE(share_held(tracks_of(plan)), 0.97);
  EXPECT_GE(plan.cladding->spacing_held, 0.97);
  EXPECT_LT(furthest_from(tracks_of(plan), graph_of(GetParam()).vertices), 1.25);
  EXPECT_NEAR(plan.cladding->coating.thickness, parabola / spacing, 0.01);
  EXPECT_LT(share_held(tracks_of(planned(GetParam(), {.pattern = Pattern::planes}))), 0.75);
}

TEST_P(CurvedSurface, HasNormalAxesAndChordsWithinTheTolerance) {
  const Height height = GetParam();
  for (const Path& track : tracks_of(planned(height, {.tolerance = 0.02}))) {
    for (std::size_t i = 0; i < track.segment_count(); ++i) {
      ASSERT_LT(angle_between(track.axes[i], normal_of(height, track.points[i])), 0.3);
      const Vec3 middle = (track.points[i] + track.points[i + 1]) / 2;
      ASSERT_LT(
          std::abs(middle.z() - height(middle.x(), middle.y())) * normal_of(height, middle).z(),
          0.02);
    }
  }
}

TEST(Cladding, TurnsOnDarkArcsBeyondTheEdge) {
  const Paths plan = planned(flat);
  for (std::size_t i = 1; i < plan.paths.size(); ++i) {
    EXPECT_EQ(plan.paths[i].points.front(), plan.paths[i - 1].points.back());
    EXPECT_NE(plan.paths[i].beam, plan.paths[i - 1].beam);
  }
  EXPECT_NEAR(length_of(plan.paths[2]), 2 * 3 + pi * spacing / 2, 0.01);
  const double length = 35 * (60 + 6) + 34 * pi * spacing / 2;
  EXPECT_NEAR(plan.cladding->seconds, length / recipe.feed, 0.1);
  EXPECT_NEAR(plan.cladding->powder_used, 250 * length / recipe.feed, 25);
}

TEST(Cladding, LaysEachLayerOnTheLast) {
  const Paths plan = planned(dome, {.layers = 3, .layer_turn = 90});
  const auto top = tracks_of(plan, "track-3");
  for (const Path& track : top)
    EXPECT_NEAR(track.points[track.points.size() / 2].norm(), 60 + 2 * 0.6, 0.002);
  EXPECT_GE(share_held(top), 0.97);
  EXPECT_NEAR(plan.cladding->coating.thickness, 3 * parabola / spacing, 0.02);
}

TEST(Cladding, LeansTheNozzleAsAsked) {
  const auto tracks = tracks_of(planned(flat, {.attitude = {.lead = 10, .tilt = 5}}));
  for (const Path& track : {tracks[0], tracks[1]}) {
    const Vec3 slope = track.axes[0] / track.axes[0].z();
    EXPECT_NEAR(slope.dot((track.points[1] - track.points[0]).normalized()), std::tan(radians(10)),
                1e-6);
    EXPECT_NEAR(slope.dot(tracks[2].points[0] - tracks[0].points[0]) / (2 * spacing),
                std::tan(radians(5)), 1e-4);
  }
  for (const Path& path : planned(dome, {.attitude = {.max_lean = 20}}).paths) {
    for (const Vec3& axis : path.axes) ASSERT_LT(angle_between(axis, Vec3::UnitZ()), 20.001);
  }
}

TEST(Cladding, FitsANoisyCloudWithAHoleAndStrays) {
  Random random(1);
  Cloud cloud;
  while (cloud.size() < 30000) {
    const Vec2 p{random.uniform(-30, 30), random.uniform(-30, 30)};
    const double noise = (cloud.size() % 200 == 0 ? 10 : 0.02) * random.normal();
    if ((p - Vec2(15, 15)).norm() > 6) cloud.emplace_back(p.x(), p.y(), hill(p.x(), p.y()) + noise);
  }
  const auto [mesh, fit] = fit_cloud(cloud, nullptr, 2.5, 0.5);
  EXPECT_NEAR(fit.rms, 0.02, 0.005);
  EXPECT_NEAR(static_cast<double>(fit.outliers), 145, 15);
  EXPECT_NEAR(mean_normal(mesh).z() * area_of(mesh), 3600 - 36 * pi, 50);
  for (const Vec3& p : mesh.vertices) ASSERT_NEAR(p.z(), hill(p.x(), p.y()), 0.06);
}

TEST(CladPath, WindsOneHelixOnTheExactShaftAndTabulatesTheNozzle) {
  const test::Shell shell;
  shell.output("sample-part casing --radius 20 --height 30 --wall 0 -o shaft.step");
  const auto tracks = tracks_of(shell.document<Paths>(
      fmt::format("clad-path shaft.step --pattern helix --overlap 0.5 --table t.csv {}", bead)));
  ASSERT_EQ(tracks.size(), 1);
  EXPECT_NEAR(length_of(tracks[0]) / (40 * pi), 30 / 1.25, 0.2);
  for (std::size_t i = 0; i < tracks[0].points.size(); ++i) {
    const Vec3 radial(tracks[0].points[i].x(), tracks[0].points[i].y(), 0);
    ASSERT_NEAR(radial.norm(), 20, 1e-5);
    ASSERT_LT(angle_between(tracks[0].axes[i], radial), 0.001);
  }
  const auto table = read_table(shell.read("t.csv"), {{"x"}, {"y"}});
  EXPECT_NEAR(std::hypot(table.numbers("x")[9], table.numbers("y")[9]), 36, 1e-3);
}

TEST(CladPath, KeepsOutOfHolesAndInsideABoundary) {
  const test::Shell shell;
  shell.output(
      "sample-part die -o die.step; printf '10,0\n35,0\n35,20\n10,20\n10,0\n' | path-import -o "
      "b.json");
  Box box;
  for (const Path& track : tracks_of(shell.document<Paths>(
           fmt::format("clad-path die.step --faces 1 --boundary b.json {}", bead)))) {
    for (const Vec3& point : resampled(track.points, 0.2)) {
      ASSERT_GT((point.head<2>() - Vec2(22, 10)).norm(), 4.98);
      box.extend(point);
    }
  }
  EXPECT_NEAR(box.sizes().x(), 25, 0.05);
  EXPECT_NEAR(box.sizes().y(), 19, 1.05);
}

TEST(CladPath, RefusesWhatCannotBeClad) {
  const test::Shell shell;
  shell.write("valley.stl", scan_files::write_stl(
                                graph_of([](double x, double /*y*/) { return x * x / 12; }, 60)));
  EXPECT_TRUE(shell.refuses(fmt::format("clad-path valley.stl {}", bead), 1,
                            "the nozzle touches the part at ("));
  EXPECT_TRUE(shell.refuses("clad-path valley.stl --width 0.6 --height 2.5", 2, "swapped"));
  EXPECT_TRUE(
      shell.refuses(fmt::format("clad-path valley.stl --units um {}", bead), 2, "check --units"));
  shell.write("flat.stl", scan_files::write_stl(graph_of(flat, 60)));
  EXPECT_TRUE(shell.refuses(fmt::format("clad-path flat.stl --pattern helix {}", bead), 2,
                            "goes round an axis"));
  EXPECT_TRUE(shell.refuses(fmt::format("clad-path flat.stl --repair flat.stl {}", bead), 1,
                            "nothing is missing"));
  EXPECT_TRUE(shell.refuses(fmt::format("clad-path flat.stl --repair valley.stl {}", bead), 1,
                            "register the scan"));
}

TEST(CladPath, CoversAFreeFormFaceOfAnIgesModel) {
  const auto plan = test::Shell().document<Paths>(
      "clad-path /usr/share/opencascade/data/iges/hammer.iges --faces 1 --width 100 --height 24");
  EXPECT_LT(plan.cladding->coating.bare, 0.001);
  EXPECT_GT(100 * plan.cladding->length, plan.cladding->coating.area);
}

TEST(CladSamples, TheCoatingBecomesARobotProgram) {
  const test::Shell shell;
  shell.output("$SAMPLES/coating/run");
  EXPECT_NEAR(shell.document<Paths>("cat tracks.json").cladding->spacing, 1.25, 1e-9);
  EXPECT_THAT(shell.read("coating.src"), testing::HasSubstr("LIN "));
}

TEST(CladSamples, TheRepairFillsTheHollowAndLittleElse) {
  const test::Shell shell;
  shell.output("$SAMPLES/repair/run");
  const CladReport report = *shell.document<Paths>("cat tracks.json").cladding;
  const double hollow = 1.5 * pi * 16 * 11 / 3;
  EXPECT_NEAR(report.repair->volume, hollow, 0.05 * hollow);
  EXPECT_NEAR(report.repair->depth, 1.5, 0.05);
  EXPECT_GT(report.repair->least_stock, 0);
  EXPECT_LT(report.coating.area, 1.1 * pi * 16 * 11);
}

TEST(ReferenceCladding, CoversAPatchOfARealScan) {
  KERF_NEEDS_REFERENCE();
  const auto plan = test::Shell().document<Paths>(
      fmt::format("printf -- '-20,50\n30,50\n30,90\n-20,90\n-20,50\n' | path-import -o b.json; "
                  "clad-path $DATA/bunny/bun000.ply --units m --boundary b.json {}",
                  bead));
  EXPECT_LT(plan.cladding->fit->rms, 0.2);
  EXPECT_EQ(plan.cladding->coating.bare, 0);
  EXPECT_GE(plan.cladding->spacing_held, 0.97);
}

}  // namespace
}  // namespace kerf::cladding
