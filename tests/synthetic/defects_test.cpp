#include "cad/machined_parts.hpp"
#include "geometry/mesh_search.hpp"
#include "geometry/statistics.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"
#include "support/places.hpp"
#include "support/shell.hpp"
#include "synthetic/sample_core.hpp"
#include "synthetic/virtual_scanner.hpp"

namespace kerf::synthetic {
namespace {

constexpr double pitch = 0.1;

/// A floor at z = 0, and for x < 0 a step of this height. The camera is above, and the projector
/// toward -X, so the shadow falls on the floor.
Cloud step_seen(double height, const SensorDefects& defects) {
  Mesh step;
  add_quad(step, {Vec3(-10, 0, height), {0, 0, height}, {0, 40, height}, {-10, 40, height}});
  add_quad(step, {Vec3(0, 0, height), {0, 0, 0}, {0, 40, 0}, {0, 40, height}});
  add_quad(step, {Vec3(0, 0, 0), {10, 0, 0}, {10, 40, 0}, {0, 40, 0}});
  const MeshSearch search(step);
  const Mat3 camera = rotation_by(pi * Vec3::UnitZ());
  return RangeSensor(step, search, camera, defects).expose(pitch, 0, 1).points;
}

TEST(RangeSensor, AStepCastsAShadowAsLongAsItsHeightTimesTan25) {
  double first_lit = infinity;
  for (const Vec3& point : step_seen(5, {.shadows = true})) {
    if (point.z() < 1) first_lit = std::min(first_lit, point.x());
  }
  EXPECT_NEAR(first_lit, 5 * std::tan(radians(25)), pitch);
}

TEST(RangeSensor, TheSpotRoundsALowStepIntoTheNormalDistribution) {
  std::map<long, Cloud> columns;
  for (const Vec3& point : step_seen(0.2, {.spot = 0.1})) {
    if (std::abs(point.x()) < 0.5) columns[std::lround(point.x() / pitch + 0.5)].push_back(point);
  }
  ASSERT_EQ(columns.size(), 10);
  for (const auto& [column, points] : columns) {
    const Vec3 mean = centroid_of(points);
    EXPECT_NEAR(mean.z(), 0.2 * std::erfc(mean.x() / 0.1 / std::numbers::sqrt2) / 2, 0.007);
  }
}

TEST(RangeSensor, TheSpotDoesNotMixTheSidesOfAJump) {
  for (const Vec3& point : step_seen(5, {.spot = 0.1}))
    ASSERT_NEAR(std::min(point.z(), 5 - point.z()), 0, 1e-9);
}

TEST(RangeSensor, AShareOfThePixelsBesideAJumpLandUpToHalfwayDownIt) {
  Cloud flying = step_seen(4, {.flying = 0.3});
  std::erase_if(flying, [](const Vec3& point) { return point.z() < 1e-9 || point.z() > 4 - 1e-9; });
  EXPECT_NEAR(static_cast<double>(flying.size()), 0.3 * 40 / pitch, 30);
  EXPECT_NEAR(bounds_of(flying).min().z(), 2, 0.1);
  EXPECT_NEAR(bounds_of(flying).min().x(), -pitch / 2, 1e-6);
}

TEST(RangeSensor, BiasIsDepthAlongTheRays) {
  EXPECT_NEAR(bounds_of(step_seen(4, {.bias = 0.02})).max().z(), 3.98, 1e-9);
}

SimulationOptions perfect() {
  return {.warp = {0, 0, 0, 0},
          .flash = 0,
          .clamp = 0,
          .noise = 0,
          .strays = 0,
          .scan_from_model = Pose::Identity(),
          .sensor = SensorDefects{}};
}

/// The sample block, and the rim of its hole of radius 3.
struct Block {
  Block() {
    for (int i = 0; i < 60; ++i)
      rim.points.emplace_back(centre + rotation_by(radians(6 * i) * up) * Vec3(3, 0, 0));
  }
  Cloud scan(const SimulationOptions& options) const {
    return VirtualScanner(mesh, {rim}, options).scan(40000);
  }

