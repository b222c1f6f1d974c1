#include <fmt/format.h>

#include "documents/machine/machine.hpp"
#include "documents/process.hpp"
#include "scan_files/mesh_file.hpp"
#include "support/five_axis.hpp"
#include "support/shell.hpp"

namespace kerf::calibration {
namespace {

using testing::HasSubstr;

TEST(CalibrateBeam, GivesTheFiguresOfWangEtAl) {
  const auto process =
      test::Shell().document<Process>("calibrate beam --power 53.59 --frequency 250000 --m2 1.1");
  for (const auto* figure :
       {"214.36 µJ", "20.43 µm", "32.71 J/cm²", "2.240 mm", "±0.394 mm", "14.07°"}) {
    EXPECT_THAT(process.comment, HasSubstr(figure));
  }
  EXPECT_EQ(process.beam->power, 53.59);
}

TEST(CalibrateFocus, FindsTheWaistAndMovesTheHeadByIt) {
  const test::Shell shell;
  Random random(1);
  std::string grooves = "Height (mm);Width (µm)\n";
  for (int z = -4; z <= 5; ++z)
    grooves +=
        fmt::format("{};{}\n", z, 40 * std::hypot(1, (z - 0.7) / 2.2) + 0.2 * random.normal());
  shell.write("grooves.csv", grooves);
  const kinematics::Chain chain(shell.document<Machine>("calibrate focus grooves.csv").mechanics);
  EXPECT_NEAR(test::joints_at(chain, Vec3::Zero(), Vec2(30, 40))[2], 0.7, 0.02);
  EXPECT_TRUE(shell.refuses("head -5 grooves.csv | calibrate focus", 1, "no focus between"));
}

Vec2 distorted(const Vec2& p) {
  return {1.004 * p.x() + 0.002 * p.y() + 4e-6 * p.x() * square(p.y()) + 0.05,
          0.997 * p.y() - 3e-6 * p.y() * square(p.x())};
}

TEST(CalibrateGalvo, MakesADistortedFieldLandTrueAndCanBeRepeated) {
  const test::Shell shell;
  Machine machine;
  for (int round = 0; round < 2; ++round) {
    std::string grid = "x,y,x_measured,y_measured\n";
    for (int i = 0; i < 81; ++i) {
      const Vec2 nominal = 12 * Eigen::Vector2i(i % 9 - 4, i / 9 - 4).cast<double>();
      grid += fmt::format("{},{:.4f}\n", fmt::join(nominal, ","),
                          fmt::join(distorted(commanded_for(machine.galvo, nominal)), ","));
    }
    shell.write("grid.csv", grid);
    shell.write("machine.json", to_json(machine));
    machine = shell.document<Machine>("calibrate galvo grid.csv --machine machine.json");
    for (const Vec2& command :
         commanded_for(machine.galvo, std::vector<Vec2>{{-45, 41}, {45, 41}})) {
      EXPECT_NEAR(distorted(command).y(), 41, 0.001);
      EXPECT_LT((landing_of(machine.galvo, command) - distorted(command)).norm(), 0.001);
    }
  }
  EXPECT_TRUE(shell.refuses("head -10 grid.csv | calibrate galvo", 2, "at least 2 by 2"));
}

/// Scans of a sphere that stands on a table, and their list.
void scan_sphere(const test::Shell& shell, const Pose& head_from_scanner, double tilt) {
  const Vec3 sphere(40, -25, 30);
  Random random(5);
  std::string list = "file,X,Y,Z,A,C\n";
  for (int view = 0; view < 8; ++view) {
    const Vec3 aim = sphere + 20 * random_vector(random);
    const Joints joints =
        test::joints_at(kinematics::Chain(), aim, Vec2(tilt * (view % 3 - 1), tilt * view));
    const Pose head = kinematics::Chain().forward(joints);
    Cloud scan;
    while (scan.size() < 4000) {
      const Vec3 out = random_vector(random).normalized();
      const Vec3 point = scan.size() % 2 == 0 ? Vec3(sphere + 12.5 * out)
                                              : Vec3(40 + 40 * out.x(), 40 * out.y(), 0);
      if (out.dot(head.linear().col(2)) > 0.2)
        scan.emplace_back((head * head_from_scanner).inverse() * point +
                          0.01 * random_vector(random));
    }
    shell.write(fmt::format("{}.ply", view), scan_files::write_ply(scan));
    list += fmt::format("{}.ply,{}\n", view, fmt::join(joints, ","));
  }
  shell.write("views.csv", list);
}

TEST(CalibrateScanner, FindsTheMountingOrSaysWhyItCannot) {
  const test::Shell shell;
  Random random(4);
  const Pose mounting = random_pose(random, 200);
  const auto error = [&](std::string_view options) {
    const auto found = shell.document<Machine>(
        fmt::format("calibrate scanner views.csv --radius 12.5 {}", options));
    const Pose difference = found.scanner.head_from_scanner * mounting.inverse();
    return (difference * Vec3(30, 30, 30) - Vec3(30, 30, 30)).norm();
  };
  scan_sphere(shell, mounting, 40);
  EXPECT_LT(error(""), 0.003);
  EXPECT_TRUE(
      shell.refuses("calibrate scanner views.csv --radius 25", 1, "no sphere of radius 25"));
  scan_sphere(shell, mounting, 0);
  EXPECT_TRUE(shell.refuses("calibrate scanner views.csv --radius 12.5", 1, "--centre"));
  EXPECT_LT(error("--centre 40,-25,30"), 0.003);
}

TEST(CalibrateLaws, AddUpInOneProcessFile) {
  const test::Shell shell;
  shell.write("power.csv", "Duty (%),Power (W)\n20,6.089\n50,15.689\n80,25.289\n");
  shell.write("cuts.csv",
              "power,feed "
              "(mm/min),depth,width\n4,60,0.4,0.4\n9,60,0.6,0.9\n16,240,0.4,0.8\n4,960,0.1,0.1\n");
  const auto laws = *shell
                         .document<Process>(
                             "calibrate power power.csv | calibrate depth cuts.csv --process - | "
                             "calibrate heat cuts.csv --process -")
                         .scribing;
  EXPECT_NEAR(laws.power_law.offset, -0.311, 1e-6);
  EXPECT_NEAR(laws.depth_law->coefficient, 0.2, 1e-6);
  EXPECT_NEAR(laws.heat_law->speed_exponent, -0.5, 1e-6);
}

}  // namespace
}  // namespace kerf::calibration
