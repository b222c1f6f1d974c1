#include "kinematics/chain.hpp"

#include <kdl/chainfksolverpos_recursive.hpp>
#include <set>

#include "base/error.hpp"
#include "base/random.hpp"
#include "documents/machine/machine.hpp"
#include "kinematics/arm.hpp"
#include "kinematics/indexing.hpp"
#include "support/shell.hpp"

namespace kerf::kinematics {
namespace {

constexpr double nanometre = 1e-6;

KDL::Vector to_kdl(const Vec3& v) {
  return {v.x(), v.y(), v.z()};
}

/// One side of a machine by Orocos KDL, from the machine file's own words.
KDL::Frame kdl_side(const std::vector<ChainJoint>& side, const Chain& chain, const Joints& joints) {
  KDL::Chain links;
  KDL::JntArray values(static_cast<unsigned>(side.size()));
  for (const ChainJoint& joint : side) {
    const double value = joints[chain.index_of(joint.axis).value()];
    values(links.getNrOfJoints()) = joint.rotary ? radians(value) : value;
    links.addSegment(
        KDL::Segment(KDL::Joint(to_kdl(joint.point.value_or(Vec3::Zero())), to_kdl(joint.direction),
                                joint.rotary ? KDL::Joint::RotAxis : KDL::Joint::TransAxis)));
  }
  KDL::Frame frame;
  EXPECT_EQ(KDL::ChainFkSolverPos_recursive(links).JntToCart(values, frame), 0);
  return frame;
}

Target kdl_forward(const Linkage& linkage, const Chain& chain, const Joints& joints) {
  const KDL::Frame frame = kdl_side(linkage.part, chain, joints).Inverse() *
                           kdl_side(linkage.tool.joints, chain, joints);
  return {Vec3((frame * to_kdl(*linkage.focus)).data),
          Vec3((frame.M * to_kdl(linkage.beam->normalized())).data)};
}

/// Slanted and offset joints in any order and on either side. Most have three linear joints and up
/// to three rotary ones; every fourth has any mixture.
Mechanics random_machine(Random& random, int trial) {
  const int linear = trial % 4 == 0 ? trial / 4 % 3 : 3;
  const int rotary = linear == 3 ? trial / 4 % 4 : 1 + trial / 12 % 6;
  Linkage linkage{.type = MachineType::chain,
                  .focus = 100 * random_vector(random),
                  .beam = random_vector(random)};
  for (int k = 0; k < linear + rotary; ++k) {
    ChainJoint joint{fmt::format("J{}", k), k >= linear, random_vector(random)};
    if (joint.rotary) joint.point = 200 * random_vector(random);
    if (!joint.rotary) joint.direction = Vec3::Unit(k) + 0.15 * joint.direction;
    std::vector<ChainJoint>& side = random.uniform(0, 1) < 0.6 ? linkage.tool.joints : linkage.part;
    side.insert(side.begin() +
                    static_cast<int>(random.uniform(0, 1) * static_cast<double>(side.size() + 1)),
                joint);
  }
  return {.linkage = linkage};
}

Joints random_joints(Random& random, const Chain& chain) {
  Joints joints(chain.size());
  for (double& value : joints) value = random.uniform(-179, 179);
  return joints;
}

TEST(Chain, ForwardKinematicsAndDerivativesAgreeWithOrocosKdl) {
  Random random(1);
  double worst = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const Mechanics machine = random_machine(random, trial);
    const Chain chain(machine);
    for (int pose = 0; pose < 5; ++pose) {
      const Joints joints = random_joints(random, chain);
      const auto [tip, axis] = kdl_forward(machine.linkage, chain, joints);
      const Pose head = chain.forward(joints);
      worst = std::max(
          {worst, (head.translation() - tip).norm(), 1000 * (head.linear().col(2) - axis).norm()});
      for (int i = 0; i < chain.size(); ++i) {
        const Joints step = 1e-3 * Joints::Unit(chain.size(), i);
        const Target after = kdl_forward(machine.linkage, chain, joints + step);
        const Target before = kdl_forward(machine.linkage, chain, joints - step);
        const Eigen::Vector<double, 6> motion = chain.derivatives(joints).col(i);
        ASSERT_LT((motion.head<3>() - (after.tip - before.tip) / 2e-3).norm(), 1e-7);
        ASSERT_LT((motion.tail<3>().cross(axis) - (after.axis - before.axis) / 2e-3).norm(), 1e-9);
      }
    }
  }
  EXPECT_LT(worst, nanometre);
  RecordProperty("worst_nm", fmt::format("{:.2g}", worst / nanometre));
}

TEST(Chain, EveryInverseReturnsToItsPose) {
  Random random(1);
  double worst = 0;
  int count = 0;
  for (int trial = 0; trial < 200; ++trial) {
    SCOPED_TRACE(trial);
    const Mechanics machine = random_machine(random, trial);
    const Chain chain(machine);
    const Joints joints = random_joints(random, chain);
    const auto [tip, axis] = kdl_forward(machine.linkage, chain, joints);
    // Only what the pose leaves open is given away.
    Joints near = Joints::Zero(chain.size());
    for (const int i : chain.indexed()) near[i] = joints[i];
    const std::vector<Joints> found = chain.inverses(tip, axis, near);
    ASSERT_FALSE(found.empty());
    double nearest = infinity;
    for (const Joints& inverse : found) {
      const Target back = kdl_forward(machine.linkage, chain, inverse);
      worst = std::max({worst, (back.tip - tip).norm(), 1000 * (back.axis - axis).norm()});
      nearest = std::min(nearest, (inverse - joints).norm());
      ++count;
    }
    if (chain.slides().size() == 3 || chain.size() < 5) {
      EXPECT_LT(nearest, 1e-5);
    }
    ASSERT_LT(worst, nanometre);
  }
  RecordProperty("inverses", count);
  RecordProperty("worst_nm", fmt::format("{:.2g}", worst / nanometre));
}

TEST(Arm, AnyUsualArmIsSolvedWhereverItsZerosAndSignsLie) {
  Random random(2);
  for (int trial = 0; trial < 100; ++trial) {
    Linkage linkage{MachineType::robot_6r};
    const auto link = [&](double alpha, double a, double d) {
      linkage.links.push_back({alpha * (random.uniform(0, 1) < 0.5 ? -1 : 1),
                               a * random.uniform(0.5, 1), d * random.uniform(0.5, 1),
                               random.uniform(-180, 180), random.uniform(0, 1) < 0.5});
    };
    link(0, 0, 600);
    link(90, trial % 3 * 150, trial % 2 * 100);
    link(0, 900, 0);
    link(90, 100, 900);
    link(90, 0, 0);
    link(90, 0, 150);
    linkage.base = frame_of(random_pose(random, 1000));
    linkage.tool.frame = frame_of(random_pose(random, 200));
    linkage.rail = {"E1", false, random_vector(random)};
    linkage.part = {{"E2", true, random_vector(random), random_vector(random)}};
    const Chain chain({.linkage = linkage});
    ASSERT_TRUE(Arm::of(chain));
    const Joints joints = random_joints(random, chain);
    const Pose head = chain.forward(joints);
    const std::vector<Joints> found =
        chain.inverses(head.translation(), head.linear().col(2), joints);
    ASSERT_GE(found.size(), 4);
    EXPECT_LT((found[0] - joints).norm(), 1e-6);
    for (const Joints& inverse : found)
      EXPECT_LT((chain.forward(inverse).matrix() - head.matrix()).norm(), nanometre);
  }
}

Chain machine_with(std::string_view tool, std::string_view part = "", std::string_view axes = "") {
  return Chain(
      from_json<Machine>(
          fmt::format(
              R"({{"schema": "kerf.machine/1", "axes": {{{}}}, "kinematics": {{"type": "chain", "part": [{}], "tool": [
          {{"axis": "X", "direction": [1, 0, 0]}}, {{"axis": "Z", "direction": [0, 0, 1]}}{}]}}}})",
              axes, part, tool))
          .mechanics);
}

