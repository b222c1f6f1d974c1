#include <fmt/format.h>

#include "base/files.hpp"
#include "base/random.hpp"
#include "documents/machine/machine.hpp"
#include "kinematics/chain.hpp"
#include "support/shell.hpp"

namespace kerf::machine_files {
namespace {

std::string joint(std::string_view parent, std::string_view child, std::string_view type,
                  std::string_view origin, std::string_view axis = "1 0 0") {
  return fmt::format(
      R"(<link name="{1}"/><joint name="to_{1}" type="{2}"><parent link="{0}"/><child link="{1}"/>
      <origin {3}/><axis xyz="{4}"/><limit lower="-3.14159265" upper="2.5" velocity="2" effort="0"/></joint>)",
      parent, child, type, origin, axis);
}

/// The KR 30 HA by its lengths along the arm, with its base away from the root.
std::string arm(std::string_view first = "fixed") {
  return "<?xml version=\"1.0\"?>\n<robot name=\"arm\"><link name=\"world\"/>" +
         joint("world", "base", first, R"(xyz="3 2 1" rpy="0 0 0.5")", "0 1 0") +
         joint("base", "l1", "revolute", R"(xyz="0 0 0.815")", "0 0 -1") +
         joint("l1", "l2", "revolute", R"(xyz="0.35 0 0" rpy="-1.57 0 0")", "0 0 1") +
         joint("l2", "l3", "revolute", R"(xyz="0.85 0 0" rpy="1.5708 0 0")", "0 1 0") +
         joint("l3", "l4", "revolute", R"(xyz="0.5 0 0.145")", "-1 0 0") +
         joint("l4", "l5", "revolute", R"(xyz="0.32 0 0")", "0 1 0") +
         joint("l5", "l6", "continuous", R"(xyz="0.17 0 0")", "-1 0 0") +
         joint("l6", "tool0", "fixed", R"(rpy="0 1.5707963 0")") + "</robot>\n";
}

TEST(Urdf, AnArmMovesAsItsDenavitHartenbergFormDoes) {
  const test::Shell shell;
  shell.write("arm.urdf", arm());
  const auto imported = shell.document<Machine>(
      "machine-import arm.urdf --machine $SAMPLES/machines/kr30.json | tee m.json");
  const kinematics::Chain chain(imported.mechanics);
  const kinematics::Chain known(
      from_json<Machine>(read_source(test::source_dir() / "samples/machines/kr30.json").bytes)
          .mechanics);
  Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    Joints joints(6);
    for (double& angle : joints) angle = random.uniform(-180, 180);
    EXPECT_LT((chain.forward(joints).matrix() - known.forward(joints).matrix()).norm(), 1e-5);
  }
  EXPECT_EQ(chain.limits()[1].min, -180);
  EXPECT_NEAR(chain.limits()[1].velocity, degrees(2), 1e-3);
  shell.write("line.csv", "0,0,0\n50,0,0\n");
  EXPECT_THAT(shell.output("path-import line.csv | gcode-post --machine m.json"),
              testing::HasSubstr("LIN {X 50.0000, Y 0.0000, Z 0.0000"));
}

TEST(Urdf, ASlideUnderAnArmIsItsRailAndFewerJointsAreAChain) {
  const test::Shell shell;
  shell.write("arm.urdf", arm("prismatic"));
  const Mechanics railed = shell.document<Machine>("machine-import arm.urdf").mechanics;
  EXPECT_TRUE(railed.linkage.rail.value().direction.isApprox(Vec3::UnitY()));
  EXPECT_EQ(railed.axes.at("E1").max, 2500);
  const kinematics::Chain chain(
      shell.document<Machine>("machine-import arm.urdf --flange l3").mechanics);
  EXPECT_TRUE(chain.forward(Joints::Zero(4)).translation().isApprox(Vec3(1200, 0, 815)));
}

TEST(Urdf, WhatIsNotASerialChainIsRefused) {
  const test::Shell shell;
  shell.write("arm.urdf", arm());
  shell.write("floating.urdf", arm("floating"));
  EXPECT_TRUE(shell.refuses("machine-import floating.urdf", 2, "joint 'to_base'"));
  EXPECT_TRUE(shell.refuses("machine-import arm.urdf --flange hand", 2, "no link 'hand'"));
  EXPECT_TRUE(shell.refuses("head -c 300 arm.urdf | machine-import", 2, "not URDF"));
  EXPECT_TRUE(shell.refuses("echo '<robot><xacro:arm/></robot>' | machine-import", 2, "xacro"));
}

}  // namespace
}  // namespace kerf::machine_files
