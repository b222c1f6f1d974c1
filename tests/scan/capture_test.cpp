#include "base/error.hpp"
#include "base/files.hpp"
#include "scan/cleaning.hpp"
#include "scan/merging.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/view_list.hpp"
#include "sim/gocator_server.hpp"
#include "support/shell.hpp"
#include "synthetic/sample_core.hpp"
#include "synthetic/simulated_view.hpp"

namespace kerf::scan {
namespace {

Cloud captured(const test::Shell& shell, std::string_view script) {
  return scan_files::read_mesh(shell.output(script)).vertices;
}

Cloud square_at(double z, double side, std::size_t count, Random& random) {
  Cloud cloud(count);
  for (Vec3& point : cloud)
    point = Vec3{random.uniform(0, side), random.uniform(0, side), z + 0.01 * random.normal()};
  return cloud;
}

/// Off by a turn about the cloud's centre and a shift, in random directions.
Pose disturbed(const View& view, double angle, double shift, Random& random) {
  const Vec3 centre = centroid_of(view.points);
  Pose error = Pose::Identity();
  error.linear() = rotation_by(radians(angle) * random_vector(random).normalized());
  error.translation() =
      centre - error.linear() * centre + shift * random_vector(random).normalized();
  return view.workpiece_from_scanner * error;
}

double largest_gap(const Cloud& points, const Pose& a, const Pose& b) {
  double gap = 0;
  for (const Vec3& point : points) gap = std::max(gap, (a * point - b * point).norm());
  return gap;
}

TEST(Cleaning, RemovesStraysAndTheTableButKeepsASparseFace) {
  Random random(1);
  Cloud cloud = square_at(0, 50, 40000, random);
  for (const auto& [z, count] : {std::pair(10, 6400), std::pair(20, 1600)}) {
    const Cloud face = square_at(z, 20, count, random);
    cloud.insert(cloud.end(), face.begin(), face.end());
  }
  for (int i = 0; i < 100; ++i) cloud.emplace_back(Vec3(25, 25, 80) + 10 * random_vector(random));
  clean(cloud, {.plane = 0.1});
  EXPECT_NEAR(static_cast<double>(cloud.size()), 8000, 5);
  EXPECT_NEAR(bounds_of(cloud).sizes().z(), 10, 0.1);
}

TEST(ScanCapture, ConvertsUnitsCropsAndThins) {
  const test::Shell shell;
  shell.write("a.xyz", "0 0 0\n0.00001 0 0\nnan 0 0\n0.002 0 0\n1 1 1\n");
  EXPECT_EQ(captured(shell, "scan-capture --raw --units m <a.xyz").size(), 4);
  EXPECT_EQ(captured(shell, "scan-capture a.xyz --units m --crop -1,-1,-1,5,5,5 --thin 1 --ascii"),
            (Cloud{{0, 0, 0}, {2, 0, 0}}));
  EXPECT_TRUE(
      shell.refuses("scan-capture a.xyz --crop 7,7,7,8,8,8", 2, "no point is left after cropping"));
  EXPECT_TRUE(shell.refuses("scan-capture -q a.xyz | head -c -3 | scan-capture -o out.ply", 2,
                            "truncated"));
  EXPECT_FALSE(std::filesystem::exists(shell.path("out.ply")));
}

TEST(ScanCapture, PlacesViewsThroughTheKinematicsAndTheMounting) {
  const test::Shell shell;
  shell.write("a.xyz", "1 0 0\n");
  shell.write(
      "machine.json",
      R"({"schema": "kerf.machine/1", "scanner": {"mounting": [[1,0,0,0],[0,1,0,0],[0,0,1,5],[0,0,0,1]]}})");
  shell.write("views.csv", "C;A;Z;Y;X;File\n90;90;0;0;10;a.xyz\n");
  // (11, 0, 5) on the machine is (11, 5, 0) with A undone, and (5, -11, 0) with C undone.
  for (const auto* position : {"a.xyz --at 10,0,0,90,90", "--positions views.csv"}) {
    EXPECT_TRUE(captured(shell, fmt::format("scan-capture --machine machine.json {}", position))
                    .at(0)
                    .isApprox(Vec3(5, -11, 0), 1e-6));
  }
}

TEST(ScanCapture, SimulatesTheSameBytesAtAnyThreadCount) {
  const test::Shell shell;
  shell.output("sample-part core -o core.stl --contours c.json");
  const std::string scan =
      "scan-capture --simulate core.stl --paths c.json --points 20000 --outliers 1 --truth t.json";
  EXPECT_TRUE(shell.output(scan) ==
              shell.output("taskset -c $(taskset -cp $$ | grep -oP ': \\K\\d+') " + scan));
  EXPECT_EQ(shell.document<Paths>("cat t.json").paths.size(), 60);
}

std::vector<View> views_of_core(std::size_t count, std::size_t points) {
  const synthetic::SampleCore core = synthetic::sample_core(1);
  const synthetic::VirtualScanner scanner(core.mesh, core.contours, {});
  std::vector<View> views;
  for (const Vec3& direction : scanner.usual_directions(count)) {
    views.push_back(
        synthetic::simulated_view(scanner, Pose(basis_around(direction)), points, views.size()));
  }
  return views;
}

double error_after_refining(std::vector<View> views, double angle, double shift) {
  Random random(2);
  std::vector<Pose> truth;
  for (View& view : views) {
    truth.push_back(view.workpiece_from_scanner);
    if (truth.size() > 1) view.workpiece_from_scanner = disturbed(view, angle, shift, random);
  }
  refine_views(views, 10);
  double error = 0;
  for (std::size_t i = 0; i < views.size(); ++i)
    error =
        std::max(error, largest_gap(views[i].points, views[i].workpiece_from_scanner, truth[i]));
  return error;
}

TEST(Merging, BringsViewsOfACoreBackToMicrometres) {
  EXPECT_LT(error_after_refining(views_of_core(7, 140000), 0.5, 0.5), 0.01);
}

TEST(Merging, DoesNotSpoilTrueAxisPositionsWhenFewSparseViewsBarelyHoldABlade) {
  EXPECT_LT(error_after_refining(views_of_core(4, 60000), 0, 0), 0.01);
}

std::vector<View> range_images_of_core(std::uint64_t seed) {
  const synthetic::SampleCore core = synthetic::sample_core(seed);
  const synthetic::SensorDefects sensor;
  return numbered_views(
      synthetic::VirtualScanner(core.mesh, core.contours, {.seed = seed, .sensor = sensor})
          .views(120000, 5));
}

TEST(Merging, LeavesExactViewsWhereTheyAre) {
  for (const std::uint64_t seed : {1, 2}) {
    std::vector<View> views = range_images_of_core(seed);
    for (const ViewFit& fit : refine_views(views, 10)) EXPECT_LT(fit.moved, 0.001) << seed;
  }
}

TEST(ReferenceMerging, ExactViewsOfACoreStayWhereTheyAre) {
  KERF_NEEDS_REFERENCE();
  const std::string notes =
      test::Shell().run("scan-capture $DATA/../cases/scans/core13-view?.ply --refine").err;
  EXPECT_THAT(notes, testing::ContainsRegex("(moved 0.000 mm.*){5}"));
}

TEST(Merging, DoesNotSlideViewsAlongAPlane) {
  Random random(3);
  std::vector<View> views{{"a", square_at(0, 50, 20000, random)},
                          {"b", square_at(0.3, 50, 20000, random)}};
  std::vector<View> copy = views;
  EXPECT_TRUE(test::throws<Rejection>("--max-shift", [&] { refine_views(copy, 0.25); }));
  refine_views(views, 10);
  EXPECT_LT(largest_gap(views[1].points, views[1].workpiece_from_scanner,
                        Pose(Eigen::Translation3d(0, 0, -0.3))),
            0.003);
}

TEST(ReferenceMerging, TheBunnyScansReturnToTheirRecordedPoses) {
  KERF_NEEDS_REFERENCE();
  const auto folder = test::reference_dir() / "data/bunny";
  const auto recorded =
      scan_files::read_poses(read_source(folder / "poses.txt").bytes, LengthUnit::m);
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Random random(seed);
    std::vector<View> views;
    for (const auto& [file, pose, stretch] : recorded) {
      views.push_back(
          {file, scan_files::read_mesh(read_source(folder / file).bytes, LengthUnit::m).vertices,
           pose});
      if (views.size() > 1)
        views.back().workpiece_from_scanner = disturbed(views.back(), 2, 2, random);
    }
    refine_views(views, 10);
    for (std::size_t i = 0; i < views.size(); ++i) {
      EXPECT_LT(largest_gap(views[i].points, views[i].workpiece_from_scanner, recorded[i].pose),
                0.3)
          << recorded[i].file;
    }
  }
}

TEST(WatchedFolder, WaitsForTheWriterAndPassesOverOldFiles) {
  const test::Shell shell;
  const Cloud cloud = captured(shell, R"(mkdir in; echo 9 9 9 >in/old.xyz
      scan-capture --watch in --settle 0.05 --timeout 30 2>log &
      until grep -qs waiting log; do sleep 0.02; done
      { echo 1 2 3; sleep 0.5; echo 4 5 6; } >in/new.xyz; wait $!)");
  EXPECT_EQ(cloud, (Cloud{{1, 2, 3}, {4, 5, 6}}));
  EXPECT_TRUE(shell.refuses("scan-capture -q --watch in --timeout 0.1", 3, "no whole new scan"));
}

TEST(CaptureCommand, GetsTheViewAndIsHeldToItsTime) {
  const test::Shell shell;
  EXPECT_EQ(captured(shell, "scan-capture --views 2 --command 'echo $KERF_VIEW 0 0'"),
            (Cloud{{1, 0, 0}, {2, 0, 0}}));
  EXPECT_TRUE(shell.refuses("scan-capture --command 'echo 1 2 3; exit 4'", 3, "status 4"));
  EXPECT_TRUE(
      shell.refuses("scan-capture --command 'sleep 30' --timeout 0.1", 3, "not done in 0.1 s"));
}

TEST(Gocator, DeliversOneScanForEachTrigger) {
  const auto exposure = [](std::size_t number) {
    Random random(number);
    return square_at(static_cast<double>(number), 100, 1500, random);
  };
  const sim::GocatorServer server(0, 0, exposure);
  const test::Shell shell;
  const std::string command = fmt::format("scan-capture --raw --gocator {} --data-port {}",
                                          server.control().address(), server.data().port);
  const Cloud cloud = captured(shell, command + " --views 2");
  ASSERT_EQ(cloud.size(), 3000);
  const Cloud second = exposure(1);
  for (std::size_t i = 0; i < second.size(); ++i)
    EXPECT_LT((cloud[1500 + i] - second[i]).norm(), 0.0015);
  EXPECT_TRUE(shell.refuses(command + " --await-trigger --timeout 1", 3, "waiting for a surface"));
}

TEST(Gocator, ASilentSensorIsAFault) {
  const devices::Listener silent;
  EXPECT_TRUE(
      test::Shell().refuses(fmt::format("scan-capture --gocator {} --data-port {} --timeout 0.2",
                                        silent.endpoint().address(), silent.endpoint().port),
                            3, "127.0.0.1"));
}

}  // namespace
}  // namespace kerf::scan
