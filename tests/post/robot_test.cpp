#include "kinematics/arm.hpp"

#include <fmt/format.h>

#include <bitset>

#include "base/files.hpp"
#include "base/text.hpp"
#include "documents/machine/machine.hpp"
#include "support/curves.hpp"
#include "support/shell.hpp"

namespace kerf::post {
namespace {

using kinematics::Arm;
using kinematics::Configuration;
using testing::HasSubstr;

constexpr auto kr30 = " --machine $SAMPLES/machines/kr30.json ";

Joints joints_of(std::initializer_list<double> angles) {
  return Eigen::Map<const Eigen::Matrix<double, 6, 1>>(angles.begin());
}

/// The KR 30 HA as turns about its axes at zero, where the arm lies along x. This shares nothing
/// with the Denavit-Hartenberg form.
Pose flange_at(const Joints& joints) {
  const std::array<Vec3, 6> directions{-Vec3::UnitZ(), Vec3::UnitY(), Vec3::UnitY(),
                                       -Vec3::UnitX(), Vec3::UnitY(), -Vec3::UnitX()};
  const Vec3 wrist(350 + 850 + 820, 0, 815 + 145);
  const std::array<Vec3, 6> points{Vec3::Zero(), {350, 0, 815}, {1200, 0, 815},
                                   wrist,        wrist,         wrist};
  Pose pose = Pose::Identity();
  for (int j = 0; j < 6; ++j) {
    pose = pose * Eigen::Translation3d(points.at(j)) *
           Eigen::AngleAxisd(radians(joints[j]), directions.at(j)) *
           Eigen::Translation3d(-points.at(j));
  }
  return pose * Eigen::Translation3d(wrist + Vec3(170, 0, 0)) *
         Eigen::AngleAxisd(pi / 2, Vec3::UnitY());
}

Arm usual_arm() {
  return Arm::of(kinematics::Chain({.linkage = {MachineType::robot_6r}})).value();
}

double gap(const Pose& a, const Pose& b) {
  return (a.matrix() - b.matrix()).norm();
}

TEST(Robot, EverySolutionGivesThePoseAndOneIsTheOriginal) {
  const Arm robot = usual_arm();
  const kinematics::Chain chain({.linkage = {MachineType::robot_6r}});
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    Joints joints(6);
    for (double& angle : joints) angle = random.uniform(-179, 179);
    const Pose flange = flange_at(joints);
    ASSERT_LT(gap(chain.forward(joints) * Eigen::AngleAxisd(pi, Vec3::UnitX()), flange), 1e-9);
    EXPECT_LT((*robot.solve(flange, robot.configuration_of(joints)) - joints).norm(), 1e-6);
    for (int n = 0; n < Configuration::count; ++n) {
      const auto solved = robot.solve(flange, Configuration::numbered(n));
      if (!solved) continue;
      EXPECT_LT(gap(flange_at(*solved), flange), 1e-7);
      EXPECT_EQ(robot.configuration_of(*solved), Configuration::numbered(n));
    }
  }
  const Pose singular = flange_at(joints_of({10, -90, 90, 30, 0, 20}));
  EXPECT_LT(gap(flange_at(*robot.solve(singular, {})), singular), 1e-7);
}

TEST(Robot, AnglesGiveThePoseWhereBIsARightAngle) {
  for (const double b : {90.0, -90.0, 90 - 1e-7, -90 + 1e-5, 30.0}) {
    const Pose pose = pose_of(RobotFrame(1, 2, 3, 40, b, -70));
    EXPECT_LT(gap(pose_of(frame_of(pose)), pose), 1e-8);
  }
}

std::vector<double> numbers_in(std::string_view line, char opener) {
  std::string text(line.substr(line.find(opener)));
  std::ranges::replace_if(
      text, [](char c) { return std::string_view("{}[],").find(c) != std::string_view::npos; },
      ' ');
  std::vector<double> numbers;
  for (const std::string_view word : words(text)) {
    if (const auto number = parse_number(word)) numbers.push_back(*number);
  }
  return numbers;
}

/// Where the frame that a program's base is given in lies from the foot, for the values of E1 to
/// E3.
using Carrier = std::function<Pose(const Vec3&)>;

/// Runs a program as a controller would: a joint move takes the configuration that it names, and a
/// straight move goes on from where the arm is.
class Controller {
 public:
  struct Passed {
    Pose tool;
    Joints joints;
    bool lit;
    double speed;
    Vec3 external;
  };
  std::vector<Passed> passed;
  bool lit = false;
  double powder_lead = 0;

