#include "served_cell.hpp"

namespace kerf::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

constexpr int square_count = 4;
constexpr double quick_square = 0.02;  // s
constexpr auto resume = R"(
  cp log log.stopped; kill -USR1 $KERF_SIM; await repair
  $run --arm --journal journal --resume -o run.json --in-doubt )";

/// One square takes minutes, so that the beam can only go off in it by being turned off.
Plan with_slow_square(int slow) {
  Plan plan = stacked_squares(square_count);
  std::get<Mark>(plan.steps[2 * slow + 1]).speed = 0.01;
  return plan;
}

/// How often each square, known by its depth, was begun (on) or how many corners it got (at).
std::vector<int> count_by_square(const ServedCell& cell, std::string_view event) {
  std::vector<int> counts(square_count);
  for (const LogRow& row : cell.rows(event)) ++counts.at(std::lround(-row.point.z() / 0.1) - 1);
  return counts;
}

void expect_stopped_then_resumed(const ServedCell& cell, int slow) {
  const std::string stopped = cell.read("log.stopped");
  const std::size_t last_on = stopped.rfind(",on,");
  EXPECT_NE(stopped.find(",off,", last_on), std::string::npos) << "the beam was left on";
  std::vector<int> corners(square_count, 4);
  corners[slow] = 0;
  EXPECT_EQ(count_by_square(cell, "at"), corners);
  EXPECT_THAT(count_by_square(cell, "on"), testing::Each(1));
  EXPECT_THAT(cell.record("run.json").skipped, ElementsAre(PlanPosition{2U * slow + 1}));
}

struct DeviceTrial {
  const char* fault;
  const char* cell;
  const char* message;
};
class DeviceFaults : public testing::TestWithParam<DeviceTrial> {};
INSTANTIATE_TEST_SUITE_P(
    Seeded, DeviceFaults,
    testing::Values(DeviceTrial{"drop:laser", "", "the link was lost"},
                    DeviceTrial{"drop:galvo", "--laser spi-g4", "the link was lost"},
                    DeviceTrial{"drop:motion", "--motion grblhal", "the link was lost"},
                    DeviceTrial{"silence:galvo", "", "no reply"},
                    DeviceTrial{"silence:laser", "--serial none", "no reply"},
                    DeviceTrial{"garble:laser", "--laser coherent-monaco", "makes no sense"},
                    DeviceTrial{"garble:galvo", "", "makes no sense"},
                    DeviceTrial{"garble:motion", "--motion grblhal", "makes no sense"},
                    DeviceTrial{"alarm:galvo", "", "has fault 0x1"},
                    DeviceTrial{"alarm:motion", "--motion grblhal", "ALARM:1"},
                    DeviceTrial{"alarm:laser", "--laser spi-g4", "an alarm is active"},
                    DeviceTrial{"drop:galvo", "--galvo rtc6", "its library reports error"},
                    DeviceTrial{"drop:galvo", "--galvo lmc", "the link was lost"},
                    DeviceTrial{"silence:galvo", "--galvo rtc6", "no reply"},
                    DeviceTrial{"silence:galvo", "--galvo lmc", "no reply"},
                    DeviceTrial{"garble:galvo", "--galvo lmc --laser galvo", "makes no sense"},
                    DeviceTrial{"alarm:galvo", "--galvo rtc6 --laser galvo", "head has no power"},
                    DeviceTrial{"alarm:galvo", "--galvo lmc", "stopped before its end"},
                    DeviceTrial{"hold:galvo", "--galvo rtc6", "its list was paused"},
                    DeviceTrial{"hold:galvo", "--galvo lmc", "its list was paused"},
                    DeviceTrial{"interlock:galvo", "--galvo rtc6", "its /STOP input"},
                    DeviceTrial{"interlock:galvo", "--galvo lmc --laser galvo", "input 0 is open"},
                    DeviceTrial{"setting:galvo", "--galvo rtc6", "outputs have been disabled"},
                    DeviceTrial{"interlock:laser", "", "interlock is open"},
                    DeviceTrial{"interlock:motion", "--motion grblhal", "a door is open"}));

