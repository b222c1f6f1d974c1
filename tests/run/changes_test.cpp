#include "served_cell.hpp"

// Offsets, overrides, homing and settings are changed behind a run's back. The cell's own log is
// the judge.
namespace kerf::test {
namespace {

constexpr double corridor = 0.2;
constexpr double line_power = 15;
constexpr double line_speed = 20;
constexpr double line_length = 20;
constexpr int line_count = 3;

enum class When { before, during, between };

/// Lines along Y, 10 mm apart, by the axes or by the galvo.
Plan lines(bool traced) {
  Plan plan;
  for (int i = 1; i <= line_count; ++i) {
    const Vec3 start(10.0 * i, 0, 0);
    if (traced) {
      plan.steps.emplace_back(
          Trace{"line",
                {{0, line_power, 0, 0, start},
                 {line_length / line_speed, 0, 0, 0, Vec3(start + Vec3(0, line_length, 0))}}});
      continue;
    }
    Mark mark = square_at(five(start.x(), 0, 0), line_speed);
    mark.power = line_power;
    mark.strokes = {{"line", {{0, 0}, {0, line_length}}}};
    plan.steps.emplace_back(std::move(mark));
  }
  return plan;
}

/// Every stretch of beam is on a line and at the planned dose, but for one that a change struck in.
/// Returns how many lines were cut to their end like that.
/// grbl is dark at rest, which the simulated one logs only when it is next served.
int expect_true_beam(const ServedCell& cell, double zero, bool dark_at_rest) {
  std::set<long> whole;
  std::optional<LogRow> on;
  for (const LogRow& row : cell.log()) {
    if (row.event == "on") on = row;
    if (row.event == "fault") on.reset();
    const bool ends = row.event == "off" || (dark_at_rest && row.event == "at");
    if (!on || (row.event != "on" && !ends)) continue;
    EXPECT_LT(std::abs(std::remainder(row.point.x() - zero, 10)), corridor);
    EXPECT_LT(std::abs(row.point.z()), corridor);
    const double cut = row.point.y() - on->point.y();
    if (row.event == "on") {
      EXPECT_LT(std::abs(row.point.y()), corridor);
      continue;
    }
    if (cut > 0.01) {
      EXPECT_NEAR(on->power * (row.time - on->time) / cut / (line_power / line_speed), 1, 0.05);
    }
    if (std::abs(cut - line_length) < corridor) whole.insert(std::lround(row.point.x() / 10));
    on.reset();
  }
  return static_cast<int>(whole.size());
}

class SeededChanges : public testing::TestWithParam<std::tuple<const char*, const char*, When>> {};
INSTANTIATE_TEST_SUITE_P(
    All, SeededChanges,
    testing::Combine(testing::Values("a3200", "grbl"),
                     testing::Values("offset", "override", "hold", "unhome", "setting"),
                     testing::Values(When::before, When::during, When::between)));

TEST_P(SeededChanges, LeaveTheBeamInItsCorridorAtItsDoseOrStopTheRun) {
  const auto [motion_name, change_name, when] = GetParam();
  const std::string_view motion = motion_name;
  const std::string_view change = change_name;
  Random random(motion.size() + 10UL * change[1] + 1000 * change.size(), static_cast<int>(when));
  // An A3200 works the galvo too. grbl takes a setting only from its one client.
  const bool traced = motion == "grbl" || random.below(2) == 0;
  std::string_view device = traced ? "motion" : "galvo";
  if (change == "setting" && (motion != "grbl" || when == When::during)) device = "laser";
  ServedCell cell(lines(traced));
  cell.machine.mechanics.linkage.type = MachineType::xyz;

  std::string script = R"(run="$run --arm --journal journal"; )";
  std::string moment =
      when == When::during ? fmt::format("{}", random.uniform(0.1, 0.9)) : "signal";
  const std::string strike = "kill -USR2 $KERF_SIM; await fault; ";
  if (when == When::between) {
    script += "$run > /dev/null & await ,on,; kill $!; wait $!; " + strike;
    script += fmt::format("$run --resume --in-doubt redo {}",
                          random.below(4) == 0 && motion != "grbl" ? "" : "--home");
  } else {
    script += (when == When::before ? strike : "") + "$run";
  }
  const Outcome outcome = cell.serve(
      fmt::format("--motion {} --speed 5 --fault {}:{}:{}", motion, change, device, moment),
      script);

  // grbl runs in work coordinates, so a zero that was set before the first run is the plan's.
  const double zero = motion == "grbl" && change == "offset" && when == When::before ? 3 : 0;
  const int whole = expect_true_beam(cell, zero, motion == "grbl");
  EXPECT_EQ(cell.rows("on").size(), cell.rows("off").size());
  EXPECT_THAT(cell.rows("fault"), testing::SizeIs(1));
  if (outcome.status == 0) {
    EXPECT_EQ(whole, line_count);
  } else {
    EXPECT_THAT(outcome.err, testing::HasSubstr("the beam is off"));
  }
  if (when == When::during) {
    EXPECT_THAT(cell.rows("on"), testing::SizeIs(1)) << outcome.err;
  }
}

}  // namespace
}  // namespace kerf::test