  explicit Controller(
      const std::string& program, Carrier carrier = [](const Vec3&) { return Pose::Identity(); })
      : carrier_(std::move(carrier)) {
    for (const std::string_view line : split(program, '\n')) {
      program.starts_with('&') ? run_krl(trim(line)) : run_rapid(trim(line));
    }
  }

 private:
  void run_krl(std::string_view line) {
    const auto frame = [&] {
      const std::vector<double> n = numbers_in(line, '{');
      return Pose(Eigen::Translation3d(n[0], n[1], n[2]) *
                  Eigen::AngleAxisd(radians(n[3]), Vec3::UnitZ()) *
                  Eigen::AngleAxisd(radians(n[4]), Vec3::UnitY()) *
                  Eigen::AngleAxisd(radians(n[5]), Vec3::UnitX()));
    };
    if (line.starts_with("$BASE")) base_ = frame();
    if (line.starts_with("$TOOL")) tool_ = frame();
    if (line.starts_with("$VEL.CP")) speed_ = 1000 * *parse_number(line.substr(8));
    if (line.find("$OUT[1]") != std::string_view::npos) lit = line.ends_with("TRUE");
    if (line.starts_with("$OUT[2]")) powder_ = line.ends_with("TRUE");
    if (line.starts_with("WAIT SEC") && powder_) powder_lead = *parse_number(line.substr(9));
    for (int slot = 0; slot < 3; ++slot) {
      const std::size_t at = line.find(fmt::format(", E{} ", slot + 1));
      if (at != std::string_view::npos)
        external_[slot] = std::stod(std::string(line.substr(at + 5)));
    }
    if (line.starts_with("LIN")) go_straight(frame());
    if (!line.starts_with("PTP")) return;
    const std::vector<double> n = numbers_in(line, '{');
    const std::bitset<3> status(std::lround(n[n.size() - 2]));
    const std::bitset<6> turn(std::lround(n.back()));
    Joints joints = solve(frame(), {status[0], !status[1], status[2]});
    for (int j = 0; j < 6; ++j) {
      if (std::abs(joints[j]) > 1e-3 && (joints[j] < 0) != turn[j])
        joints[j] += turn[j] ? -360 : 360;
    }
    arrive(joints);
  }

  void run_rapid(std::string_view line) {
    if (line.starts_with("SetDO do1")) lit = line.ends_with("1;");
    if (line.starts_with("SetDO do2")) powder_ = line.ends_with("1;");
    if (line.starts_with("WaitTime") && powder_)
      powder_lead = std::stod(std::string(line.substr(9)));
    if (line.find("[[") == std::string_view::npos) return;
    const std::vector<double> n = numbers_in(line, '[');
    const Eigen::Quaterniond turn(n[3], n[4], n[5], n[6]);
    EXPECT_NEAR(turn.norm(), 1, 1e-7);
    const Pose pose(Eigen::Translation3d(n[0], n[1], n[2]) * turn.normalized());
    if (line.starts_with("PERS")) {
      (line.starts_with("PERS tooldata") ? tool_ : base_) = pose;
      if (line.starts_with("PERS wobjdata")) {
        base_ = pose * Eigen::Translation3d(n[7], n[8], n[9]) *
                Eigen::Quaterniond(n[10], n[11], n[12], n[13]).normalized();
      }
      return;
    }
    for (int slot = 0; slot < 3; ++slot) external_[slot] = n[11 + slot] < 9e9 ? n[11 + slot] : 0;
    const std::bitset<3> cfx(std::lround(n[10]));
    const Configuration named{cfx[2], cfx[1], cfx[0]};
    const std::array<std::pair<int, double>, 3> middles{
        {{0, 90 * n[7] + 45}, {3, 90 * n[8] + 45}, {5, 90 * n[9] + 45}}};
    speed_ = n[17];
    if (line.starts_with("MoveJ")) {
      Joints joints = solve(pose, named);
      for (const auto& [j, middle] : middles)
        joints[j] = middle + std::remainder(joints[j] - middle, 360);
      arrive(joints);
    } else {
      go_straight(pose);
    }
    for (const auto& [j, middle] : middles) EXPECT_NEAR(passed.back().joints[j], middle, 45.01);
    EXPECT_EQ(robot_.configuration_of(passed.back().joints), named);
    if (line.find("beam_o") != std::string_view::npos)
      lit = line.find("beam_on") != std::string_view::npos;
  }

