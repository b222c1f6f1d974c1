#include "base/error.hpp"
#include "base/table.hpp"
#include "base/text.hpp"
#include "specimens.hpp"
#include "support/shell.hpp"

namespace kerf::path_files {
namespace {

using test::throws;

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::vector<std::string> as_others_save(const std::string& text) {
  const std::string latin = replaced(replaced(text, "µ", "\xB5"), "°", "\xB0");
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : latin) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  std::string upper = text;
  for (char& c : upper) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return {"\xEF\xBB\xBF" + text,
          latin,
          little,
          big,
          replaced(text, "\n", "\r\n"),
          replaced(text, "\n", "\r"),
          replaced(text, "\n", "\n\n"),
          upper,
          lower_case(text),
          text.substr(0, text.size() - 1)};
}

TEST(EveryParser, ReadsTextTheSameHoweverItWasSaved) {
  for (const test::Parser& parser : test::parsers()) {
    for (const std::string& text : parser.texts) {
      const Cloud expected = parser.parse(text);
      ASSERT_FALSE(expected.empty()) << parser.name;
      for (const std::string& variant : as_others_save(text)) {
        SCOPED_TRACE(variant);
        EXPECT_EQ(parser.parse(variant), expected);
      }
    }
  }
}

std::string mutated(std::string bytes, Random& random) {
  constexpr std::array inserts{"nan", "-", "99999999999", "1e308",           "\n",
                               "\"",  ",", "0",           "\xFF\xFF\xFF\x7F"};
  for (std::size_t edits = 1 + random.below(3); edits > 0 && !bytes.empty(); --edits) {
    const std::size_t at = random.below(bytes.size());
    switch (random.below(5)) {
      case 0:
        bytes[at] = static_cast<char>(random.bits());
        break;
      case 1:
        bytes.erase(at, 1 + random.below(8));
        break;
      case 2:
        bytes.insert(at, inserts.at(random.below(inserts.size())));
        break;
      case 3:
        bytes.insert(at, bytes.substr(random.below(bytes.size()), 20));
        break;
      default:
        bytes.resize(at);
    }
  }
  return bytes;
}

TEST(EveryParser, GivesFinitePointsOrAnErrorForDamagedFiles) {
  for (test::Parser parser : test::parsers()) {
    std::ranges::move(parser.binaries, std::back_inserter(parser.texts));
    int refused = 0;
    for (std::size_t seed = 0; seed < 1000; ++seed) {
      Random random(seed);
      const std::string bytes = mutated(parser.texts[seed % parser.texts.size()], random);
      try {
        const Cloud points = parser.parse(bytes);
        ASSERT_TRUE(std::ranges::all_of(points, [](const Vec3& p) { return p.allFinite(); }))
            << parser.name << " " << seed;
      } catch (const Error&) {
        ++refused;
      }
    }
    EXPECT_GT(refused, 100) << parser.name;
  }
}

Cloud random_cloud(std::uint64_t seed) {
  Random random(seed);
  Cloud cloud(3 * (1 + random.below(30)));
  for (Vec3& point : cloud) point = (1e5 * random_vector(random)).array().round() / 1024;
  return cloud;
}

std::string listed(const Cloud& cloud, fmt::format_string<double, double, double> row) {
  std::string text;
  for (const Vec3& p : cloud) text += fmt::vformat(row, fmt::make_format_args(p.x(), p.y(), p.z()));
  return text;
}

TEST(RoundTrip, ScansAndMeshesComeBackExactly) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    Mesh mesh{random_cloud(seed)};
    const Cloud& cloud = mesh.vertices;
    std::string text_stl = "solid\n";
    for (std::uint32_t i = 0; i < cloud.size(); i += 3) {
      mesh.triangles.push_back({i, i + 1, i + 2});
      text_stl += "facet\n" + listed({cloud[i], cloud[i + 1], cloud[i + 2]}, "vertex {} {} {}\n") +
                  "endfacet\n";
    }
    for (const std::string& bytes :
         {scan_files::write_ply(cloud),
          scan_files::write_ply(cloud, {.ascii = true, .rounding = 0}), scan_files::write_stl(mesh),
          text_stl + "endsolid", test::pcd_bytes(cloud, false), test::pcd_bytes(cloud, true),
          listed(cloud, "v {} {} {}\n"), listed(cloud, "{} {} {}\n"), listed(cloud, "{}, {}, {}\n"),
          replaced(listed(cloud, "{};{};{}\n"), ".", ",")}) {
      EXPECT_EQ(scan_files::read_mesh(bytes).vertices, cloud) << bytes.substr(0, 60);
    }
  }
}

TEST(RoundTrip, PathsComeBackExactly) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const Cloud cloud = random_cloud(seed);
    const std::string vertices = listed(cloud, "0 VERTEX 10 {} 20 {} 30 {} ");
    for (const std::string& text :
         {listed(cloud, "GOTO/{},{},{}\n"),
          "G0" + replaced(listed(cloud, "X{:.10f}Y{:.10f}Z{:.10f}\n"), "\n", "\nG1"),
          "z,y,x\n" + listed(cloud, "{2},{1},{0}\n"),
          test::dxf_text("0 SECTION 2 ENTITIES 0 POLYLINE 70 8 " + vertices + "0 ENDSEC")}) {
      EXPECT_EQ(import_paths(text).paths.at(0).points, cloud) << text.substr(0, 60);
    }
    Random random(seed);
    const Pose pose = random_pose(random, 100);
    EXPECT_TRUE(scan_files::read_poses(scan_files::write_poses({{"a b.ply", pose}}, LengthUnit::in),
                                       LengthUnit::in)[0]
                    .pose.isApprox(pose, 1e-8));
  }
}

