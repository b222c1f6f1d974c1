#include "cell/solid.hpp"
#include "documents/machine/run_record.hpp"
#include "documents/plan.hpp"
#include "documents/trimming/zones.hpp"
#include "parts.hpp"
#include "support/browser.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

using test::box;
using test::crossing_height;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

constexpr auto pads = "clad-path -q part.obj --boundary paths.json --width 4 --height 1";

struct Shop : test::Shell {
  Shop(const std::vector<Box>& part, const Paths& paths) {
    write("part.obj", test::obj_of(test::boxes(part)));
    write("paths.json", to_json(paths));
  }
};

Paths either_side() {
  return test::squares({{-70, 0, 0}, {70, 0, 0}}, 4);
}

std::vector<Joints> moves_of(const Plan& plan) {
  std::vector<Joints> moves;
  for (const Step& step : plan.steps) {
    if (const auto* move = std::get_if<Move>(&step)) moves.push_back(move->joints);
  }
  return moves;
}

TEST(DarkMoves, TakeACladdingNozzleOverARibInNcAndInKrl) {
  const Shop shop({test::plate(), test::rib(90)}, either_side());
  shop.output(fmt::format("{} -o tracks.json", pads));
  EXPECT_GT(crossing_height(shop, "gcode-post -q tracks.json"), 90);
  EXPECT_GT(
      crossing_height(shop, "gcode-post -q tracks.json --machine $SAMPLES/machines/kr30.json"), 90);
}

TEST(DarkMoves, GoStraightWhereTheHeadIsClearAndRetractWhereNothingIsKnown) {
  const Shop shop({test::plate(), test::rib(20)}, either_side());
  EXPECT_EQ(moves_of(shop.document<Plan>("zone paths.json --model part.obj | layer")).size(), 2);
  const test::Outcome blind = shop.run("zone paths.json | layer | machine-run --simulate");
  EXPECT_THAT(blind.err, HasSubstr("the part is not known"));
  EXPECT_EQ(blind.err.find("not known"), blind.err.rfind("not known"));
  EXPECT_EQ(moves_of(shop.document<Plan>("zone paths.json | layer")).size(), 6);
}

TEST(DarkMoves, TakeTheAssumedHeadOverAWallThatIsPartOrFixture) {
  const Shop shop({test::plate(), test::rib(150)}, either_side());
  shop.write("wall.obj", test::obj_of(test::boxes({test::rib(150)})));
  for (const std::string given : {"--model part.obj", "--fixture wall.obj"}) {
    const std::string plan = "zone -q paths.json " + given + " | layer -q";
    EXPECT_GT(crossing_height(shop, plan + " | gcode-post -q"), 50) << given;
    EXPECT_THAT(shop.document<Plan>(plan).warnings, testing::IsEmpty());
  }
}

TEST(DarkMoves, TakeARobotsNozzleOutFromUnderAnOverhang) {
  // The nozzle ends 76 mm up, so it fits under the shelf but cannot rise there.
  const Shop shop({test::plate(), test::rib(60), box({90, -30, 0}, {96, 30, 90}),
                   box({85, -30, 82}, {96, 30, 90})},
                  either_side());
  shop.output(fmt::format("{} -o tracks.json", pads));
  EXPECT_GT(
      crossing_height(shop, "gcode-post -q tracks.json --machine $SAMPLES/machines/kr30.json"), 60);
}

TEST(DarkMoves, OfARunGoStraightToTheFirstZoneIfTheyCan) {
  const Shop far({test::plate(), box({85, -30, 0}, {90, 30, 150})},
                 test::squares({{-70, 0, 0}}, 4));
  const auto entered =
      far.document<Plan>("zone paths.json --model part.obj | layer | tee plan.json");
  ASSERT_TRUE(std::get<Move>(entered.steps[0]).entry);
  EXPECT_GT(moves_of(entered)[0][2], 50);
  const auto run = far.document<RunRecord>("machine-run --simulate plan.json");
  EXPECT_EQ(run.steps[0].joints, Joints::Zero(5));
  EXPECT_LT((run.steps[1].joints - moves_of(entered)[1]).norm(), 1e-6);
}

