#include "documents/paths.hpp"
#include "line_server.hpp"
#include "served_cell.hpp"

namespace kerf::test {
namespace {

using testing::HasSubstr;

constexpr int rapid = 1;

struct Sample {
  Joints joints;
  bool asked, gate;
  int motion;
};

std::vector<Sample> samples_in(const std::string& text) {
  std::vector<Sample> samples;
  for (const std::string_view line : split(text, '\n')) {
    const std::vector<std::string_view> cells = words(line);
    if (cells.size() != 8) continue;
    const auto number = [&](std::size_t i) { return parse_number(cells[i]).value(); };
    samples.push_back({five(number(0), number(1), number(2), number(3), number(4)), number(5) == 1,
                       number(6) == 1, static_cast<int>(number(7))});
  }
  return samples;
}

/// A wavy loop on a cone, with the beam along the normal: all five joints move.
Path loop_on_cone() {
  Path path{.id = "loop", .closed = true};
  for (int i = 0; i < 720; ++i) {
    const double t = 2 * pi * i / 720;
    const double round = 0.5 * std::sin(t);
    const double down = 8 * std::cos(t) + std::cos(3 * t);
    const Vec3 outward(std::sin(round), std::cos(round), 0);
    path.points.emplace_back((40 + 0.8 * down) * outward + Vec3(0, 0, 20 - 0.6 * down));
    path.axes.emplace_back(
        (0.6 * outward + Vec3(0, 0, 0.8) + Vec3(0, 0, 0.1 * std::cos(t))).normalized());
  }
  return path;
}

TEST(LinuxCnc, FollowsAFiveAxisScribeAndClosesTheGateInRapidsAndOnAbort) {
  const Shell shell;
  const Path path = loop_on_cone();
  Machine machine;
  machine.mechanics.linkage.offset = {0, 20, 10};
  machine.devices.motion = {"linuxcnc", "tcp://127.0.0.1:5007", 60};
  machine.devices.watchdog = 60;
  machine.devices.dose_tolerance = 10;  // it runs these short five-axis blocks at half their feed
  shell.write("cell.json", to_json(machine));
  shell.write("paths.json", to_json(Paths{.paths = {path}}));
  shell.write("slow.json", to_json(Plan{.steps = {Move{five(0, 0, 60)}, Move{five(20, 0, 60)},
                                                  Trace{"slow",
                                                        {{0, 5, 0, 0, five(20, 0, 60)},
                                                         {400, 0, 0, 0, five(420, 0, 60)}}}}}));
  shell.output("fitpath paths.json | optimise --machine cell.json --feed 40 -o plan.json");
  shell.write("inner", R"sh(set -e
    run="machine-run -q --arm --machine cell.json"
    lit() { awk '$7 == 1 && $3 == 60 && $4 == 0' samples | wc -l; }
    $run plan.json 2> unhomed.err && exit 1
    $run --home plan.json -o run.json
    for signal in INT KILL; do
      before=$(lit)
      $run slow.json 2> $signal.err & pid=$!
      until (($(lit) > before + 50)); do kill -0 $pid; sleep 0.1; done
      kill -$signal $pid; wait $pid || true
      until grep -q 'beam is off' $signal.err; do ((SECONDS < 400)); sleep 0.1; done
    done)sh");
  const Outcome outcome = shell.run("\"$SOURCE/tests/run/scripts/with-linuxcnc\" inner");
  if (outcome.status == 77) GTEST_SKIP() << "skipped: LinuxCNC needs root and private namespaces";
  ASSERT_EQ(outcome.status, 0) << outcome.err << shell.run("cat ./*.err").out;
  EXPECT_THAT(shell.read("unhomed.err"), HasSubstr("not switched on and homed"));

  const std::vector<Sample> samples = samples_in(shell.read("samples"));
  double deviation = 0;
  double speed = 0;
  double cut = 0;
  int openings = 0;
  int rapids = 0;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    const Sample& sample = samples[i];
    speed =
        std::max(speed, 1000 * (sample.joints - samples[i - 1].joints).lpNorm<Eigen::Infinity>());
    openings += sample.gate && !samples[i - 1].gate;
    rapids += sample.motion == rapid;
    ASSERT_FALSE(sample.motion == rapid && (sample.asked || sample.gate)) << "sample " << i;
    if (!sample.gate || sample.joints[3] == 0) continue;
    const auto tip = [&](const Sample& at) -> Vec3 {
      return kinematics::Chain(machine.mechanics).forward(at.joints).translation();
    };
    deviation = std::max(deviation, (closest_on_path(path, tip(sample)) - tip(sample)).norm());
    cut += (tip(sample) - tip(samples[i - 1])).norm();
  }
  EXPECT_LT(deviation, 0.02);
  EXPECT_LT(speed, 100.01);  // positions have six decimals
  EXPECT_NEAR(cut, length_of(path), 0.05);
  EXPECT_GT(rapids, 100);
  EXPECT_EQ(openings, 3);
  EXPECT_FALSE(samples.back().gate || samples.back().asked);
  EXPECT_LT(samples.back().joints[0], 400);
  EXPECT_LT(from_json<RunRecord>(shell.read("run.json")).max_deviation, 0.02);
  RecordProperty("deviation_mm", fmt::format("{:.5f}", deviation));
  RecordProperty("joint_speed", fmt::format("{:.3f}", speed));
}

TEST(LinuxCnc, RefusesAWrappedAxisOrAToolOffsetAndGoesDarkOnAnOverrideOrAHold) {
  const Shell shell;
  Machine machine;
  machine.mechanics.linkage.offset = {0, 20, 10};
  machine.devices.motion = {"linuxcnc", "tcp://127.0.0.1:5007", 60};
  machine.devices.watchdog = 20;
  shell.write("cell.json", to_json(machine));
  const auto trace = [&](const char* name, const Joints& from, const Joints& to) {
    shell.write(name,
                to_json(Plan{.steps = {Trace{"t", {{0, 5, 0, 0, from}, {200, 0, 0, 0, to}}}}}));
  };
  trace("turn.json", five(0, 0, 0, 0, 30), five(0, 0, 0, 0, 10));
  trace("line.json", five(0, 0, 0), five(400, 0, 0));
  shell.write("inner", R"sh(run="machine-run -q --arm --machine cell.json"
    tell() {
      exec 3<> /dev/tcp/127.0.0.1/5007
      printf '%s\r\n' 'hello EMC operator 1.0' 'set enable EMCTOO' "$@" 'get estop' >&3
      grep -q -m 1 '^ESTOP' <&3; exec 3>&-
    }
    lit() { awk '$7 == 1' samples | wc -l; }
    cut_until() {
      before=$(lit); $run line.json 2> $1.err & pid=$!
      until (($(lit) > before + 300)); do kill -0 $pid || exit 9; sleep 0.05; done
      "${@:2}"; wait $pid; echo $?
    }
    $run --home turn.json 2> wrapped.err; echo $?
    tell 'set mode mdi' 'set mdi G43.1 Z-25'
    $run line.json 2> tool.err; echo $?
    echo $(lit)
    tell 'set mode mdi' 'set mdi G49'
    cut_until override tell 'set feed_override 25'
    tell 'set feed_override 100'
    cut_until hold hal setp motion.feed-hold 1)sh");
  const Outcome outcome = shell.run("WRAPPED=C \"$SOURCE/tests/run/scripts/with-linuxcnc\" inner");
  if (outcome.status == 77) GTEST_SKIP() << "skipped: LinuxCNC needs root and private namespaces";
  ASSERT_EQ(outcome.out, "3\n3\n0\n3\n3\n") << outcome.err << shell.run("cat ./*.err").out;
  EXPECT_THAT(shell.read("wrapped.err"), HasSubstr("axis C is wrapped"));
  EXPECT_THAT(shell.read("tool.err"), HasSubstr("offset is active in Z"));
  EXPECT_THAT(shell.read("override.err"), HasSubstr("feed override is 25 %"));

  const std::vector<Sample> samples = samples_in(shell.read("samples"));
  int held = 0;
  int lit_at_rest = 0;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    if (samples[i].joints != samples[i - 1].joints) continue;
    held += samples[i].asked;
    lit_at_rest += samples[i].gate;
  }
  EXPECT_GT(held, 200);
  EXPECT_LT(lit_at_rest, 10);
}

