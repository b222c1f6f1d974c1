#include "documents/paths.hpp"
#include "documents/trimming/virtual_part.hpp"
#include "registration/register.hpp"
#include "support/shell.hpp"
#include "synthetic/casting.hpp"
#include "synthetic/fins.hpp"
#include "synthetic/sample_core.hpp"
#include "synthetic/virtual_scanner.hpp"

namespace kerf {
namespace {

using testing::HasSubstr;

struct Inspected {
  /// From the usual views of each side: 1 is the front, and -1 the back.
  Paths from(const std::vector<double>& sides, std::size_t views = 7) const {
    Cloud cloud;
    for (const double side : sides) {
      const synthetic::VirtualScanner scanner(side * part.facing, synthetic::surface_of(part),
                                              {.noise = 0.005});
      std::ranges::copy(scanner.scan(400000, views), std::back_inserter(cloud));
    }
    return inspect(cloud);
  }
  Paths inspect(const Cloud& cloud, registration::RegisterOptions options = {}) const {
    options.inspect = true;
    return registration::register_paths({cloud}, {core.mesh, core.contours},
                                        {.paths = core.contours}, options);
  }

  synthetic::SampleCore core = synthetic::sample_core(7);
  VirtualPart part =
      synthetic::cast_part(core.mesh, core.contours, {3, 0.0006},
                           {.seed = 7, .flashed = 0.2, .blocked = 1, .thickness = 0.25});
};

TEST(FlashPieces, LieOnTheTrueRootsAndHaveAThicknessOnlyWhereBothSidesShow) {
  const Inspected made;
  for (const std::vector<double>& sides : {std::vector{1.0}, {1.0, -1.0}}) {
    const Paths found = made.from(sides);
    EXPECT_TRUE(test::matches_schema(to_json(found)));
    ASSERT_EQ(found.paths.size(), made.part.fins.size());
    for (const Fin& fin : made.part.fins) {
      const std::vector<FlashPiece>& pieces =
          std::ranges::find(found.inspection->contours, fin.path, &ContourFlash::id)->pieces;
      const auto miss_of = [&](const FlashPiece& piece) -> Vec3 {
        return closest_on_path({.closed = piece.closed, .points = piece.root}, fin.root[0]) -
               fin.root[0];
      };
      // Over a ledge, the piece that would fall starts where the one that is held ends.
      const FlashPiece& piece = *std::ranges::min_element(
          pieces, {}, [&](const FlashPiece& each) { return miss_of(each).norm(); });
      const double thickness = synthetic::unpacked(fin.columns[0]).at(0);
      ASSERT_EQ(piece.thickness.has_value(), sides.size() == 2) << fin.path;
      EXPECT_NEAR(piece.thickness.value_or(thickness), thickness, 0.015) << fin.path;
      const Vec3 miss = miss_of(piece);
      EXPECT_NEAR(miss.dot(fin.axis), thickness / 2, thickness / 2 + 0.02) << fin.path;
      EXPECT_LT(miss.cross(fin.axis).norm(), 0.03) << fin.path;
    }
  }
}

TEST(FlashPieces, ThatPassAreKeptOnlyIfAnEarlierScanMissedThem) {
  const Inspected made;
  const synthetic::VirtualScanner scanner(made.part.facing, synthetic::surface_of(made.part),
                                          {.noise = 0.005});
  const Cloud scan = scanner.scan(400000, 7);
  registration::RegisterOptions options{.max_flash = 5, .keep_over = 0.1, .seen_only = true};
  const Paths first = made.inspect(scan, options);
  ASSERT_EQ(first.paths.size(), made.part.fins.size());

  const std::string missed = made.part.fins[0].path;
  options.cut_before = first.inspection->contours;
  std::ranges::find(options.cut_before, missed, &ContourFlash::id)->flash = 0;
  const Paths second = made.inspect(scan, options);
  ASSERT_EQ(second.paths.size(), 1);
  EXPECT_EQ(second.paths[0].id, missed);
}

TEST(FlashPieces, TheWallsThatOneSlantedViewMissesAreListedAndKept) {
  Inspected made;
  made.part.fins.clear();
  const synthetic::VirtualScanner scanner(made.part.facing, made.part.body, {.noise = 0.005});
  const Paths found = made.inspect(scanner.view(scanner.usual_directions(2)[1], 600000, 0));
  EXPECT_GT(found.paths.size(), 50);
  EXPECT_EQ(std::ranges::count(found.inspection->contours, true, &ContourFlash::needs_pass), 0);
  // From above, only the holes that the twist turns away hide anything.
  EXPECT_LT(made.from({1.0}, 1).paths.size(), found.paths.size() * 2 / 3);
}

TEST(FlashPieces, AWallIsUnseenBelowTheDepthThatLeaningViewsReach) {
  // A view that leans by 60 degrees sees 0.58 of a hole's width down it: 0.7 to 1.1 mm here.
  Inspected made;
  made.part.fins.clear();
  const synthetic::VirtualScanner scanner(made.part.facing, made.part.body,
                                          {.noise = 0.005, .tilt = 60, .sensor = {{}}});
  const Cloud scan = scanner.scan(800000, 9);
  EXPECT_LT(made.inspect(scan, {.flash_depth = 0.2}).paths.size(), 6);
  EXPECT_GT(made.inspect(scan, {.flash_depth = 1.3}).paths.size(), 50)
      << "a few walls end above that";
  const Paths later = made.inspect(scan, {.seen_only = true, .flash_depth = 1.3});
  EXPECT_TRUE(later.paths.empty());
  EXPECT_FALSE(later.inspection->contours[0].unseen.empty());
  EXPECT_DOUBLE_EQ(later.inspection->contours[0].suspected.at(0).depth, 1.3);
}

class TrimCore : public testing::Test {
 protected:
  TrimCore() {
    shell.write("Makefile", R"(
MODEL = core.stl
PATHS = contours.json
PROCESS = $(SAMPLES)/processes/ceramic-core.json
MACHINE = $(SAMPLES)/machines/trimmer.json
SCAN_FLAGS = --points 300000 --noise 0.005
MAX_FLASH = 0.06
include $(SOURCE)/scripts/kerf.mk
)");
    shell.output(R"(
        mkdir castings
        sample-part core -o core.stl --contours contours.json
        sample-part casting core.stl --paths contours.json --flashed 0.1 --blocked 1 --thickness 0.3 \
          --process $SAMPLES/processes/ceramic-core.json -o castings/thick.json)");
  }
  test::Shell shell;
};

TEST_F(TrimCore, CutsAgainUntilThickFlashIsGoneAndKeepsItsVerdict) {
  EXPECT_THAT(shell.output("make trim CASTINGS=castings ROUNDS=5"),
              HasSubstr("1 passed, 0 did not"));
  EXPECT_THAT(shell.read("out/trimmed.csv"), testing::ContainsRegex("\nthick,passed,[2-5],"));
  const auto part = shell.document<VirtualPart>("cat $(ls out/thick/part-*.json | tail -1)");
  EXPECT_LE(part.widest_flash, 0.06);
  EXPECT_LE(part.deepest_cut, 0.01);
  EXPECT_THAT(shell.read("out/thick/report.html"), HasSubstr("Last inspection"));
  EXPECT_EQ(shell.output("touch mark; make trim CASTINGS=castings >&2; find out/thick -newer mark"),
            "");
}

TEST_F(TrimCore, ReportsAPartThatRunsOutOfRoundsAndStopsForAFault) {
  const std::string real =
      "make trim ROUNDS=1 SCAN='scan-capture --simulate castings/thick.json --points 300000 "
      "--noise 0.005' ";
  EXPECT_THAT(shell.output(real + "PARTS=a CUT='machine-run --simulate'"),
              HasSubstr("0 passed, 1 did not"));
  EXPECT_THAT(shell.read("out/a/report.html"), HasSubstr("contours with too much flash: 6"));

  EXPECT_NE(shell.run(real + "PARTS='b c' CUT='f() { return 3; }; f'").status, 0);
  EXPECT_THAT(shell.read("out/b/record.csv"), testing::EndsWith(",stopped\n"));
  EXPECT_EQ(shell.output("ls out"), "a\nb\ntrimmed.csv\n");
}

}  // namespace
}  // namespace kerf