TEST(Marker, WithNoAxesHasItsBeamChecked) {
  const Shop shop({test::plate(), box({-2, -30, 17}, {30, 30, 20})},
                  test::squares({Vec3::Zero()}, 5));
  const std::string marker = " --machine $SAMPLES/machines/marker.json";
  shop.output("zone -q paths.json" + marker + " | layer -q --power 20 -o plan.json" + marker);
  EXPECT_TRUE(shop.refuses("plan-check plan.json --model part.obj" + marker, 1, "blocks the beam"));
  shop.write("plate.obj", test::obj_of(test::boxes({test::plate()})));
  shop.output("zone paths.json --model plate.obj" + marker + " | layer --power 20" + marker +
              " | machine-run --simulate" + marker);
}

TEST(Zone, LeansUnderALipOnlyAsFarAsItMay) {
  // The lip overhangs the square by 3 mm at a height of 17: 10 degrees.
  const Shop shop({test::plate(), box({7, -30, 17}, {30, 30, 20})},
                  test::squares({Vec3::Zero()}, 10));
  EXPECT_TRUE(shop.refuses("zone paths.json --model part.obj", 1,
                           "contour 'square-1': the part blocks the beam"));
  const Vec3 axis =
      shop.document<Zones>("zone paths.json --model part.obj --max-angle 15 | tee zones.json")
          .zones.at(0)
          .axis;
  EXPECT_GT(-axis.x() / axis.z(), 3.0 / 17);
  EXPECT_LT(angle_between(axis, Vec3::UnitZ()), 13);
  shop.output("layer zones.json | plan-check");
  EXPECT_TRUE(shop.refuses("zone -q paths.json | layer --model part.obj", 1, "the part blocks"));
}

TEST(Zone, LeavesTheMiddleOfTheFieldToShortenTheWay) {
  const Shop shop({test::plate()}, either_side());
  const auto zones = shop.document<Zones>("zone paths.json").zones;
  ASSERT_EQ(zones.size(), 2);
  // Each square's far side may be 49 mm from the centre of its field.
  EXPECT_NEAR((zones[0].origin - zones[1].origin).norm(), 2 * (74 - 49), 0.01);
}

TEST(CladPath, LeansTheNozzleAwayFromAWallAsLittleAsClearsItAndSmoothly) {
  const Shop shop({test::plate(), test::rib(120)}, test::squares({{36, 0, 0}}, 22));
  double most = 0;
  for (const Path& path : shop.document<Paths>(fmt::format("{} --direction 1,0,0", pads)).paths) {
    for (std::size_t i = 0; i < path.points.size(); ++i) {
      // The nozzle's upper rim is 76 mm up and 32 mm in radius.
      const Vec3& axis = path.axis_at(i);
      const double gap =
          path.points[i].x() + 76 * axis.x() - 31.98 * std::sqrt(1 - square(axis.x())) - 3;
      const double lean = angle_between(axis, Vec3::UnitZ());
      ASSERT_GT(gap, 0.5) << path.id;
      EXPECT_TRUE(lean < 1e-6 || path.points[i].x() < 45) << path.id;
      most = std::max(most, lean);
      if (i == 0) continue;
      EXPECT_LT(angle_between(axis, path.axis_at(i - 1)),
                6 * (path.points[i] - path.points[i - 1]).norm());
    }
  }
  EXPECT_GT(most, 15);
  EXPECT_LT(most, 26);
}

TEST(CladPath, RefusesWhatNoLeanReaches) {
  const Shop shop({test::plate()}, test::squares({Vec3::Zero()}, 5));
  shop.write("roof.obj", test::obj_of(test::boxes({box({-300, -300, 150}, {300, 300, 155})})));
  EXPECT_TRUE(
      shop.refuses(fmt::format("{} --fixture roof.obj", pads), 1, "the fixture blocks the beam"));
}

TEST(ScribePath, TiltsTheSecondPassLessBesideABoss) {
  const Shop shop({test::plate(), box({-3, -3, -1}, {3, 3, 30})},
                  test::squares({Vec3::Zero()}, 20));
  shop.write("plain.obj", test::obj_of(test::boxes({test::plate()})));
  shop.write("boss.obj", test::obj_of(test::boxes({box({-3, -3, 0}, {3, 3, 50})})));
  const std::string second = "scribe-path paths.json --surface plain.obj --depth 0.8 --pass 2";
  EXPECT_GT(shop.document<Paths>(second).scribing->tilt, 29);
  const double tilt =
      shop.document<Paths>(second + " --fixture boss.obj | tee less.json").scribing->tilt;
  EXPECT_LT(tilt, degrees(std::atan2(17, 50)));
  EXPECT_GT(tilt, 15);
  shop.output("fitpath less.json | optimise | plan-check");
}

