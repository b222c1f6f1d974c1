#include "../readers/containers.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/view_list.hpp"
#include "support/shell.hpp"

namespace kerf::scan_files {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

Cloud points(const std::string& bytes, const ScanFormat& format = {}) {
  return read_scan(bytes, format).mesh.vertices;
}

testing::AssertionResult refused(std::string_view cause, const std::string& bytes,
                                 const ScanFormat& format = {}) {
  return test::throws<InputError>(cause, [&] { read_scan(bytes, format); });
}

TEST(HeightTable, TakesItsScaleFromAMicroscopesHeaderAndIsSeenFromAbove) {
  const std::string text =
      "\"Model\",\"VR\"\n\"XY Calibration\",\"500\",\"um\"\n\"Vertical\",\"3\"\n\"Unit\",\"um\"\n\n"
      "\"Height\"\n\"\",\"\",\"\",\"\"\n\"\",\"1000\",\"\",\"\"\n\"2000\",\"\",\"\",\"3000\"\n";
  EXPECT_EQ(points(text), (Cloud{{0.5, 0.5, 1}, {0, 0, 2}, {1.5, 0, 3}}));
  EXPECT_TRUE(refused("promises 3 rows", text.substr(0, text.find("\"2000"))));
}

TEST(HeightTable, WithNoHeaderAsksForItsPitch) {
  std::string row = "7.5";
  for (int i = 1; i < 30; ++i) row += ",-99999.9999";
  const std::string text = row + "\n" + row + "\n";
  EXPECT_TRUE(refused("30 x 2 that does not state its scale; give scan-capture --pitch", text));
  EXPECT_EQ(points(text, {.pitch = Vec2(1, 2)}), (Cloud{{0, 0, 7.5}, {0, 2, 7.5}}));
  EXPECT_EQ(points(text, {.pitch = Vec2(1, -2)}), (Cloud{{0, 2, 7.5}, {0, 0, 7.5}}));
  EXPECT_TRUE(refused("has 1 cell, not 30", text + "7.5\n", {.pitch = Vec2(1, 2)}));
}

TEST(HeightTable, LabelsAreNotHeights) {
  const Cloud cloud =
      points("y/x;0;1;2;3\n0;5;5;5;5\n1;5;5;5;5\n2;5;5;5;5\n", {.pitch = Vec2(1, 1)});
  EXPECT_THAT(cloud, SizeIs(12));
  EXPECT_EQ(bounds_of(cloud).sizes(), Vec3(3, 2, 0));
}

TEST(HeightImage, NeedsBothScalesAndHasItsFirstRowAtTheTop) {
  const Cloud expected{{0, 2, 0.5}, {0, 0, 150}, {1, 0, 20000}};
  for (const std::string& image :
       {test::png_of({1, 0, 300, 40000}), test::tiff_of<std::uint16_t>({1, 0, 300, 40000})}) {
    EXPECT_EQ(points(image, {.pitch = Vec2(1, 2), .height_step = 0.5}), expected);
    EXPECT_TRUE(refused("--height-step", image, {.pitch = Vec2(1, 2)}));
    EXPECT_TRUE(refused("truncated", image.substr(0, 50)));
  }
  EXPECT_EQ(points(test::tiff_of<float>({0.5, NAN, 150, 20000}), {.pitch = Vec2(1, 2)}), expected);
  EXPECT_TRUE(refused("is a picture", test::png_of({1, 2, 3, 4}, 8)));
}

TEST(Ptx, PlacesEachScanByItsMatrixAndDropsEmptyPixels) {
  const std::string scan =
      "1\n2\n5 0 0\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n5 0 0 1\n1 2 3 .5\n0 0 0 "
      ".5\n";
  EXPECT_EQ(points(scan + scan, {.unit = LengthUnit::m}), Cloud(2, {3000, 1000, 3000}));
}

TEST(ThreeMf, FollowsComponentsIntoOtherPartsInItsOwnUnit) {
  const Mesh mesh = read_mesh(test::three_mf(), LengthUnit::in);
  EXPECT_EQ(mesh.vertices, (Cloud{{0, 10, 0}, {0, 30, 0}, {-30, 10, 5}}));
  EXPECT_THAT(mesh.triangles, SizeIs(1));
}

TEST(Gzip, IsUnpackedWholeOrRefused) {
  const std::string packed = test::Shell().output("seq 90000 | paste - - - | gzip");
  EXPECT_THAT(points(packed + packed), SizeIs(60000));
  EXPECT_TRUE(refused("gzip data is truncated", packed.substr(0, packed.size() - 5)));
}

TEST(UnreadFormats, AreNamedWithARemedy) {
  EXPECT_TRUE(refused("E57, which is not read; convert it", "ASTM-E57" + std::string(99, '\0')));
  EXPECT_TRUE(refused("OFF, which is not read", "OFF\r\n3 1 0\r\n0 0 0\r\n1 0 0\r\n0 1 0\r\n"));
  EXPECT_TRUE(refused("ZIP archive but not 3MF", test::zip_of({{"scan.ply", "ply"}})));
}

TEST(NoReturn, RepeatedZerosAreDroppedUnlessAskedFor) {
  EXPECT_EQ(points("0 0 0\n1 2 3\n0 0 0\n"), (Cloud{{1, 2, 3}}));
  EXPECT_THAT(points("0 0 0\n1 2 3\n0 0 0\n", {.keep_zeros = true}), SizeIs(3));
  EXPECT_THAT(points("0 0 0\n1 2 3\n"), SizeIs(2));
}

TEST(Ply, AHeaderOfLoneCarriageReturnsLeavesTheDataAlone) {
  const Cloud cloud{{std::bit_cast<float>(0x3F800D0A), 2, 3}};
  const std::string ply = write_ply(cloud);
  const std::size_t data = ply.size() - 12;
  EXPECT_EQ(points(replaced(ply.substr(0, data), "\n", "\r") + ply.substr(data)), cloud);
}

TEST(TextScans, WarnWhenTheLastNumberIsCutShort) {
  const std::string text = "1.000 2.000 407.996\n1.000 2.000 407.991\n1.000 2.000 407.993";
  EXPECT_THAT(read_scan(text, {}).warnings, IsEmpty());
  for (const std::size_t lost : {1, 4, 5})
    EXPECT_THAT(read_scan(text.substr(0, text.size() - lost), {}).warnings, SizeIs(1));
}

TEST(Poses, NearlyRigidOnesBecomeTheNearestRotation) {
  // A quarter turn after a symmetric stretch, so the quarter turn is the nearest.
  const auto poses = read_poses("a -0.002 -0.997 0 1  1.004 0.002 0 2  0 0 1 3  0 0 0 1", {});
  EXPECT_TRUE(poses[0].pose.linear().isApprox(rotation_by(pi / 2 * Vec3::UnitZ()), 1e-10));
  EXPECT_THAT(stretch_warning(poses).value(), testing::HasSubstr("0.45 %"));
  EXPECT_TRUE(test::throws<InputError>(
      "to within 1 %", [] { read_poses("a 1.02 0 0 0  0 1 0 0  0 0 1 0  0 0 0 1", {}); }));
}

TEST(ReferenceScannerFiles, GiveTheirPointsAfterTheDefaultCleaning) {
  KERF_NEEDS_REFERENCE();
  const test::Shell shell;
  const auto captured = [&](std::string_view arguments) {
    return points(shell.output(fmt::format("scan-capture $DATA/../cases/scans/{}", arguments)),
                  {.keep_zeros = true});
  };
  for (const auto* file : {"keyence-vr.csv", "keyence-lj.csv --pitch 0.404", "placed.ptx"}) {
    const Cloud cloud = captured(file);
    EXPECT_EQ(cloud.size(), 5695) << file;
    EXPECT_LT((bounds_of(cloud).sizes().head<2>() - Vec2(40, 24)).norm(), 0.2) << file;
  }
  EXPECT_NEAR(bounds_of(captured("placed.ptx")).min().x(), 100, 1e-3);
  for (const auto* file : {"photoneo.ply", "block.ply.gz", "cr.ply"})
    EXPECT_EQ(captured(file).size(), 25027) << file;
  EXPECT_EQ(captured("photoneo.ply --raw").size(), 35752);
  EXPECT_THAT(shell.run("scan-capture -q $DATA/../cases/scans/cut-last-number.ply").err,
              testing::HasSubstr("truncated"));
}

}  // namespace
}  // namespace kerf::scan_files
