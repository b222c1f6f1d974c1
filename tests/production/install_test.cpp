#include <fmt/format.h>

#include "base/files.hpp"
#include "base/text.hpp"
#include "support/browser.hpp"

namespace kerf {
namespace {

using testing::HasSubstr;

TEST(Package, HoldsEverythingAndRunsEverySampleOutsideTheCheckout) {
  const test::Shell shell;
  shell.output(fmt::format(
      "cpack --config '{}/CPackConfig.cmake' -B . -D CPACK_DEBIAN_COMPRESSION_TYPE=gzip\n"
      "dpkg-deb -x kerf_*.deb root",
      test::build_dir().string()));
  EXPECT_THAT(shell.output("dpkg-deb -f kerf_*.deb Depends"),
              testing::AllOf(HasSubstr("libocct-data-exchange"), HasSubstr("libserialport0"),
                             testing::Not(HasSubstr("-dev"))));
  EXPECT_EQ(shell.output("ls root/usr/bin"),
            shell.output("cd $SOURCE/tools; (echo kerf; ls *.cpp) | sed 's/.cpp$//' | sort"));
  EXPECT_EQ(shell.output("ls root/usr/bin"),
            shell.output("ls root/usr/share/bash-completion/completions"));
  shell.output(
      "cd root/usr/share; ls man/man1/zone.1* man/man5/kerf-plan.5* man/man7/kerf.7* "
      "kerf/{kerf.mk,schemas/plan.schema.json}");
  for (const std::string_view bundled : {"Chart.js", "three.js", "CLI11", "Eigen", "Lohmann"})
    shell.output(fmt::format("grep -qri '{}' root/usr/share/doc/kerf/notices", bundled));

  for (const auto& [job, result] :
       {std::pair("trim", "run.json"), std::pair("scribe", "scribe2.ngc"),
        std::pair("clad", "coating.src"), std::pair("balance", "plan.json")}) {
    shell.output(fmt::format(R"sh(
        export PATH=$PWD/root/usr/bin:/usr/bin:/bin
        set -e
        kerf new {0} 'my {0}'
        cd 'my {0}'
        make -s
        test -s {1}
        test -s report.html
        make -q)sh",
                             job, result));
  }

  const std::string summaries = shell.output(R"sh(
      export PATH=$PWD/root/usr/bin:/usr/bin:/bin
      unset SAMPLES SOURCE DATA
      for sample in "$PWD"/root/usr/share/kerf/samples/*/run; do
        job=$(basename "$(dirname "$sample")")
        mkdir "$job"
        (cd "$job" && "$sample" >&2)
        mapfile -t documents < <(grep -l '"schema": "kerf' "$job"/*.json)
        for document in "${documents[@]}"; do plan-view "$document" > /dev/null; done
        plan-view "${documents[@]}" -o "$job.html"
        echo "$job"
      done)sh");
  EXPECT_THAT(words(summaries), testing::IsSupersetOf({"core", "casing", "coating", "rotor"}));
  for (const auto& [job, figure] : {std::pair("casing", "Load on the busiest joint"),
                                    std::pair("coating", "Thickness of the coating"),
                                    std::pair("rotor", "Mass to remove in each plane")}) {
    EXPECT_THAT(test::body_in_browser(shell, fmt::format("{}.html", job)),
                testing::AllOf(HasSubstr(R"(data-state="ready")"), HasSubstr(figure)));
  }
}

TEST(KerfCommand, ListsEveryTool) {
  const test::Shell shell;
  const std::string listing = shell.output("$SOURCE/scripts/kerf");
  const std::string tools = shell.output("cd $SOURCE/tools; ls *.cpp | sed 's/.cpp$//'");
  EXPECT_THAT(words(listing), testing::IsSupersetOf(words(tools)));
}

TEST(KerfCommand, NamesASlipAndChangesNothing) {
  const test::Shell shell;
  shell.output("mkdir mine; echo kept > mine/Makefile");
  for (const auto& [arguments, advice] :
       {std::pair("new trim mine", "'mine' exists"), std::pair("new other trim", "kerf new trim"),
        std::pair("new weld other", "the jobs are"), std::pair("new trim", "a job and a folder"),
        std::pair("trim", "kerf --help")}) {
    const test::Outcome outcome = shell.run(fmt::format("$SOURCE/scripts/kerf {}", arguments));
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(advice));
  }
  EXPECT_EQ(shell.output("test ! -e other && ls mine/* && cat mine/*"), "mine/Makefile\nkept\n");
}

TEST(ReferencePipeline, TheCoreRunsFromScanToSimulatedMachine) {
  KERF_NEEDS_REFERENCE();
  const std::string record = test::Shell().output(
      "cd $DATA/core; scan-capture scan.ply | register --model model.stl --paths contours.json | "
      "zone | layer | machine-run --simulate");
  EXPECT_TRUE(test::matches_schema(record));
  EXPECT_LT(JsonIn::parse(record).member("max_deviation").number(), 0.002);
}

}  // namespace
}  // namespace kerf