TEST(Robot, SpinsTheNozzleToKeepItsArmOffAPost) {
  const Shop shop({test::plate()}, test::squares({Vec3::Zero()}, 5));
  const std::string post =
      fmt::format("{} | gcode-post --machine $SAMPLES/machines/kr30.json", pads);
  const auto spin = [&](const std::string& program) {
    return std::stod(program.substr(program.find(", A ", program.find("; path")) + 4));
  };
  // The sample's wrist is 270 mm along the tool's x, and 216 mm up.
  const double usual = spin(shop.output(post));
  const Vec3 foot = 270 * Vec3(std::cos(radians(usual)), std::sin(radians(usual)), 0);
  shop.write("post.obj", test::obj_of(test::boxes({box(foot, foot + Vec3(10, 10, 220))})));
  const test::Outcome round = shop.run(post + " --fixture post.obj");
  EXPECT_EQ(round.status, 0);
  EXPECT_THAT(round.err, Not(HasSubstr("touches")));
  EXPECT_GT(std::abs(std::remainder(spin(round.out) - usual, 360)), 20);
  shop.write("fence.obj", test::obj_of(test::boxes({box({-500, -900, 0}, {-490, 900, 1500})})));
  EXPECT_TRUE(shop.refuses(post + " --fixture fence.obj", 1, "no pose of the arm is clear"));
}

/// A plan over a wall for a head that is described, and the same with its dark moves made straight.
struct EditedPlan : Shop {
  EditedPlan() : Shop({test::plate(), test::rib(150)}, either_side()) {
    write("head.obj", test::obj_of(test::boxes({box({-0.02, -0.02, 0.05}, {0.02, 0.02, 0.2})})));
    write("machine.json", R"({"schema": "kerf.machine/1",
        "bodies": [{"name": "scanner", "shape": "mesh", "file": "head.obj", "units": "m"}]})");
    auto plan = document<Plan>(
        "zone paths.json --model part.obj --machine machine.json | layer --machine machine.json | "
        "tee plan.json");
    std::vector<Step> kept;
    for (std::size_t i = 0; i + 1 < plan.steps.size(); ++i) {
      if (std::holds_alternative<Mark>(plan.steps[i + 1]))
        kept.insert(kept.end(), {plan.steps[i], plan.steps[i + 1]});
    }
    plan.steps = kept;
    write("straight.json", to_json(plan));
    plan.steps = {kept[1], kept[3]};
    write("marks.json", to_json(plan));
  }
};

TEST(PlanCheck, PassesAPlanOnAndRefusesAnEditedOneAsDoThePostAndTheRun) {
  const EditedPlan shop;
  const test::Outcome passed = shop.run("plan-check plan.json");
  EXPECT_EQ(passed.out, shop.read("plan.json"));
  EXPECT_THAT(passed.err,
              ContainsRegex("least clearance is [0-9.]+ mm, between body 'scanner' and the part"));
  for (const std::string tool : {"plan-check", "gcode-post", "machine-run --simulate"})
    EXPECT_TRUE(
        shop.refuses(tool + " straight.json", 1, "step 2: body 'scanner' touches the part at ("))
        << tool;
}

TEST(PlanCheck, MovesThatAPlanLeavesOutGoRound) {
  const EditedPlan shop;
  shop.output("plan-check marks.json");
  EXPECT_GT(crossing_height(shop, "gcode-post -q marks.json"), 100);
  // 100 mm up and down again, at 100 mm/s.
  EXPECT_GT(shop.document<RunRecord>("machine-run --simulate marks.json").cycle_time, 3);
}

TEST(PlanCheck, SaysWhatIsWrongWithAModel) {
  const Shop shop({test::plate()}, either_side());
  shop.output("zone paths.json | layer -o plan.json; echo 1 2 3 > cloud.xyz");
  EXPECT_TRUE(shop.refuses("plan-check plan.json --model none.stl", 2, "none.stl"));
  EXPECT_TRUE(
      shop.refuses("plan-check plan.json --model cloud.xyz", 2, "cloud.xyz: it has no faces"));
  EXPECT_THAT(shop.run("plan-check plan.json --model part.obj --model-units um").err,
              HasSubstr("check --model-units"));
  EXPECT_THAT(shop.run("plan-check -q plan.json").err, HasSubstr("the part is not known"));
}

TEST(PathPlace, MovesThePartAndTheFixtureWithThePaths) {
  const Shop shop({test::plate()}, either_side());
  const auto placed = shop.document<Paths>(
      fmt::format("{} --fixture part.obj | path-place --pose 0,-1,0,5,1,0,0,6,0,0,1,7", pads));
  for (const CoarseMesh& mesh : {*placed.setup.part, placed.setup.fixture.at(0)})
    EXPECT_TRUE(bounds_of(mesh.mesh.vertices).isApprox(box({-25, -84, 2}, {35, 96, 7})));
}

