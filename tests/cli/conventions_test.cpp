#include <fmt/format.h>

#include "documents/trimming/zones.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

std::vector<std::string> every_tool() {
  std::vector<std::string> tools;
  for (const auto& file : std::filesystem::directory_iterator(test::source_dir() / "tools")) {
    if (file.path().extension() == ".cpp") tools.push_back(file.path().stem());
  }
  std::ranges::sort(tools);
  return tools;
}

TEST(EveryTool, HasHelpWithAnExampleAndAVersionAndRefusesAnUnknownOption) {
  const test::Shell shell;
  for (const std::string& tool : every_tool()) {
    EXPECT_THAT(shell.output(tool + " --help"), testing::HasSubstr("\nExamples:\n  # ")) << tool;
    EXPECT_THAT(shell.output(tool + " --version"),
                testing::MatchesRegex(tool + " [0-9]+\\.[0-9]+\\.[0-9]+\n"));
    EXPECT_TRUE(shell.refuses(tool + " --verison", 2, "did you mean --version?")) << tool;
    EXPECT_TRUE(shell.refuses(tool + " --help > /dev/full", 2, "No space left")) << tool;
  }
}

TEST(EveryTool, HasItsManualSchemasAndCompletionUpToDate) {
  const test::Shell shell;
  for (const std::string& tool : every_tool()) shell.output(tool + " --export-manual .");
  EXPECT_EQ(shell
                .run("diff -r -x '*.7' man $SOURCE/man; diff -r schemas $SOURCE/schemas; "
                     "diff -r scripts/completion $SOURCE/scripts/completion")
                .out,
            "")
      << "run scripts/generate";
}

TEST(Manual, PassesMandoc) {
  const test::Outcome outcome = test::Shell().run("mandoc -Tlint -Wwarning $SOURCE/man/*");
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
}

TEST(Completion, OffersOptionsChoicesAndSubcommands) {
  const auto offers = [](std::string_view tool, std::string_view line) {
    return test::Shell().output(fmt::format(R"(source $SOURCE/scripts/completion/{0}
        COMP_WORDS=({0} {1}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        _kerf_{0} {0} "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"; echo "${{COMPREPLY[*]}}")",
                                            tool, line));
  };
  EXPECT_EQ(offers("zone", "--max"), "--max-angle --max-extent\n");
  EXPECT_EQ(offers("zone", "in.json --method k"), "k-means\n");
  EXPECT_EQ(offers("calibrate", "ga"), "galvo\n");
}

class Conventions : public testing::Test {
 protected:
  Conventions() { shell.output("sample-part core -q -o core.stl --contours paths.json"); }
  test::Shell shell;
};

TEST_F(Conventions, AStepLeftOutOfAPipelineIsNamed) {
  EXPECT_TRUE(shell.refuses("zone core.stl", 2, "path-import"));
  EXPECT_TRUE(shell.refuses("layer paths.json", 2, "through zone"));
  EXPECT_TRUE(shell.refuses("optimise paths.json", 2, "through fitpath"));
  EXPECT_TRUE(shell.refuses("zone -q paths.json | machine-run --simulate", 2, "through layer"));
  EXPECT_TRUE(shell.refuses("zone -q paths.json | gcode-post", 2, "through layer"));
}

TEST_F(Conventions, AClosedPipeAFullDiskAndAFailedUpstreamEachGiveOneLine) {
  EXPECT_TRUE(shell.refuses("zone paths.json | true", 2, "Broken pipe"));
  EXPECT_TRUE(shell.refuses("zone paths.json > /dev/full", 2, "No space left"));
  EXPECT_TRUE(
      shell.refuses("(ulimit -f 1; zone paths.json -o zones.json)", 2, "cannot write zones.json"));
  EXPECT_EQ(shell.output("ls -A"), "core.stl\npaths.json\n");
  for (const char* tool :
       {"scan-capture", "path-import", "register --model core.stl", "zone", "layer", "fitpath",
        "optimise", "gcode-post", "machine-run --simulate", "plan-view"}) {
    EXPECT_TRUE(shell.refuses(fmt::format("false | {}", tool), 2, "standard input is empty"))
        << tool;
  }
}

TEST_F(Conventions, TheHistoryListsEachToolWithItsOptionsAndInputHashes) {
  History history;
  from_json<Zones>(JsonIn::parse(shell.output("zone --max-angle 4 -q -o - paths.json")), history);
  ASSERT_EQ(history.size(), 2);
  EXPECT_EQ(history[0].tool, "sample-part core");
  EXPECT_THAT(history[1].options, testing::ElementsAre(testing::Pair("max-angle", "4")));
  EXPECT_THAT(history[1].inputs,
              testing::ElementsAre(testing::Pair("paths", testing::StartsWith("xxh128:"))));
}

TEST_F(Conventions, AConfigFileGivesOptionsAndTheCommandLineWins) {
  shell.write("a.conf", "\xEF\xBB\xBF# recipe\r\nmax-angle = 8\r\nmethod = \"k-means\"\r\n");
  shell.write("b.json", R"({"max_angle": 8, "method": "k-means", "quiet": true})");
  shell.write("c.conf", "max-angel = 8\n");
  const std::string expected = shell.output("zone paths.json --max-angle 8 --method k-means");
  EXPECT_EQ(shell.output("zone paths.json --config a.conf"), expected);
  EXPECT_EQ(shell.output("zone paths.json --config b.json 2>&1"), expected);
  EXPECT_EQ(shell.output("zone paths.json --max-angle 9 --config a.conf"),
            shell.output("zone paths.json --max-angle 9 --method k-means"));
  EXPECT_TRUE(shell.refuses("zone paths.json --config c.conf", 2, "did you mean --max-angle?"));
  EXPECT_TRUE(shell.refuses("zone paths.json --max-angle 4,5", 2, "decimal point"));
}

TEST_F(Conventions, TheBytesDoNotDependOnLocaleOrThreads) {
  EXPECT_EQ(
      shell.output("export LC_ALL=de_DE.UTF-8; zone --threads 1 < paths.json | layer --threads 1"),
      shell.output("zone paths.json | layer"));
}

}  // namespace
}  // namespace kerf
