#include "documents/paths.hpp"
#include "line_server.hpp"
#include "post/nc_program.hpp"
#include "served_cell.hpp"

namespace kerf::test {
namespace {

using testing::HasSubstr;

constexpr int rapid = 1;

struct Sample {
  Joints joints;
  bool asked, gate;
  int motion;
  double watts;
};

std::vector<Sample> samples_in(const std::string& text) {
  std::vector<Sample> samples;
  for (const std::string_view line : split(text, '\n')) {
    const std::vector<std::string_view> cells = words(line);
    if (cells.size() != 9) continue;
    const auto number = [&](std::size_t i) { return parse_number(cells[i]).value(); };
    samples.push_back({five(number(0), number(1), number(2), number(3), number(4)), number(5) == 1,
                       number(6) == 1, static_cast<int>(number(7)), number(8)});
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

/// The energy that has gone into a cut, by the distance along it.
class Dose {
 public:
  void add(double distance, double joules) {
    totals_.emplace_back(distance, totals_.back().y() + joules);
  }

  /// The largest share by which any 2 mm got more or less than a plan gives them.
  double worst_against(const Plan& plan, const Machine& machine) const {
    const kinematics::Chain chain(machine.mechanics);
    Dose planned;
    for (const Step& step : plan.steps) {
      const auto* trace = std::get_if<Trace>(&step);
      if (trace == nullptr || trace->path.empty()) continue;
      for (std::size_t i = 1; i < trace->samples.size(); ++i) {
        const TraceSample& from = trace->samples[i - 1];
        const TraceSample& to = trace->samples[i];
        const Vec3 way =
            chain.forward(to.joints).translation() - chain.forward(from.joints).translation();
        planned.add(planned.totals_.back().x() + way.norm(), from.power * (to.time - from.time));
      }
    }
    double worst = 0;
    for (int at = 0; at + 2 < planned.totals_.back().x(); ++at) {
      const double share =
          (until(at + 2) - until(at)) / (planned.until(at + 2) - planned.until(at));
      worst = std::max(worst, std::abs(share - 1));
    }
    return worst;
  }

 private:
  double until(double distance) const {
    const auto after = std::ranges::upper_bound(totals_, distance, {},
                                                [](const Vec2& total) { return total.x(); });
    if (after == totals_.end()) return totals_.back().y();
    const Vec2& before = *std::prev(after);
    return std::lerp(before.y(), after->y(), (distance - before.x()) / (after->x() - before.x()));
  }

  std::vector<Vec2> totals_{Vec2::Zero()};
};

TEST(LinuxCnc, FollowsAFiveAxisScribeAndClosesTheGateInRapidsAndOnAbort) {
  const Shell shell;
  const Path path = loop_on_cone();
  Machine machine;
  machine.mechanics.linkage.offset = {0, 20, 10};
  machine.devices.motion = {"linuxcnc", "tcp://127.0.0.1:5007", 60};
  // A report may be 0.8 s late, which is far less than a controller at half its feed would lose.
  machine.devices.watchdog = 8;
  for (const char* axis : {"X", "Y", "Z", "A", "C"})
    machine.mechanics.axes[axis].acceleration = 2000;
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
  Dose dose;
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
    dose.add(cut, sample.watts / 1000);
  }
  EXPECT_LT(deviation, 0.02);
  EXPECT_LT(speed, 100.01);  // positions have six decimals
  EXPECT_NEAR(cut, length_of(path), 0.05);
  const double dose_error = dose.worst_against(from_json<Plan>(shell.read("plan.json")), machine);
  EXPECT_LT(dose_error, 0.05);
  EXPECT_GT(rapids, 100);
  EXPECT_EQ(openings, 3);
  EXPECT_FALSE(samples.back().gate || samples.back().asked);
  EXPECT_LT(samples.back().joints[0], 400);
  EXPECT_LT(from_json<RunRecord>(shell.read("run.json")).max_deviation, 0.02);
  RecordProperty("deviation_mm", fmt::format("{:.5f}", deviation));
  RecordProperty("dose_error", fmt::format("{:.4f}", dose_error));
  RecordProperty("joint_speed", fmt::format("{:.3f}", speed));
}

TEST(LinuxCnc, RefusesAWrappedAxisAToolOffsetOrLowLimitsAndGoesDarkOnAnOverrideOrAHold) {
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
  trace("line.json", five(1, 0, 0), five(400, 0, 0));
  machine.post.codes.footer = {"G10 L2 P1 Y5"};  // as an operator might, between two steps
  shell.write("shifting.json", to_json(machine));
  machine.post.codes.footer.clear();
  machine.mechanics.axes["X"].velocity = 200;
  shell.write("quick.json", to_json(machine));
  shell.write(
      "dash.json",
      to_json(Plan{
          .steps = {Trace{"t", {{0, 5, 0, 0, five(0, 0, 0)}, {2, 0, 0, 0, five(400, 0, 0)}}}}}));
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
    machine-run -q --arm --machine quick.json dash.json 2> limits.err; echo $?
    machine-run -q --arm --machine shifting.json line.json 2> between.err; echo $?
    tell 'set mode mdi' 'set mdi G10 L2 P1 Y0' 'set mdi G43.1 Z-25'
    $run line.json 2> tool.err; echo $?
    echo $(lit)
    tell 'set mode mdi' 'set mdi G49'
    cut_until override feed-override 0.25
    feed-override 1
    cut_until hold hal setp motion.feed-hold 1)sh");
  const Outcome outcome = shell.run("WRAPPED=C \"$SOURCE/tests/run/scripts/with-linuxcnc\" inner");
  if (outcome.status == 77) GTEST_SKIP() << "skipped: LinuxCNC needs root and private namespaces";
  ASSERT_EQ(outcome.out, "3\n3\n3\n3\n0\n3\n3\n") << outcome.err << shell.run("cat ./*.err").out;
  EXPECT_THAT(shell.read("wrapped.err"), HasSubstr("axis C is wrapped"));
  EXPECT_THAT(shell.read("limits.err"), HasSubstr("MAX_VELOCITY of axis X is below the 200"));
  EXPECT_THAT(shell.read("between.err"), HasSubstr("offset is active in Y"));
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

/// A circle of radius 5 at 40 mm/s and 20 W, about which the head does or does not turn.
Trace circle(double turn) {
  const kinematics::Chain chain;
  Trace trace{"circle"};
  for (int i = 0; i <= 400; ++i) {
    const double angle = 2 * pi * i / 400;
    const Vec3 tip(5 * std::cos(angle), 5 * std::sin(angle), 0);
    trace.samples.push_back(
        {5 * angle / 40, 20, 0, 0, chain.with_focus_at(five(0, 0, 0, 0, turn * i / 400), tip)});
  }
  return trace;
}

TEST(LinuxCnc, ProgramsGiveBlocksThatTurnTheTimeToStopInAndKeepTheirEnergy) {
  Machine machine;
  const auto post = [&](double turn) {
    const Trace trace = circle(turn);
    return post::nc_program(std::vector<Step>{trace}, machine, {.start = trace.samples[0].joints});
  };
  EXPECT_THAT(post(10).warnings, testing::ElementsAre(HasSubstr("raises the dose")));
  const std::string three_axis = post(0).text();
  machine.devices.motion.driver = "linuxcnc";
  EXPECT_EQ(post(0).text(), three_axis);

  Vec2 here(5, 0);
  double watts = 0;
  double length = 0;
  for (const std::string& line : post(10).lines) {
    const std::vector<std::string_view> parts = words(line);
    const auto value = [&](std::size_t i) { return parse_number(parts.at(i).substr(1)).value(); };
    if (parts[0] == "M67") watts = value(2);
    if (parts[0] != "G1") continue;
    const Vec2 to(value(1), value(2));
    const Vec2 way = to - std::exchange(here, to);
    const double seconds = 60 / value(6);
    EXPECT_GT(seconds, std::sqrt(2 * way.lpNorm<Eigen::Infinity>() / 1000));
    EXPECT_NEAR(watts * seconds / way.norm(), 20.0 / 40, 0.025);
    length += way.norm();
  }
  EXPECT_NEAR(length, 10 * pi, 0.02);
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
