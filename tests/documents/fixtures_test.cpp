#include <fmt/format.h>

#include <map>
#include <set>

#include "base/files.hpp"
#include "base/text.hpp"
#include "documents/machine/laser_profile.hpp"
#include "documents/machine/run_record.hpp"
#include "documents/plan.hpp"
#include "documents/process.hpp"
#include "documents/rotor/ablation.hpp"
#include "documents/rotor/balance.hpp"
#include "documents/scribing/splines.hpp"
#include "documents/trimming/virtual_part.hpp"
#include "documents/trimming/zones.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

template <Document T>
std::string rewritten(const JsonIn& json) {
  History history;
  const T document = from_json<T>(json, history);
  return to_json(document, history);
}

template <Document... Ts>
auto rewriters() {
  return std::map<std::string, std::string (*)(const JsonIn&)>{{Ts::schema, rewritten<Ts>}...};
}

/// Later releases may add to a document, but everything that was in it must still be.
void expect_kept(const JsonIn& stored, const JsonIn& read, const std::string& place) {
  if (stored.is_object()) {
    for (const std::string_view key : stored.keys())
      expect_kept(stored.member(key), read.member(key), fmt::format("{}.{}", place, key));
  } else if (stored.is_list()) {
    ASSERT_EQ(read.size(), stored.size()) << place;
    for (std::size_t i = 0; i < stored.size(); ++i)
      expect_kept(stored.item(i), read.item(i), place);
  } else if (const auto number = parse_number(stored.spelling())) {
    EXPECT_NEAR(*parse_number(read.spelling()), *number, 1e-11 * std::abs(*number)) << place;
  } else {
    EXPECT_EQ(read.spelling(), stored.spelling()) << place;
  }
}

TEST(Fixtures, EveryStoredFormatOpensWhole) {
  const auto formats =
      rewriters<Paths, Zones, Splines, Plan, Machine, Process, RunRecord, RunEvent, LaserProfile,
                AblationModel, PocketSimulation, Balance, RotorRig, VirtualPart>();
  std::set<std::string> seen;
  for (const auto& file :
       std::filesystem::directory_iterator(test::source_dir() / "tests/fixtures")) {
    const std::string text = read_source(file.path()).bytes;
    for (const std::string_view document :
         file.path().extension() == ".jsonl" ? split(trim(text), '\n') : std::vector{trim(text)}) {
      const JsonIn stored = JsonIn::parse(document);
      const std::string read = formats.at(*seen.insert(schema_name(stored)).first)(stored);
      expect_kept(stored, JsonIn::parse(read), file.path().filename());
      EXPECT_TRUE(test::matches_schema(read)) << file.path();
    }
  }
  for (const auto& file : std::filesystem::directory_iterator(test::source_dir() / "schemas")) {
    const JsonIn schema = JsonIn::parse(read_source(file.path()).bytes);
    EXPECT_TRUE(seen.contains(schema.member("title").text())) << file.path() << " has no fixture";
  }
}

}  // namespace
}  // namespace kerf