TEST(Register, PassesOnThePartAndTheClampThatItSaw) {
  const test::Shell shell;
  const auto real = shell.document<Paths>(R"(sample-part core -o core.stl --contours contours.json
      scan-capture --simulate core.stl --paths contours.json --points 200000 -o scan.ply
      register scan.ply --model core.stl --paths contours.json | tee real.json)");
  const cell::Solid part(*real.setup.part);
  const cell::Solid fixture(real.setup.fixture.at(0));
  EXPECT_LT(part.tolerance(), 0.3);
  for (const Path& path : real.paths) {
    EXPECT_TRUE(part.within({{path.points.back()}}, 0.3)) << path.id;
    EXPECT_FALSE(fixture.within({{path.points.back()}}, 1)) << path.id;
  }
  const auto cycle = [&](const std::string& paths) {
    return shell.document<RunRecord>(paths + " | zone | layer | machine-run --simulate").cycle_time;
  };
  Paths blind = real;
  blind.setup = {};
  shell.write("blind.json", to_json(blind));
  EXPECT_LT(cycle("cat real.json"), 0.6 * cycle("cat blind.json"));
}

TEST(Playback, ShowsAFiveAxisMachineAndItsContactInRed) {
  const EditedPlan shop;
  shop.output("plan-view straight.json -o report.html");
  const std::string body = test::body_in_browser(shop, "report.html", R"(
      const reds = () => {
        const from = document.querySelector(".playback canvas");
        const pen = Object.assign(document.createElement("canvas"), {width: from.width, height: from.height}).getContext("2d");
        pen.drawImage(from, 0, 0);
        const { data } = pen.getImageData(0, 0, from.width, from.height);
        return data.filter((red, i) => i % 4 === 0 && red > 100 && data[i + 1] < 30).length;
      };
      const slider = document.getElementById("time");
      slider.value = 0;
      slider.dispatchEvent(new Event("input"));
      document.body.dataset.before = reds();
      document.getElementById("contact").click();
      document.body.dataset.after = reds();)");
  EXPECT_THAT(body, HasSubstr(R"(data-before="0")"));
  EXPECT_THAT(body, ContainsRegex(R"(data-after="[0-9]{4})"));
  EXPECT_THAT(body, HasSubstr("Rejected: step 2"));
  // The head is 20 mm wide each way, and the wall 3.
  EXPECT_THAT(body, ContainsRegex(R"(data-focus="-?2[34]\.[0-9]+,)"));
}

TEST(Playback, FollowsARobotAndGoesFromTheOverviewToAPath) {
  const Shop shop({test::plate(), test::rib(90)}, test::squares({{-60, 0, 0}, {60, 0, 0}}, 10));
  shop.output(
      fmt::format("{} | plan-view --machine $SAMPLES/machines/kr30.json -o report.html", pads));
  const std::string body = test::body_in_browser(shop, "report.html", R"(
      const chart = Object.values(Chart.instances).find(({ options }) => options.scales.y.title.text === "mm/s");
      document.body.dataset.overview = chart.data.datasets[0].data.length - 1;
      const area = chart.canvas.getBoundingClientRect();
      chart.canvas.dispatchEvent(new MouseEvent("click", {clientX: area.left + chart.scales.x.getPixelForValue(9), clientY: area.top + 90}));)");
  EXPECT_THAT(body, ContainsRegex(R"(data-overview="1[0-9]")"));
  EXPECT_THAT(body, HasSubstr("<output>path 'track-1-9'"));
  // The page's own kinematics put the beam on the pad.
  EXPECT_THAT(body, ContainsRegex(
                        R"(data-focus="-?[567][0-9]\.[0-9]+,[-0-9.]+,-?0\.0[0-9]"[^<]*track-1-9)"));
}

TEST(Playback, AModelIsDrawnWithNoScanAndNoWarning) {
  const Shop shop({test::plate()}, either_side());
  const std::string view = fmt::format("{} | plan-view --model part.obj", pads);
  EXPECT_THAT(shop.output(view), Not(HasSubstr("no scan point")));
  EXPECT_THAT(shop.output("plan-view paths.json --model part.obj --format html"),
              HasSubstr(R"("name": "Part")"));
}

}  // namespace
}  // namespace kerf