TEST_P(DeviceFaults, TurnTheBeamOffAndResumeRepeatsNothing) {
  const std::string_view fault = GetParam().fault;
  Random random(fault.size(), fault[0]);
  const int slow = static_cast<int>(random.below(square_count));
  ServedCell cell(with_slow_square(slow));
  if (std::string_view(GetParam().cell).starts_with("--galvo")) {
    // Boards cannot mark as slowly as that, so these have a tiny field.
    cell.machine.devices.galvo.board = {.counts_per_mm = 25000};
    Plan plan = with_slow_square(slow);
    std::get<Mark>(plan.steps[2 * slow + 1]).speed = 0.08;
    cell.write("plan.json", to_json(plan));
  }
  if (fault == "silence:galvo") cell.machine.devices.galvo.timeout = 1.5;
  if (fault == "silence:laser") cell.machine.devices.laser.timeout = 1.5;

  const Outcome outcome = cell.serve(
      fmt::format("{} --speed 3 --fault {}:{}", GetParam().cell, fault,
                  slow * quick_square + random.uniform(0.01, 0.3)),
      fmt::format("$run --arm --journal journal -o first.json; echo $? > status {} skip", resume));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(cell.read("status"), "3\n");
  EXPECT_FALSE(std::filesystem::exists(cell.path("first.json")));
  EXPECT_THAT(outcome.err, HasSubstr(GetParam().message));
  EXPECT_THAT(outcome.err, HasSubstr(fmt::format("step {} is in doubt", 2 * slow + 1)));
  const std::string stopped = cell.read("log.stopped");
  EXPECT_LT(stopped.rfind(",on,"), stopped.find("fault"));
  expect_stopped_then_resumed(cell, slow);
}

class Signals : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Seeded, Signals, testing::Values("INT", "TERM", "HUP", "KILL", "STOP"));

TEST_P(Signals, TurnTheBeamOffAndResumeRepeatsNothing) {
  const std::string_view name = GetParam();
  const int slow = static_cast<int>(Random(name[0]).below(square_count));
  ServedCell cell(with_slow_square(slow));
  if (name == "STOP") cell.machine.devices.watchdog = 2;  // a hang

  const bool by_watchdog = name == "KILL" || name == "STOP";
  const Outcome outcome = cell.serve(
      "--speed 3", fmt::format(R"(
      $run --arm --journal journal 2> first.err & first=$!
      await ,on, {}; kill -{} $first; await 'beam is off' 1 first.err
      {} wait $first; echo $? > status {} skip)",
                               slow + 1, name, name == "STOP" ? "kill -CONT $first;" : "", resume));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(cell.read("status"), name == "KILL" ? "137\n" : "3\n");
  EXPECT_THAT(cell.read("first.err"),
              HasSubstr(by_watchdog ? "watchdog: the run" : "interrupted by SIG"));
  EXPECT_THAT(cell.read("log.stopped"), HasSubstr("emission,,,,,off"));
  expect_stopped_then_resumed(cell, slow);
}

TEST(KilledDuringATrace, TheAxesControllerClosesTheGateWhenTheLaserCannotBeReached) {
  for (const std::string_view motion : {"a3200", "grblhal"}) {
    ServedCell cell(
        {.steps = {Trace{"slow", {{0, 5, 0, 0, five(0, 0, 0)}, {300, 0, 0, 0, five(400, 0, 0)}}}}});
    const Outcome outcome =
        cell.serve(fmt::format("--motion {} --fault silence:laser:0.001", motion), R"(
        $run --arm 2> first.err & first=$!
        await fault; kill -KILL $first; await ,off,; kill -USR1 $KERF_SIM)");
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(cell.rows("at"), IsEmpty());
    EXPECT_THAT(cell.rows("off"), SizeIs(1));
  }
}

TEST(FullDisk, StopsBetweenStepsWhereverTheJournalIsCutShort) {
  Random random(5);
  for (int trial = 0; trial < 4; ++trial) {
    const ServedCell cell(stacked_squares(square_count));
    const Outcome outcome = cell.serve(
        "--speed 10",
        fmt::format(
            "prlimit --fsize={} $run --arm --journal journal 2>&1 | cat > first.err {} skip",
            300 + random.below(1100), resume));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(cell.read("first.err"), HasSubstr("cannot write journal"));
    EXPECT_THAT(count_by_square(cell, "at"), testing::Each(4));
  }
}

