#include "cad/model.hpp"

#include <fmt/format.h>

#include "base/files.hpp"
#include "cad/sample_parts.hpp"
#include "documents/paths.hpp"
#include "path_files/path_file.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/model_file.hpp"
#include "support/shell.hpp"
#include "synthetic/sample_core.hpp"

namespace kerf::cad {
namespace {

/// The path of `paths` that comes nearest to `other`, and how far the furthest point of that is.
std::pair<const Path*, double> match(const std::vector<Path>& paths, const Path& other) {
  const Vec3 centre = centroid_of(other.points);
  const Path& nearest = *std::ranges::min_element(
      paths, {}, [&](const Path& path) { return (centroid_of(path.points) - centre).norm(); });
  double furthest = 0;
  for (const Vec3& point : other.points)
    furthest = std::max(furthest, (closest_on_path(nearest, point) - point).norm());
  return {&nearest, furthest};
}

TEST(ExactSurface, FindsFeetAndHitsOnAConeToANanometre) {
  const auto cone = Model(step_casing({.bottom_radius = 150, .top_radius = 90, .height = 120}))
                        .surface(std::array{1});
  Random random(1);
  for (int i = 0; i < 500; ++i) {
    const double turn =
        i < 50 ? random.uniform(-1e-3, 1e-3) : random.uniform(0, 2 * pi);  // the seam first
    const double z = random.uniform(0.01, 119.99);
    const Vec3 radial(std::cos(turn), std::sin(turn), 0);
    const Vec3 point = (150 - z / 2) * radial + z * Vec3::UnitZ();
    const Vec3 normal = (2 * radial + Vec3::UnitZ()).normalized();
    const SurfacePoint foot = cone->closest(point + random.uniform(-3, 20) * normal);
    EXPECT_LT((foot.point - point).norm(), 1e-6);
    EXPECT_LT(angle_between(foot.normal, normal), 1e-6);
    EXPECT_NEAR(cone->cast(point + 30 * radial, -radial)->distance, 30, 1e-6);
  }
}

TEST(ExactSurface, RespectsTrims) {
  const auto top = Model(step_die()).surface(std::array{1});
  EXPECT_FALSE(top->cast({22, 10, 50}, -Vec3::UnitZ()));
  EXPECT_NEAR((top->closest({23, 10, 20}).point.head<2>() - Vec2(22, 10)).norm(), 5, 0.005);
  EXPECT_NEAR(top->closest({60, 0, 17}).point.x(), 40, 0.005);
}

TEST(Model, IsTessellatedOutwardAndToAMicrometre) {
  const Mesh shaft = scan_files::read_model(step_casing({20, 20, 40, 0}));
  EXPECT_NEAR(volume_of(shaft) / (pi * 400 * 40), 1, 1e-4);
  const Model die(step_die());
  const Mesh mesh = die.fine_mesh();
  const auto exact = die.surface({});
  for (std::size_t i = 0; i < mesh.triangles.size(); i += 17) {
    ASSERT_LT(
        exact->closest((mesh.corner(i, 0) + mesh.corner(i, 1) + mesh.corner(i, 2)) / 3).distance,
        0.0025);
  }
}

TEST(Rims, OfAHoleInAHillLieOnItsWallAndRunAlongIt) {
  const auto paths = path_files::import_paths(step_die()).paths;
  ASSERT_EQ(paths.size(), 1);
  const Path& rim = paths[0];
  EXPECT_LT(angle_between(*rim.axis, Vec3::UnitZ()), 0.001);
  for (std::size_t i = 0; i < rim.points.size(); ++i) {
    EXPECT_GT(rim.points[i].z(), 15);
    EXPECT_NEAR(((rim.points[i] + rim.points[rim.next(i)]).head<2>() / 2 - Vec2(22, 10)).norm(), 5,
                0.0011);
  }
  EXPECT_LT(
      path_files::import_paths(step_die(), {.facing = -Vec3::UnitZ()}).paths.at(0).points[0].z(),
      1e-3);
}

TEST(Rims, OfAMeshAreTheContoursThatItWasMadeFrom) {
  const synthetic::SampleCore core = synthetic::sample_core(3);
  const auto found =
      path_files::import_paths(scan_files::write_stl(core.mesh), {.facing = core.contours[25].axis})
          .paths;
  ASSERT_EQ(found.size(), core.contours.size());
  for (const Path& contour : core.contours) {
    const auto [rim, distance] = match(found, contour);
    EXPECT_LT(distance, 1e-4);
    EXPECT_LT(angle_between(*rim->axis, contour.axis_at(0)), 0.1);
  }
}

TEST(PathImport, ListsAndTakesFacesAndEdgesByNumber) {
  const test::Shell shell;
  shell.output("sample-part casing --radius 20 --wall 5 -o tube.step");
  EXPECT_THAT(shell.output("path-import tube.step --list"), testing::HasSubstr("cylinder R15.000"));
  EXPECT_EQ(shell.document<Paths>("path-import tube.step --edges all").paths.size(), 6);
  EXPECT_NEAR(length_of(shell.document<Paths>("path-import --edges 1 <tube.step").paths.at(0)),
              40 * pi, 0.003);
  const auto ring = shell.document<Paths>("path-import tube.step --faces 2").paths;
  ASSERT_EQ(ring.size(), 2);
  EXPECT_NEAR(length_of(ring[0]) + length_of(ring[1]), 70 * pi, 0.005);
  EXPECT_TRUE(shell.refuses("path-import tube.step --faces 9", 2, "the model has 4 faces"));
  EXPECT_TRUE(
      shell.refuses("head -c 3000 tube.step >cut.step; path-import cut.step", 2, "truncated"));
  EXPECT_TRUE(shell.refuses("sed '/^#25 /d' tube.step | path-import", 2, "export it again"));
}

TEST(PathImport, ImportsTheModelsThatComeWithOpenCascade) {
  const test::Shell shell;
  for (const auto* name :
       {"step/screw.step", "step/linkrods.step", "iges/bearing.iges", "iges/hammer.iges"}) {
    const std::string file = fmt::format("/usr/share/opencascade/data/{}", name);
    EXPECT_GT(shell.document<Paths>("path-import --edges all --tolerance 0.1 " + file).paths.size(),
              10)
        << name;
    EXPECT_GT(volume_of(scan_files::read_model(read_source(file).bytes)), 0) << name;
  }
}

TEST(StepCoreSample, PutsTheContoursWithinMicrometresOfTheTruth) {
  const test::Shell shell;
  shell.output("$SAMPLES/step-core/run");
  const auto found = shell.document<Paths>("cat registered.json").paths;
  const auto truth = shell.document<Paths>("cat truth.json").paths;
  ASSERT_EQ(found.size(), 40);
  double squares = 0;
  double count = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    for (std::size_t k = 0; k < found[i].points.size(); ++k) {
      const double error = (found[i].points[k] - truth[i].points[k]).norm();
      EXPECT_LT(error, 0.03);
      squares += square(error);
      ++count;
    }
  }
  EXPECT_LT(std::sqrt(squares / count), 0.005);
}

TEST(ReferenceCad, TheInchModelComesInMillimetresWithTheHolesOfItsMesh) {
  KERF_NEEDS_REFERENCE();
  const auto folder = test::reference_dir() / "data/formats";
  const std::string step = read_source(folder / "inch_featuretype.STEP").bytes;
  EXPECT_EQ(Model(step).face_count(), 96);
  EXPECT_TRUE(bounds_of(scan_files::read_model(step).vertices)
                  .sizes()
                  .isApprox(Vec3(127, 63.5, 34.925), 1e-6));
  const auto exact = path_files::import_paths(step).paths;
  const auto faceted = path_files::import_paths(read_source(folder / "inch_featuretype.STL").bytes,
                                                {.unit = LengthUnit::in})
                           .paths;
  ASSERT_EQ(exact.size(), faceted.size());
  EXPECT_GE(exact.size(), 8);
  // Two of the mesh's rims have a vertex on a chord, at radius 5.5501 mm instead of 5.5563.
  for (const Path& rim : faceted) EXPECT_LT(match(exact, rim).second, 0.0062);
}

TEST(ReferenceCad, TheRimsOfTheCoreAreItsContours) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto found = shell.document<Paths>("path-import $DATA/core/model.stl --all-sides").paths;
  for (const Path& contour : from_json<Paths>(shell.output("cat $DATA/core/contours.json")).paths) {
    const auto [rim, distance] = match(found, contour);
    EXPECT_LT(distance, 0.001);
    EXPECT_LT(angle_between(*rim->axis, contour.axis_at(0)), 0.1);
  }
}

}  // namespace
}  // namespace kerf::cad