/// Answers as the rewritten linuxcncrsh does by its source: wait_mode for set_wait, waiting until
/// done by default, CR LF throughout, a field for each joint, and remarks before a refusal.
class NewerServer {
 public:
  explicit NewerServer(std::string error) : error_(std::move(error)) {}

  std::string answer(std::string_view line) {
    const std::vector<std::string_view> parts = words(line);
    if (parts[0] == "hello") return "HELLO ACK EMCNETSVR 1.1";
    std::string name(parts[1]);
    std::ranges::transform(name, name.begin(),
                           [](unsigned char letter) { return std::toupper(letter); });
    if (parts[0] == "get") return name + " " + values_.at(name);
    if (name == "SET_WAIT") return "error: unknown subcommand\r\nSET NAK";
    if (name == "WAIT_MODE") waits_ = parts[2] == "done";
    if (name == "OPEN") values_["PROGRAM"] = parts[2];
    if (name == "RUN" && waits_) return "SET RUN NAK";
    if (name == "RUN")
      (error_.empty() ? values_["JOINT_POS"] = "1 2 3 0 0" : values_["ERROR"] = error_);
    return fmt::format("SET {} ACK", name);
  }

 private:
  std::string error_;
  bool waits_ = true;
  std::map<std::string, std::string> values_{{"VERBOSE", "ON"},
                                             {"PROGRAM_STATUS", "IDLE"},
                                             {"ERROR", "OK"},
                                             {"MACHINE", "ON"},
                                             {"JOINT_HOMED", "YES YES YES YES YES"},
                                             {"JOINT_POS", "0 0 0 0 0"},
                                             {"ABS_ACT_POS", "0 0 0 0 0 0 0 0 0"},
                                             {"REL_ACT_POS", "0 0 0 0 0 0 0 0 0"}};
};

Outcome move_on_newer_server(const std::string& error) {
  NewerServer protocol(error);
  const LineServer server('\n',
                          [&](const std::string& line) { return protocol.answer(line) + "\r\n"; });
  const Shell shell;
  Machine machine;
  machine.devices.motion = {"linuxcnc", server.address(), 60};
  machine.devices.watchdog = 60;
  shell.write("cell.json", to_json(machine));
  return shell.run("machine-run --dry-run --machine cell.json --view 1,2,3,0,0");
}

TEST(LinuxCnc, SpeaksTheNewerCommandSet) {
  const Outcome outcome = move_on_newer_server("");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(from_json<RunRecord>(outcome.out).steps.at(0).joints, five(1, 2, 3));
}

TEST(LinuxCnc, DoesNotTakeAnAckForSuccess) {
  const Outcome outcome = move_on_newer_server("Bad character 'q' used");
  EXPECT_EQ(outcome.status, 3);
  EXPECT_THAT(outcome.err, HasSubstr("Bad character"));
}

}  // namespace
}  // namespace kerf::test
