#include <fmt/format.h>

#include "documents/machine/machine.hpp"
#include "documents/process.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

/// The middle of a groove, pulse by pulse, under the beam of Wang et al.
double summed_depth(double power, double speed, const RemovalLaw& law) {
  const double peak = 32.71 * power / 53.59;
  double depth = 0;
  for (int pulse = -200; pulse <= 200; ++pulse) {
    const double fluence = peak * std::exp(-2 * square(pulse * speed / 250e3 / 0.02043));
    if (fluence > law.threshold) depth += law.depth * std::log(fluence / law.threshold);
  }
  return depth;
}

TEST(CalibrateAblation, FindsTheLawOfNoisyGrooves) {
  const test::Shell shell;
  Random random(1);
  std::string table = "Power (W);Speed (mm/s);Passes;Depth (µm)\n";
  for (const double power : {8, 12, 20, 35, 50}) {
    for (const double speed : {200, 500}) {
      table += fmt::format(
          "{};{};4;{}\n", power, speed,
          4e3 * summed_depth(power, speed, {2.2, 0.0004}) * (1 + 0.01 * random.normal()));
    }
  }
  shell.write("grooves.csv", table);
  const std::string command = "calibrate ablation --process $SAMPLES/processes/ceramic-core.json";
  const RemovalLaw law = *shell.document<Process>(command + " grooves.csv").trimming.removal;
  EXPECT_NEAR(law.threshold, 2.2, 0.1);
  EXPECT_NEAR(law.depth, 0.0004, 0.00002);

  EXPECT_TRUE(shell.refuses("calibrate ablation grooves.csv", 2, "needs the beam"));
  EXPECT_TRUE(shell.refuses("head -3 grooves.csv | " + command, 2, "different pulse energies"));
  EXPECT_TRUE(shell.refuses("printf '10,500,1,.3\\n20,500,1,.2\\n30,500,1,.1\\n' | " + command, 1,
                            "do not deepen"));
}

TEST(CalibrateLag, TellsTheLagFromAnErrorOfScale) {
  const test::Shell shell;
  Random random(2);
  std::string table = "radius,speed,measured_radius\n";
  for (const double radius : {0.3, 0.5}) {
    for (const double speed : {100, 500, 1000, 1500}) {
      table += fmt::format(
          "{},{},{}\n", radius, speed,
          1.01 * radius / std::hypot(1, speed * 0.00018 / radius) + 0.0005 * random.normal());
    }
  }
  shell.write("circles.csv", table);
  EXPECT_NEAR(*shell.document<Machine>("calibrate lag circles.csv").galvo.lag, 0.00018, 3e-6);
  EXPECT_TRUE(
      shell.refuses("printf '1,100,1\\n1,500,1\\n1,900,1\\n' | calibrate lag", 1, "do not shrink"));
  EXPECT_TRUE(
      shell.refuses("printf '1,100,2\\n1,500,1.9\\n1,900,1.8\\n' | calibrate lag", 1, "are radii"));
}

TEST(CalibrateLens, FindsEachMirrorsPupilWhereverThePlatesLay) {
  const test::Shell shell;
  const auto write = [&](const Vec2& pupil) {
    std::string table = "height,x,y,measured_x,measured_y\n";
    for (const double height : {-2, 2}) {
      for (int i = 0; i < 9; ++i) {
        const int row = i / 3;
        const Vec2 sent = 40 * Vec2(i % 3 - 1, row - 1);
        const Vec2 landed = sent.array() * (pupil.array() - height) / pupil.array();
        const Vec2 read = Eigen::Rotation2Dd(0.1 * height) * landed + Vec2(height, 3);
        table += fmt::format("{},{},{},{},{}\n", height, sent.x(), sent.y(), read.x(), read.y());
      }
    }
    shell.write("grids.csv", table);
  };
  write({240, 255});
  EXPECT_TRUE(shell.document<Machine>("calibrate lens grids.csv")
                  .galvo.pupil->isApprox(Vec2(240, 255), 1e-6));
  EXPECT_TRUE(shell.refuses("head -10 grids.csv | calibrate lens", 2, "two heights"));
  write({-240, -255});
  EXPECT_TRUE(shell.refuses("calibrate lens grids.csv", 1, "above the focus"));
  write({1e9, 1e9});
  EXPECT_FALSE(shell.document<Machine>("calibrate lens grids.csv").galvo.pupil);
}

}  // namespace
}  // namespace kerf
