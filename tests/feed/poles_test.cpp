#include "support/shell.hpp"

namespace kerf {
namespace {

TEST(Poles, SeededDarkMovesToAndFromBothArePlanned) {
  const test::Shell shell;
  EXPECT_EQ(shell.output("/usr/bin/python3 -B $SOURCE/tests/bench/poles.py 15"), "0\n");
}

}  // namespace
}  // namespace kerf