TEST(Resume, AsksAboutTheStepInDoubtAndChecksPlanAndMachine) {
  const ServedCell cell(stacked_squares(square_count));
  cell.write("other.json", to_json(stacked_squares(2)));
  const Outcome outcome = cell.serve("--fault interlock:laser:0.03", fmt::format(R"(
      $run --arm --journal journal --record stopped.json 2> /dev/null
      again="--arm --journal journal --resume --in-doubt redo"
      sed 's/"clearance": 10/"clearance": 11/' $KERF_MACHINE > moved.json
      {{ $run --arm --journal journal; echo $?
        $run --arm --journal journal --resume; echo $?
        machine-run -q --machine $KERF_MACHINE $again other.json; echo $?
        machine-run -q --machine moved.json $again plan.json; echo $?
        $run --simulate --journal journal --resume; echo $?
        $run --arm --journal other.json; echo $?; }} > statuses {} redo --events events)",
                                                                                 resume));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(cell.read("statuses"), "2\n2\n1\n1\n1\n2\n");
  for (const char* cause : {"unfinished run", "--in-doubt redo or", "another plan",
                            "another machine", "was armed", "journal entry"}) {
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  EXPECT_EQ(cell.read("other.json"), to_json(stacked_squares(2)));
  EXPECT_EQ(cell.record("stopped.json").in_doubt, PlanPosition{3});
  EXPECT_THAT(count_by_square(cell, "on"), ElementsAre(1, 2, 1, 1));
  const RunRecord record = cell.record("run.json");
  EXPECT_THAT(record.redone, ElementsAre(PlanPosition{3}));
  EXPECT_THAT(record.steps, SizeIs(2 * square_count));
  const std::string events = cell.read("events");
  for (const std::string_view line : split(trim(events), '\n'))
    EXPECT_TRUE(matches_schema(std::string(line)));
}

TEST(Pause, TurnsTheBeamOffAtOnceAndGoesOn) {
  const ServedCell cell(with_slow_square(1));
  const Outcome outcome = cell.serve("--speed 3", R"(touch events
      $run --arm --in-doubt skip --events events -o run.json & first=$!
      await ,on, 2; kill -TSTP $first; await '^State.*T' 1 /proc/$first/status
      cp log log.stopped; kill -CONT $first; wait $first)");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  expect_stopped_then_resumed(cell, 1);
}

TEST(Priority, ARunGoesBeforeOtherWorkAndItsWatchdogBeforeIt) {
  const ServedCell cell(with_slow_square(0));
  if (cell.run("chrt --rr 2 true").status != 0) GTEST_SKIP() << "it needs an rtprio of 2";
  cell.serve("", R"($run --arm -o run.json & first=$!
      await ,on,; ps -o cls=,rtprio= --sort rtprio -p $first --ppid $first > classes
      kill $first; wait $first)");
  EXPECT_THAT(words(cell.read("classes")), ElementsAre("RR", "1", "RR", "2"));
}

TEST(Priority, ARunThatMayHaveNoneSaysSoAndGoesOn) {
  const Outcome outcome = ServedCell(stacked_squares(1)).serve("", R"(
      ((EUID > 0)) || plain='setpriv --bounding-set -sys_nice'
      prlimit --rtprio=0 $plain ${run/ -q/} --arm -o run.json)");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("no real-time priority"));
}

TEST(Pause, AfterTheStepLeavesNothingInDoubt) {
  const ServedCell cell(stacked_squares(square_count, 4));
  const Outcome outcome = cell.serve("--speed 3 --motion grblhal", R"(
      $run --arm -o run.json & first=$!
      await ,on,; kill -USR1 $first; await '^State.*T' 1 /proc/$first/status
      cp log log.stopped; kill -CONT $first; wait $first)");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(cell.read("log.stopped"), testing::EndsWith("emission,,,,,off\n"));
  EXPECT_THAT(count_by_square(cell, "at"), testing::Each(4));
}

TEST(Rotor, OffSpeedOrWithoutItsTriggerHoldsFireOnARealController) {
  for (const std::string_view fault : {"off-speed", "no-trigger"}) {
    Burst burst = small_burst();
    burst.rpm = 60;
    burst.radius = *burst.radius * 10;
    burst.lead = 900;
    burst.layers = 1;
    ServedCell cell({.steps = {burst}});
    const Outcome outcome = cell.serve(fmt::format("--fault {}:galvo:0", fault), R"(touch events
        $run --arm --events events -o run.json & first=$!
        await held 1 events; cp log log.held; kill $first; wait $first)");
    EXPECT_THAT(cell.read("log.held"), testing::Not(HasSubstr(",on,"))) << outcome.err;
    EXPECT_THAT(cell.read("events"),
                HasSubstr(fault == "off-speed" ? "the rotor runs at" : "a trigger was missed"));
  }
}

}  // namespace
}  // namespace kerf::test