  Vec3 up = Vec3::UnitZ();
  Vec3 centre{18, 16, 12};
  Mesh mesh = scan_files::read_model(cad::step_block());
  Path rim{.id = "hole", .closed = true, .axis = up};
};

TEST(VirtualScanner, EachViewIsMisalignedByTheGivenRms) {
  const Block block;
  SimulationOptions options = perfect();
  const auto exact = VirtualScanner(block.mesh, {block.rim}, options).views(20000, 5);
  options.sensor->misalignment = 0.015;
  const auto moved = VirtualScanner(block.mesh, {block.rim}, options).views(20000, 5);
  for (std::size_t view = 0; view < exact.size(); ++view) {
    double sum = 0;
    for (std::size_t i = 0; i < exact[view].size(); ++i)
      sum += (exact[view][i] - moved[view].at(i)).squaredNorm();
    EXPECT_NEAR(std::sqrt(sum / static_cast<double>(exact[view].size())), 0.015, 1e-5);
  }
}

TEST(VirtualScanner, HolesChangeTheirRadiusAndNothingElse) {
  const Block block;
  for (const double undersize : {0.06, -0.06}) {
    SimulationOptions options = perfect();
    options.flaws.undersize = undersize;
    std::vector<double> radii;
    for (const Vec3& point : block.scan(options)) {
      const double radius = (point - block.centre).head<2>().norm();
      ASSERT_LT(point.z(), 12 + 1e-6);
      if (radius < 4 && point.z() < 12 - 1e-6) radii.push_back(radius);
    }
    ASSERT_GT(radii.size(), 300);
    EXPECT_NEAR(std::ranges::min(radii), 3 - undersize, 0.003);
    EXPECT_NEAR(std::ranges::max(radii), 3 - undersize, 0.003);
  }
}

TEST(VirtualScanner, DamageRaisesBumpsAndAFinHalfwayUpTheOutside) {
  const Block block;
  SimulationOptions options = perfect();
  options.flaws.damage = true;
  const Box box = bounds_of(block.scan(options));
  EXPECT_THAT(box.max().z(), testing::AllOf(testing::Gt(12.05), testing::Lt(12.4)));
  EXPECT_THAT(box.min().y(), testing::AllOf(testing::Gt(-0.51), testing::Lt(-0.3)));
}

TEST(VirtualScanner, TheTableLiesUnderThePart) {
  SimulationOptions options = perfect();
  options.table = true;
  const Box box = bounds_of(Block().scan(options));
  EXPECT_NEAR(box.min().z(), 0, 1e-6);
  EXPECT_NEAR(box.min().x(), -40.0 / 7, 0.2);
}

TEST(VirtualScanner, RangeImagesLieOnTheWarpedAndRippledPart) {
  const SampleCore core = sample_core(1);
  SimulationOptions options = perfect();
  options.warp = {};
  options.flaws.ripple = 0.015;
  Path vertices{.points = core.mesh.vertices, .axis = core.contours[0].axis};
  const VirtualScanner scanner(core.mesh, {vertices}, options);
  const Mesh real{scanner.truth().paths[0].points, core.mesh.triangles};
  const MeshSearch search(real);
  const Cloud cloud = scanner.scan(20000);
  EXPECT_NEAR(static_cast<double>(cloud.size()), 20000, 500);
  std::vector<double> gaps;
  for (const Vec3& point : cloud) gaps.push_back(search.closest(point)->distance);
  EXPECT_LT(robust_deviation(gaps), 0.0005);
}

TEST(VirtualScanner, AMeshedScanFacesOutwardAndFollowsThePart) {
  const Block block;
  SimulationOptions options = perfect();
  options.noise = 0.01;
  const Mesh mesh = VirtualScanner(block.mesh, {block.rim}, options).meshed_scan(40000, 5, 3000);
  EXPECT_NEAR(static_cast<double>(mesh.triangles.size()), 3000, 100);
  const MeshSearch search(block.mesh);
  double on_part = 0;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    if (const auto foot = search.closest(mesh.centre(i), 0.05))
      on_part += mesh.area_vector(i).dot(block.mesh.normal(foot->triangle));
  }
  EXPECT_GT(on_part, 0.85 * area_of(mesh));
  EXPECT_GT(on_part, 40 * 24);
}

TEST(ScanCapture, SimulatesEveryDefectWithTheSameBytesAtAnyThreadCount) {
  const test::Shell shell;
  shell.output("sample-part block -o b.step; path-import b.step --facing 0,0,1 -o c.json");
  const std::string scan =
      "scan-capture --simulate b.step --paths c.json --points 5000 --realistic --table --damage";
  EXPECT_TRUE(shell.output(scan) ==
              shell.output("taskset -c $(taskset -cp $$ | grep -oP ': \\K\\d+') " + scan));
  EXPECT_FALSE(scan_files::read_mesh(shell.output(scan + " --meshed 2000")).triangles.empty());
  EXPECT_TRUE(shell.refuses("scan-capture b.step --meshed 2000", 2, "needs --simulate"));
}

TEST(ReferenceScanCapture, DamagesAPartOfLongThinFacets) {
  KERF_NEEDS_REFERENCE();
  const std::string scan = test::Shell().output(R"(
      tip=$DATA/../cases/parts/tip.step
      path-import $tip --parting 0,0,1 -o line.json
      scan-capture --simulate $tip --paths line.json --seed 32006 --points 5000 --damage)");
  EXPECT_GT(scan_files::read_mesh(scan).vertices.size(), 4000);
}

}  // namespace
}  // namespace kerf::synthetic
