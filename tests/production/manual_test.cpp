#include <fmt/format.h>

#include <regex>

#include "base/files.hpp"
#include "base/text.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> every_page() {
  std::vector<fs::path> pages{test::source_dir() / "README.md"};
  for (const auto& file : fs::directory_iterator(test::source_dir() / "docs")) {
    if (file.path().extension() == ".md") pages.push_back(file.path());
  }
  std::ranges::sort(pages);
  return pages;
}

std::vector<std::string> pages_with_commands() {
  std::vector<std::string> pages;
  for (const fs::path& page : every_page()) {
    if (read_source(page).bytes.find("```sh\n") != std::string::npos)
      pages.push_back(page.lexically_relative(test::source_dir()));
  }
  return pages;
}

/// The first group of each match.
std::vector<std::string> matches_in(const std::string& text, const std::string& pattern) {
  const std::regex expression(pattern);
  return {std::sregex_token_iterator(text.begin(), text.end(), expression, 1), {}};
}

class HowTo : public testing::TestWithParam<std::string> {};

TEST_P(HowTo, ItsCommandsRunAndPrintWhatItShows) {
  const test::Outcome outcome =
      test::Shell().run(fmt::format("$SOURCE/scripts/manual.py $SOURCE/{}", GetParam()));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

INSTANTIATE_TEST_SUITE_P(Docs, HowTo, testing::ValuesIn(pages_with_commands()),
                         [](const auto& page) {
                           std::string name = fs::path(page.param).stem();
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

TEST(Docs, StaleOutputIsFound) {
  const test::Shell shell;
  const auto status_for = [&](std::string_view shown) {
    shell.write("page.md",
                fmt::format("```sh\necho 8 zones, 1.25 s\n```\n\n```console\n{}\n```\n", shown));
    return shell.run("$SOURCE/scripts/manual.py page.md").status;
  };
  EXPECT_EQ(status_for("8 zones, 1.26 s"), 0);
  EXPECT_EQ(status_for("9 zones, 1.25 s"), 1);
  EXPECT_EQ(status_for("8 layers, 1.25 s"), 1);
}

TEST(Docs, LinksLeadToFilesAndHeadings) {
  for (const fs::path& page : every_page()) {
    for (const std::string& link :
         matches_in(read_source(page).bytes, R"(\]\((?!http)([^)]+)\))")) {
      const std::vector<std::string_view> parts = split(link, '#');
      const fs::path target = parts[0].empty() ? page : page.parent_path() / parts[0];
      ASSERT_TRUE(fs::exists(target)) << page << ": " << link;
      if (parts.size() == 1) continue;
      std::vector<std::string> anchors = matches_in(read_source(target).bytes, "\n#+ ([^\n]+)");
      for (std::string& anchor : anchors) {
        anchor = lower_case(anchor);
        std::erase_if(anchor, [](char c) { return c == ',' || c == '.' || c == '\''; });
        std::ranges::replace(anchor, ' ', '-');
      }
      EXPECT_THAT(anchors, testing::Contains(parts[1])) << page << ": " << link;
    }
  }
}

TEST(Docs, EachRefusalIsOneThatAToolCanPrint) {
  // Literals that are written on several lines are joined.
  const std::string source = test::Shell().output(
      R"(find $SOURCE/lib $SOURCE/tools -name '*pp' -exec cat {} + | sed -z 's/"\n *"//g')");
  const std::string page = read_source(test::source_dir() / "docs/refusals.md").bytes;
  const std::vector<std::string> cells = matches_in(page, "\n\\| (`[^|]+)");
  ASSERT_GT(cells.size(), 30);
  for (const std::string& cell : cells) {
    for (const std::string& phrase : matches_in(cell, "`([^`]+)`"))
      EXPECT_NE(source.find(phrase), std::string::npos) << phrase;
  }
}

}  // namespace
}  // namespace kerf
