#include <csignal>

#include "base/command_line.hpp"
#include "base/csv.hpp"
#include "base/error.hpp"
#include "base/files.hpp"
#include "base/parallel.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

TEST(Text, EveryEncodingThatIconvWritesReadsTheSame) {
  const test::Shell shell;
  const std::string text = "Ø 5 µm – 20 €\nzweite Zeile\n";
  shell.write("text", text);
  for (const char* encoding : {"UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "WINDOWS-1252"}) {
    EXPECT_EQ(decode_text(shell.output(
                  fmt::format(R"(sed 's/$/\r/' text | iconv -f UTF-8 -t {})", encoding))),
              text)
        << encoding;
  }
  EXPECT_EQ(decode_text("\xEF\xBB\xBFone\rtwo"), "one\ntwo");
  EXPECT_EQ(decode_text(shell.output("printf 'a𝛂' | iconv -f UTF-8 -t UTF-16")), "a𝛂");
}

TEST(Text, ANumberMustBeTheWholeText) {
  EXPECT_EQ(parse_number("+1.5e3"), 1500);
  EXPECT_EQ(parse_number("-.5"), -0.5);
  for (const char* bad : {"", "1,5", "1.5mm", "+-1", "e5"}) EXPECT_FALSE(parse_number(bad)) << bad;
}

TEST(Text, AMisspeltWordFindsItsNeighbour) {
  const std::array<std::string_view, 3> keys{"velocity", "jerk", "min"};
  EXPECT_EQ(closest_word("velcoity", keys, 1), "velocity");
  EXPECT_EQ(closest_word("Jerk", keys), "jerk");
  EXPECT_EQ(closest_word("colour", keys), std::nullopt);
}

TEST(Csv, PythonReadsEveryCellBackAndNoneIsAFormula) {
  const test::Shell shell;
  std::string row;
  for (const char* text : {"plain", "a,b", "say \"x\"", "=1+1", " @sum", "a;=1", "two\nlines"}) {
    row += text_cell(text) + ',';
  }
  shell.write("row.csv", row + quoted_cell("-3"));
  EXPECT_EQ(shell.output(R"sh(/usr/bin/python3 -c '
import csv
print(*next(csv.reader(open("row.csv", newline=""))), sep="|")')sh"),
            "plain|a,b|say \"x\"|'=1+1|' @sum|a;=1|two\nlines|'-3\n");
  EXPECT_EQ(text_cell("a;=1"), "\"a;=1\"");
}

TEST(Command, GetsValuesAsTextAndTheSignalsThatPipelinesNeed) {
  const test::Shell shell;
  const auto before = std::signal(SIGPIPE, SIG_IGN);
  const pid_t process = start_command(
      R"(printf %s "$VALUE" > "$FILE"; kill -PIPE $$)",
      {.variables = {{"VALUE", "$(exit 3) 'x'"}, {"FILE", shell.path("value")}}, .apart = true});
  std::signal(SIGPIPE, before);
  EXPECT_EQ(exit_status(process, true), 128 + SIGPIPE);
  EXPECT_EQ(shell.read("value"), "$(exit 3) 'x'");
}

TEST(Files, AnUncommittedFileLeavesNoTraceAndACommittedOneKeepsItsLinkAndMode) {
  const test::Shell shell;
  shell.output("echo old > real; chmod 640 real; ln -s real link");
  AtomicFile(shell.path("link")).write("new");
  EXPECT_EQ(shell.output("ls -A; cat real"), "link\nreal\nold\n");
  write_file(shell.path("link"), "new");
  EXPECT_EQ(shell.output("ls -A; stat -c %a real; readlink link; cat real"),
            "link\nreal\n640\nreal\nnew");
}

TEST(Files, TheHashIsXxh128) {
  EXPECT_EQ(content_hash(""), "xxh128:99aa06d3014798d86001c324468d497f");  // xxHash's test vector
}

TEST(Parallel, TheFirstFailureIsTheOneReported) {
  EXPECT_TRUE(test::throws<InputError>("item 300", [] {
    parallel_for(
        1000,
        [](std::size_t i) {
          if (i >= 300) throw InputError("item {}", i);
        },
        7);
  }));
}

TEST(Random, NormalDeviatesHaveTheRightMoments) {
  Random random(1);
  constexpr int count = 100000;
  double mean = 0;
  double variance = 0;
  for (int i = 0; i < count; ++i) {
    const double value = random.normal();
    mean += value / count;
    variance += square(value) / count;
  }
  EXPECT_NEAR(mean, 0, 0.01);
  EXPECT_NEAR(variance, 1, 0.02);
}

}  // namespace
}  // namespace kerf