constexpr auto y_slide = R"(, {"axis": "Y", "direction": [0, 1, 0]})";

TEST(Chain, TheFreedomThatIsLackingIsNamed) {
  const auto lacks = [](std::string_view cause, const Chain& chain, const Vec3& tip,
                        const Vec3& axis) {
    return test::throws<Rejection>(cause,
                                   [&] { chain.reach(tip, axis.normalized(), chain.home()); });
  };
  constexpr auto spindle = R"({"axis": "A", "rotary": true, "direction": [1, 0, 0]})";
  EXPECT_TRUE(lacks("tilt by 45.000 degrees about (0.000, 1.000, 0.000)", machine_with(y_slide),
                    {0, 0, 0}, {1, 0, 1}));
  EXPECT_TRUE(lacks("second rotary axis", machine_with(y_slide, spindle), {0, 0, 0}, {1, 0, 1}));
  EXPECT_TRUE(
      lacks("5.000 mm along (0.000, 1.000, 0.000)", machine_with(""), {0, 5, 0}, {0, 0, 1}));
  EXPECT_TRUE(lacks(
      "B leans it only 0 to 90",
      machine_with(
          y_slide,
          R"({"axis": "B", "rotary": true, "direction": [0, 1, 1]}, {"axis": "C", "rotary": true, "direction": [0, 0, 1]})"),
      {0, 0, 0}, {1, 0, -1}));
}

