#include "documents/trimming/zones.hpp"
#include "report/contents.hpp"
#include "report/render.hpp"
#include "support/browser.hpp"
#include "support/five_axis.hpp"

namespace kerf::report {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(Report, PlotsTheFeedAndJointLoadOfAKnownMotion) {
  // X = 500 t³ has a jerk of 3000, and at t = 0.1 an acceleration of 300 and a speed of 15.
  Trace trace{"a"};
  for (int i = 0; i <= 10000; ++i) {
    const double t = i * 1e-5;
    trace.samples.push_back(
        {t, 20, 0, 0, test::joints_at(kinematics::Chain(), {500 * t * t * t, 0, 0}, Vec2::Zero())});
  }
  Report report;
  Plan plan{.steps = {trace}};
  plan.motion = MotionReport{.power_limit = 30};
  add_motion_figures(report, plan, {});
  const auto peak = [&](std::string_view name, std::size_t series) {
    const Line line = figure_named(report, name).series.at(series).lines.at(0);
    EXPECT_LE(line.size(), 6000);
    return std::ranges::max(line, {}, [](const Vec2& point) { return point.y(); }).y();
  };
  EXPECT_NEAR(peak("feed", 0), 15, 0.01);
  EXPECT_EQ(peak("power", 0), 20);
  EXPECT_EQ(peak("power", 1), 30);
  EXPECT_NEAR(peak("load", 0), 100 * 15.0 / 100, 0.01);
  EXPECT_NEAR(peak("load", 1), 100 * 300.0 / 1000, 0.01);
  EXPECT_NEAR(peak("load", 2), 100 * 3000.0 / 5000, 0.1);
}

TEST(Report, ThinsALargeScanAndColoursItByItsHeightAboveThePosedModel) {
  Mesh plate;
  add_quad(plate, {Vec3(0, 0, 0), Vec3(100, 0, 0), Vec3(100, 100, 0), Vec3(0, 100, 0)});
  Random random(1);
  Report report{.registration = Registration{.scan_from_model = random_pose(random, 100)}};
  const Pose pose = report.registration->scan_from_model;
  Cloud scan(600000);
  for (Vec3& point : scan)
    point = pose * Vec3(random.uniform(0, 100), random.uniform(0, 100), random.uniform(-1, 1));
  add_cloud(report, "scan", scan);
  add_deviation(report, plate);
  const Dots& map = report.dots.at(0);
  ASSERT_EQ(map.values.size(), 250000);
  for (std::size_t i = 0; i < map.values.size(); i += 999)
    EXPECT_NEAR(map.values[i], (pose.inverse() * map.points[i]).z(), 1e-9);
}

TEST(Report, NoCsvCellBecomesAFormulaOrAnotherCell) {
  const test::Shell shell;
  shell.write("row.csv",
              to_csv({.title = "=SUM(A1),\"x\"",
                      .rejection = " @cmd\nnext",
                      .registration = Registration{
                          .shrinkage = -0.005, .contours = {{.shift = 0.1}, {.shift = 0.25}}}}));
  EXPECT_EQ(
      shell.output(
          R"(python3 -c 'import csv; print(*list(csv.reader(open("row.csv")))[1], sep="|")')"),
      "'=SUM(A1),\"x\"|rejected|-0.500|0.2500|0.0000||' @cmd next\n");
}

TEST(PlanView, ThePageDrawsOfflineWithItsVerdictFirstAndIdsAsText) {
  const test::Shell shell;
  const std::string hostile = "</script><img src=x onerror=document.body.dataset.broken=1>";
  auto paths =
      shell.document<Paths>("sample-part core -o core.stl --contours paths.json; cat paths.json");
  paths.registration =
      Registration{.contours = {{.id = hostile}}, .dropped = {{hostile, "unseen"}}};
  auto zones = shell.document<Zones>("zone <<'END'\n" + to_json(paths) + "END");
  zones.zones[1].id = hostile;
  shell.write("zones.json", to_json(zones));
  shell.write("title", hostile);
  shell.output(R"sh(layer zones.json -o plan.json; cp core.stl '<b>.stl'
                  plan-view '<b>.stl' zones.json plan.json --model core.stl --title "$(<title)" -o report.html
                  plan-view zones.json plan.json -o scene.svg; plan-view plan.json --figure layer-3 -o layer.svg
                  for file in *.svg; do python3 -c "import xml.dom.minidom as x; x.parse('$file')"; done)sh");

  const std::string body = test::body_in_browser(shell, "report.html", R"(
      const slider = document.querySelector("input[type=range]");
      slider.value = 2;
      slider.dispatchEvent(new Event("input"));
      document.body.dataset.requests = performance.getEntriesByType("resource").length;)");
  EXPECT_THAT(body, HasSubstr(R"(data-state="ready")"));
  EXPECT_THAT(body, testing::ContainsRegex(R"(data-drawn="[0-9]{5})"));
  EXPECT_THAT(body, HasSubstr(R"(data-requests="0")"));
  EXPECT_THAT(body, HasSubstr("<output>3 of "));
  EXPECT_THAT(body, HasSubstr("&lt;b&gt;.stl"));
  EXPECT_THAT(body,
              Not(testing::AnyOf(HasSubstr("<img"), HasSubstr("<b>"), HasSubstr("data-broken"))));
  EXPECT_LT(body.find("is not cut: unseen"), body.find("<dl>"));
}

TEST(PlanView, SummarisesAPipeAndNamesTheFiguresThatThereAre) {
  const test::Shell shell;
  shell.output("sample-part core -o core.stl --contours paths.json");
  EXPECT_THAT(shell.output("zone paths.json | plan-view"),
              testing::ContainsRegex("^Verdict +ok\nPaths +60 with the beam on"));
  EXPECT_THAT(shell.output("printf '0 0 0\\n1 2 3\\n' | plan-view"),
              HasSubstr("2 points in 1.0 x 2.0 x 3.0 mm"));
  EXPECT_THAT(shell.output("plan-view $SAMPLES/processes/ceramic-core.json"),
              testing::ContainsRegex("beam.power +53.59"));
  EXPECT_THAT(shell.output("(echo // rims; cat paths.json) | plan-view"), HasSubstr("60 with"));
  EXPECT_THAT(shell.output(R"(printf '//X Y Z\n0 0 0\n1 2 3\n' | plan-view)"),
              HasSubstr("2 points"));
  EXPECT_THAT(shell.run("plan-view paths.json -o paths.png").err, HasSubstr("-o FILE.svg"));
  EXPECT_TRUE(shell.refuses("zone -q paths.json | layer -q | plan-view --figure feed", 2,
                            "scene, layer-1 to layer-"));
  EXPECT_TRUE(
      shell.refuses(R"(echo '{"schema": "other/1"}' | plan-view)", 2, "does not know the schema"));
}

}  // namespace
}  // namespace kerf::report