  Joints solve(const Pose& target, Configuration configuration) const {
    return robot_.solve(carrier_(external_) * base_ * target * tool_.inverse(), configuration)
        .value();
  }

  void go_straight(const Pose& target) {
    const Passed start = passed.back();
    const Vec3 end = external_;
    const int steps =
        1 + static_cast<int>((target.translation() - start.tool.translation()).norm() / 2);
    for (int k = 1; k <= steps; ++k) {
      const double share = 1.0 * k / steps;
      external_ = start.external + share * (end - start.external);
      const Pose pose(
          Eigen::Translation3d(start.tool.translation() +
                               share * (target.translation() - start.tool.translation())) *
          Eigen::Quaterniond(start.tool.linear())
              .slerp(share, Eigen::Quaterniond(target.linear())));
      const Joints before = passed.back().joints;
      const Joints step = solve(pose, robot_.configuration_of(before)) - before;
      arrive(before + step.unaryExpr([](double angle) { return std::remainder(angle, 360); }));
    }
  }

  void arrive(const Joints& joints) {
    passed.push_back({(carrier_(external_) * base_).inverse() * flange_at(joints) * tool_, joints,
                      lit, speed_, external_});
  }

  Carrier carrier_;
  Vec3 external_ = Vec3::Zero();
  Arm robot_ = usual_arm();
  Pose base_ = Pose::Identity();
  Pose tool_ = Pose::Identity();
  double speed_ = 0;
  bool powder_ = false;
};

class RobotProgram : public testing::TestWithParam<std::string> {
 protected:
  std::string command(const std::vector<Path>& paths) const {
    shell.write("paths.json", to_json(Paths{.paths = paths}));
    return "gcode-post paths.json --dialect " + GetParam();
  }

  static void expect_runs(const std::string& program, const std::vector<Path>& paths) {
    expect_runs(Controller(program), paths);
  }

  static void expect_runs(const Controller& controller, const std::vector<Path>& paths) {
    const auto machine =
        from_json<Machine>(read_source(test::source_dir() / "samples/machines/kr30.json").bytes);
    const std::vector<JointLimits> limits = joint_limits(machine.mechanics);
    double length = 0;
    for (std::size_t i = 1; i < controller.passed.size(); ++i) {
      const auto& [tool, joints, lit, speed, external] = controller.passed[i];
      const double step = (tool.translation() - controller.passed[i - 1].tool.translation()).norm();
      for (int j = 0; j < 6; ++j) {
        ASSERT_TRUE(joints[j] >= limits[j].min && joints[j] <= limits[j].max);
        ASSERT_TRUE(!lit || std::abs(joints[j] - controller.passed[i - 1].joints[j]) <=
                                limits[j].velocity * step / speed);
      }
      if (!lit) continue;
      length += step;
      EXPECT_NEAR(speed, 500.0 / 60, 1e-3);
      EXPECT_GT(std::abs(joints[4]), 3);
      expect_on_a_track(tool, paths);
    }
    for (const Path& path : paths) length -= path.beam ? length_of(path) : 0;
    EXPECT_NEAR(length, 0, 0.05);
    EXPECT_FALSE(controller.lit);
    EXPECT_EQ(controller.powder_lead, 3);
  }

  static void expect_on_a_track(const Pose& tool, const std::vector<Path>& paths) {
    const Vec3 tip = tool.translation();
    std::pair<double, double> nearest{infinity, 0};
    for (const Path& path : paths) {
      for (std::size_t i = 0; path.beam && i < path.segment_count(); ++i) {
        const Vec3 foot = closest_on_segment(tip, path.points[i], path.points[i + 1]);
        if ((foot - tip).norm() > nearest.first) continue;
        const double share =
            (foot - path.points[i]).norm() / (path.points[i + 1] - path.points[i]).norm();
        nearest = {(foot - tip).norm(),
                   angle_between(-tool.linear().col(2),
                                 (1 - share) * path.axis_at(i) + share * path.axis_at(i + 1))};
      }
    }
    EXPECT_LT(nearest.first, 0.01);
    EXPECT_LT(nearest.second, 0.01);
  }