TEST(Chain, AMistakeInTheDescriptionIsNamed) {
  const auto refused = [](std::string_view cause, std::string_view tool,
                          std::string_view axes = "") {
    return test::throws<InputError>(cause, [&] { machine_with(tool, "", axes); });
  };
  EXPECT_TRUE(refused("two joints are named X", R"(, {"axis": "X", "direction": [0, 1, 0]})"));
  EXPECT_TRUE(refused("has no length", R"(, {"axis": "Y", "direction": [0, 0, 0]})"));
  EXPECT_TRUE(refused("rotary", R"(, {"axis": "B", "direction": [0, 1, 0], "point": [0, 0, 9]})"));
  EXPECT_TRUE(refused("capital letter", R"(, {"axis": "Y1 M3", "direction": [0, 1, 0]})"));
  EXPECT_TRUE(refused("is wrapped", "", R"("X": {"wrapped": true})"));
}

TEST(Indexer, UsesAsFewPositionsAsThereCanBe) {
  // Y reaches 15.5 degrees either side of X on this circle, so one position serves an arc of 31.
  const Chain chain = machine_with(
      y_slide, R"({"axis": "U", "rotary": true, "direction": [0, 0, 1], "indexing": true})",
      R"("X": {"min": 0, "max": 500}, "Y": {"min": -106.9, "max": 106.9})");
  Random random(3);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<double> angles(40);
    for (double& angle : angles) angle = std::floor(random.uniform(0, 360));
    std::vector<Targets> jobs;
    jobs.reserve(angles.size());
    for (const double angle : angles)
      jobs.push_back(
          {{400 * Vec3(std::cos(radians(angle)), std::sin(radians(angle)), 0), Vec3::UnitZ()}});

    // Some arc of the least cover may as well start on a point.
    std::ranges::sort(angles);
    std::size_t fewest = angles.size();
    for (std::size_t first = 0; first < angles.size(); ++first) {
      std::size_t arcs = 0;
      double covered = -1;
      for (std::size_t k = first; k < first + angles.size(); ++k) {
        const double angle = angles[k % angles.size()] + (k < angles.size() ? 0 : 360);
        if (angle <= covered) continue;
        covered = angle + 30;
        ++arcs;
      }
      fewest = std::min(fewest, arcs);
    }

    std::set<double> used;
    const std::vector<std::optional<Joints>> positions = Indexer(chain, jobs, {}).positions(false);
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      used.insert(positions[i].value()[3]);
      EXPECT_TRUE(
          within_travel(chain.limits(), chain.with_focus_at(*positions[i], jobs[i][0].tip)));
    }
    EXPECT_EQ(used.size(), fewest);
  }
}

}  // namespace
}  // namespace kerf::kinematics
