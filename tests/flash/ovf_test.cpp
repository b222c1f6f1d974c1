#include <map>

#include "base/bytes.hpp"
#include "base/files.hpp"
#include "documents/plan.hpp"
#include "support/shell.hpp"

namespace kerf {
namespace {

std::uint64_t take_varint(std::string_view& bytes) {
  std::uint64_t value = 0;
  for (unsigned shift = 0;; shift += 7) {
    const auto byte = static_cast<unsigned char>(bytes.at(0));
    bytes.remove_prefix(1);
    value |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return value;
  }
}

/// A protocol buffer, read by its wire format alone.
struct Message {
  explicit Message(std::string_view whole) : bytes(whole) {
    while (!whole.empty()) {
      const std::uint64_t key = take_varint(whole);
      if (key % 8 == 0) {
        integers[key / 8] = take_varint(whole);
        continue;
      }
      const std::size_t fixed = key % 8 == 5 ? 4 : 8;
      const std::size_t size = key % 8 == 2 ? take_varint(whole) : fixed;
      parts[key / 8].push_back(whole.substr(0, size));
      whole = whole.substr(size);
    }
  }
  Message child(int field, std::size_t index = 0) const {
    return Message(parts.at(field).at(index));
  }
  std::vector<float> floats(int field) const {
    const std::string_view packed = parts.at(field).at(0);
    std::vector<float> values(packed.size() / 4);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = load<float>(&packed[4 * i]);
    return values;
  }

  std::string_view bytes;
  std::map<std::uint64_t, std::uint64_t> integers;
  std::map<std::uint64_t, std::vector<std::string_view>> parts;
};

struct Ovf {
  explicit Ovf(std::string content) : file(std::move(content)) {
    EXPECT_EQ(file.substr(0, 4), "LVF!");
    for (const std::uint64_t plane : open(4, jobs)) {
      for (const std::uint64_t block : open(plane, planes)) blocks.push_back(at(block));
    }
  }
  Message at(std::uint64_t position) const {
    std::string_view rest = std::string_view(file).substr(position);
    const std::size_t size = take_varint(rest);
    return Message(rest.substr(0, size));
  }
  /// Adds the shell that a table points to, and returns where its items are.
  std::vector<std::uint64_t> open(std::uint64_t position, std::vector<Message>& shells) const {
    Message table = at(load<std::uint64_t>(&file.at(position)));
    shells.push_back(at(table.integers.at(1)));
    std::vector<std::uint64_t> items;
    for (std::string_view packed : table.parts[2]) {
      while (!packed.empty()) items.push_back(take_varint(packed));
    }
    return items;
  }

  std::string file;
  std::vector<Message> jobs, planes, blocks;
};

TEST(OpenVectorFormat, HoldsEachMarkWithItsJointsAndDecodesWithProtoc) {
  const test::Shell shell;
  const auto plan = shell.document<Plan>(R"(
      sample-part core -o core.stl --contours contours.json
      machine=$SAMPLES/machines/trimmer.json
      zone contours.json | layer --passes 3 --machine $machine | tee plan.json
      gcode-post plan.json --machine $machine --galvo core.ovf -o core.ngc)");
  Ovf ovf(shell.read("core.ovf"));
  std::size_t plane = 0;
  std::size_t block = 0;
  Joints joints;
  for (const Step& step : plan.steps) {
    if (const auto* move = std::get_if<Move>(&step)) joints = move->joints;
    const auto* mark = std::get_if<Mark>(&step);
    if (mark == nullptr) continue;
    Message& shell_of_plane = ovf.planes.at(plane++);
    EXPECT_EQ(shell_of_plane.integers[9], 2);
    EXPECT_EQ(shell_of_plane.integers[8], mark->strokes.size());
    for (const auto& [field, joint] : {std::pair(2, 0), {3, 1}, {4, 2}, {5, 3}, {7, 4}})
      EXPECT_NEAR(shell_of_plane.floats(field)[0], joints[joint], 1e-4);
    for (const Stroke& stroke : mark->strokes) {
      Message& own = ovf.blocks.at(block++);
      const std::vector<float> points = own.child(1).floats(1);
      ASSERT_EQ(points.size(), 2 * stroke.points.size());
      EXPECT_NEAR(points.back(), stroke.points.back().y(), 1e-5);
      const Message parameters = ovf.jobs[0].child(3, own.integers[50]).child(2);
      EXPECT_NEAR(parameters.floats(1)[0], mark->power, 1e-4);
      EXPECT_NEAR(parameters.floats(2)[0], mark->speed, 1e-4);
      EXPECT_FLOAT_EQ(parameters.floats(16)[0], 150);
    }
  }
  EXPECT_EQ(ovf.jobs[0].integers[6], plane);
  EXPECT_EQ(ovf.blocks.size(), block);

  // The container is no message, so its messages go to protoc one after another.
  std::string all;
  for (const auto* messages : {&ovf.jobs, &ovf.planes, &ovf.blocks}) {
    for (const Message& message : *messages) all += message.bytes;
  }
  shell.write("all.bin", all);
  EXPECT_THAT(shell.output("protoc --decode_raw < all.bin"), testing::HasSubstr("3: \"core\""));
}

TEST(OpenVectorFormat, GivesADynamicFocusItsTruePoints) {
  const test::Shell shell;
  shell.write("m.json",
              R"({"schema": "kerf.machine/1", "galvo": {"focus_range": 3, "pupil": [260, 260]}})");
  shell.write("p.json", R"({"schema": "kerf.paths/1", "paths": [
      {"id": "a", "points": [[-5, 0, -2], [5, 0, 2]], "axis": [0, 0, 1]}]})");
  const Ovf ovf(
      shell.output("zone p.json --machine m.json | layer --machine m.json | "
                   "gcode-post --machine m.json --dialect ovf"));
  ASSERT_EQ(ovf.blocks.size(), 1);
  EXPECT_THAT(
      ovf.blocks[0].child(6).floats(1),
      testing::Pointwise(testing::FloatNear(1e-5F), std::vector<float>{-5, 0, -2, 5, 0, 2}));
}

TEST(ReferenceOpenVectorFormat, TheSameReaderReadsTheBunny) {
  KERF_NEEDS_REFERENCE();
  const Ovf ovf(read_source(test::reference_dir() / "data/galvo/bunny.ovf").bytes);
  EXPECT_EQ(ovf.planes.size(), 83);
  EXPECT_EQ(ovf.blocks.size(), 550);
}

}  // namespace
}  // namespace kerf