  test::Shell shell;
};

Path shaft_helix(const Mat3& lie, double turns) {
  const auto round = [=](double t) -> Vec3 {
    return lie * Vec3(std::cos(2 * pi * turns * t), std::sin(2 * pi * turns * t), 0);
  };
  return test::sampled(
      static_cast<int>(120 * turns),
      [&](double t) -> Vec3 { return 30 * round(t) + 20 * t * lie.col(2); }, round);
}

TEST_P(RobotProgram, LandsOnRandomTracks) {
  std::vector<Path> paths = test::random_paths(3, 3).paths;
  expect_runs(shell.output(command(paths) + kr30), paths);
}

TEST_P(RobotProgram, GoesRoundAShaftAndInterruptsAHelixOnlyIfAllowed) {
  for (const Vec3& axis : {Vec3(0, 0, 1), Vec3(1, 0, 0), Vec3(0, 1, 0)}) {
    const std::vector ring{shaft_helix(basis_around(axis), 1)};
    expect_runs(shell.output(command(ring) + kr30), ring);
  }
  const std::vector helix{shaft_helix(Mat3::Identity(), 4)};
  EXPECT_TRUE(shell.refuses(command(helix) + kr30, 1, "--unwind"));
  expect_runs(shell.output(command(helix) + kr30 + "--unwind"), helix);
}

TEST_P(RobotProgram, CladsAShaftFromItsModel) {
  const auto tracks = shell.document<Paths>(
      "sample-part casing --radius 25 --height 8 --wall 0 -o shaft.step && clad-path shaft.step "
      "--width 2.5 --height 0.6 | tee tracks.json");
  expect_runs(shell.output("gcode-post tracks.json --dialect " + GetParam() + kr30), tracks.paths);
}

TEST_P(RobotProgram, LandsWhereBIsARightAngle) {
  // With a straight nozzle and a level beam in the arm's own plane, the tool's x is upright.
  const std::vector paths{test::sampled(
      2, [](double t) { return Vec3(40, 0, 100 * t); }, [](double) { return Vec3(-1, 0, 0); })};
  shell.output(
      "sed 's/200, 0, 100, 0, 90/0, 0, 200, 0, 0/' $SAMPLES/machines/kr30.json >straight.json");
  const std::string program = shell.output(command(paths) + " --machine straight.json");
  expect_runs(program, paths);
  const auto gimbal_locked = [](const Controller::Passed& at) {
    return at.lit && std::abs(at.tool(2, 0)) > 1 - 1e-9;
  };
  EXPECT_TRUE(std::ranges::any_of(Controller(program).passed, gimbal_locked));
}

TEST_P(RobotProgram, IsDarkOnTurnsAndSplitsIntoFiles) {
  std::vector<Path> paths;
  for (int i = 0; i < 12; ++i) {
    const double y = 2.0 * i;
    const double end = i % 2 == 0 ? 20 : -20;
    paths.push_back(test::sampled(9, [&](double t) { return Vec3(end * (2 * t - 1), y, 0); }));
    paths.back().id = fmt::format("track {}\nPTP HOME", i);
    paths.push_back(test::sampled(9, [&](double t) {
      return Vec3(end + end / 20 * std::sin(pi * t), y + 1 - std::cos(pi * t), 0);
    }));
    paths.back().id = fmt::format("turn {}", i);
    paths.back().beam = false;
  }
  const std::string whole = shell.output(command(paths) + kr30);
  expect_runs(whole, paths);
  EXPECT_THAT(whole, HasSubstr(GetParam() == "krl" ? "} C_DIS\n" : ", blend, "));
  shell.output(R"(sed 's/"powder_lead"/"max_moves": 80, &/' $SAMPLES/machines/kr30.json >m.json)");
  expect_runs(
      shell.output(command(paths) + " --machine m.json -o clad.src && cat clad.src clad_[123].src"),
      paths);
  EXPECT_THAT(shell.read("clad.src"), HasSubstr("clad_3"));
}

TEST_P(RobotProgram, IsNotWrittenIfTheArmCannotRunIt) {
  const std::vector far{test::sampled(2, [](double t) { return Vec3(2000 * t, 0, 0); })};
  EXPECT_TRUE(shell.refuses(command(far) + kr30 + "-o far.src", 1, "path 'curve': at ("));
  EXPECT_FALSE(std::filesystem::exists(shell.path("far.src")));
  const std::vector fast{shaft_helix(Mat3::Identity(), 1)};
  EXPECT_TRUE(shell.refuses(command(fast) + kr30 + "--feed 500", 1, "speed limit"));
  EXPECT_TRUE(shell.refuses(command(fast), 2, "robot-6r"));
}

Pose turn_about(const Vec3& direction, double angle) {
  return Pose(Eigen::AngleAxisd(radians(angle), direction));
}

/// The sample robot with other settings.
std::string cell_with(const test::Shell& shell, const std::function<void(Machine&)>& change) {
  auto machine =
      from_json<Machine>(read_source(test::source_dir() / "samples/machines/kr30.json").bytes);
  change(machine);
  shell.write("cell.json", to_json(machine));
  return " --machine cell.json";
}

TEST_P(RobotProgram, TheSampleShaftIsCladByOneHelixOnItsSpindle) {
  shell.output("$SAMPLES/shaft/run");
  const std::string program = shell.read(GetParam() == "krl" ? "shaft.src" : "shaft.mod");
  EXPECT_THAT(
      program,
      HasSubstr(GetParam() == "krl" ? "$BASE=EK(MACHINE_DEF[2].ROOT, MACHINE_DEF[2].MECH_TYPE, {"
                                    : R"(workpiece := [FALSE,FALSE,"STN_1",[[0,0,0],[1,0,0,0]],)"));
  const Pose root = Eigen::Translation3d(1300, 0, 800) * turn_about(Vec3::UnitX(), -90);
  const Controller controller(
      program, [&](const Vec3& e) { return root * turn_about(Vec3::UnitZ(), e[0]); });
  expect_runs(controller, from_json<Paths>(shell.read("helix.json")).paths);
  int starts = 0;
  for (std::size_t i = 1; i < controller.passed.size(); ++i) {
    if (!controller.passed[i].lit) continue;
    starts += controller.passed[i - 1].lit ? 0 : 1;
    const Pose tool = root * turn_about(Vec3::UnitZ(), controller.passed[i].external[0]) *
                      controller.passed[i].tool;
    ASSERT_LT(angle_between(tool.linear().col(2), -Vec3::UnitZ()), 0.1);
  }
  EXPECT_EQ(starts, 1);
  EXPECT_GT(std::abs(controller.passed.back().external[0]), 20 * 360);
}

TEST_P(RobotProgram, ATwoAxisPositionerTipsAnUprightShaftAndKeepsItsLimits) {
  const std::vector<Path> paths{shaft_helix(Mat3::Identity(), 3)};
  const auto positioner = [](Machine& machine) {
    machine.mechanics.linkage.part = {{"E1", true, -Vec3::UnitX(), Vec3(0, 0, -100)},
                                      {"E2", true, Vec3::UnitZ(), Vec3::Zero()}};
    machine.mechanics.axes["E1"] = {-90, 90, 90};
    machine.mechanics.axes["E2"] = {-600, 600, 120};
    machine.post.positioner = {.offset = RobotFrame(0, 0, 25, 0, 0, 0)};
  };
  const Controller controller(
      shell.output(command(paths) + cell_with(shell, positioner)), [](const Vec3& e) {
        return Eigen::Translation3d(1300, 0, 600) * turn_about(-Vec3::UnitX(), e[0]) *
               Eigen::Translation3d(0, 0, 75) * turn_about(Vec3::UnitZ(), e[1]);
      });
  expect_runs(controller, paths);
  for (const Controller::Passed& at : controller.passed) {
    ASSERT_NEAR(std::abs(at.external[0]), 89, 1);
    ASSERT_LE(std::abs(at.external[1]), 600);
  }
  EXPECT_TRUE(shell.refuses(command(paths) + cell_with(shell,
                                                       [&](Machine& machine) {
                                                         positioner(machine);
                                                         machine.mechanics.linkage.part.pop_back();
                                                         machine.mechanics.axes.erase("E2");
                                                       }),
                            2, "post.positioner.offset"));
}

TEST_P(RobotProgram, ARailCarriesTheArmAlongATrackBeyondItsReach) {
  const std::vector<Path> paths{test::sampled(7, [](double t) { return Vec3(0, 6000 * t, 0); })};
  EXPECT_EQ(shell.run(command(paths) + kr30).status, 1);
  const std::string cell = cell_with(shell, [](Machine& machine) {
    machine.mechanics.linkage.rail = {"E3", false, -Vec3::UnitY()};
    machine.mechanics.axes["E3"] = {-5800, 0, 500};
  });
  const Controller controller(shell.output(command(paths) + cell),
                              [](const Vec3& e) { return Pose(Eigen::Translation3d(0, e[2], 0)); });
  expect_runs(controller, paths);
  for (const Controller::Passed& at : controller.passed) ASSERT_NEAR(at.external[2], -2900, 2900);
}

INSTANTIATE_TEST_SUITE_P(Languages, RobotProgram, testing::Values("krl", "rapid"));

}  // namespace
}  // namespace kerf::post