TEST(Ply, KeepsDigitsThatAFloatWouldLose) {
  const Cloud far{{665187.522077, 5648349.895035, 241.767693}};
  EXPECT_EQ(scan_files::read_mesh(scan_files::write_ply(far)).vertices, far);
  EXPECT_THAT(scan_files::write_ply({{0.0359793, 1, 2}}, {.rounding = 0}),
              testing::HasSubstr("property float x"));
}

TEST(Obj, DividesAConcavePolygonInsideItself) {
  const Mesh dart = scan_files::read_mesh("v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 3 0\nf 1 2 3 4\n");
  EXPECT_DOUBLE_EQ(area_of(dart), 4);
}

TEST(Limits, AHeaderThatClaimsTooMuchIsRefusedAtOnce) {
  const auto refused = [](std::string_view cause, const std::string& bytes) {
    return throws<InputError>(cause, [&] { scan_files::read_mesh(bytes); });
  };
  EXPECT_TRUE(refused("promises 400000000", replaced(scan_files::write_ply({{1, 2, 3}}), "vertex 1",
                                                     "vertex 400000000")));
  EXPECT_TRUE(refused("promises 400000000", replaced(test::pcd_bytes({{1, 2, 3}}, true), "POINTS 1",
                                                     "POINTS 400000000")));
  EXPECT_TRUE(refused("promises 2139062143", std::string(80, '\0') + std::string(104, '\x7F')));
  EXPECT_TRUE(refused("promises 9 rows", "9\n1 2 3\n"));
  EXPECT_TRUE(refused("no finite points", "nan 1 2\n"));
}

TEST(Limits, BlocksThatNestForEverOrExplodeAreRefused) {
  const auto drawing = [](std::string_view content, std::string_view insert) {
    return test::dxf_text(
        fmt::format("0 SECTION 2 BLOCKS 0 BLOCK 2 B {} 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES 0 "
                    "INSERT 2 B {} 0 ENDSEC",
                    content, insert));
  };
  EXPECT_TRUE(
      throws<InputError>("contains itself", [&] { read_dxf(drawing("0 INSERT 2 B", "70 1")); }));
  EXPECT_TRUE(throws<InputError>("limit of 2000000 entities",
                                 [&] { read_dxf(drawing("0 LINE 11 1", "70 30000 71 30000")); }));
  EXPECT_TRUE(throws<InputError>("limit of 64", [] {
    cad::exchange_text("ISO-10303-21;" + std::string(99, '(') + "END-ISO-10303-21;");
  }));
}

TEST(Table, FindsColumnsByNameAndConvertsTheirUnits) {
  const Table table =
      read_table("Trial 7;;\n\n\"Note\";Rate [kHz];Width (µm)\n\"a;b\";1.250,5;40\n;;\n;2;0,5\n",
                 {{"width", "mm"}, {"rate", "Hz"}});
  EXPECT_THAT(table.numbers("width"), testing::Pointwise(testing::DoubleEq(), {0.04, 0.0005}));
  EXPECT_THAT(table.numbers("rate"), testing::ElementsAre(1250500, 2000));
  EXPECT_THAT(table.lines, testing::ElementsAre(4, 6));
}

TEST(Table, NamesWhatIsAmbiguousOrWrong) {
  const auto refused = [](std::string_view cause, std::string_view text) {
    return throws<InputError>(cause,
                              [&] { read_table(text, {{"x", "mm", positive}, {"y", "mm"}}); });
  };
  EXPECT_TRUE(refused("decimals or thousands", "x\ty\n1,234\t5\n"));
  EXPECT_TRUE(refused("line 2: it has 4 cells", "x,y\n1,5,2,5\n"));
  EXPECT_TRUE(refused("line 3: y is '2.5'", "x;y\n1,5;2\n1;2.5\n"));
  EXPECT_TRUE(refused("no column is headed 'y'", "x,z\n1,2\n"));
  EXPECT_TRUE(refused("line 3: x is '#DIV/0!'", "x,y\n1,2\n#DIV/0!,2\n"));
  EXPECT_TRUE(refused("must be above 0", "x,y\n-1,2\n"));
}

TEST(Gocator, DecodesAnEvenGridByItsStatedAttributeSize) {
  const Cloud points = devices::gocator::points_of(test::gocator_grid());
  ASSERT_EQ(points.size(), 3);
  EXPECT_TRUE(points[0].isApprox(Vec3(-1, 2, 30.1)));
  EXPECT_TRUE(points[1].isApprox(Vec3(-1, 2.25, 29.8)));
  EXPECT_TRUE(points[2].isApprox(Vec3(-0.5, 2.25, 30)));
}

}  // namespace
}  // namespace kerf::path_files
