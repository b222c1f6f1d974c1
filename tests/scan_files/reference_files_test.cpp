#include "base/files.hpp"
#include "base/table.hpp"
#include "scan_files/mesh_file.hpp"
#include "support/shell.hpp"

namespace kerf::scan_files {
namespace {

TEST(ReferenceFormats, EveryScanAndMeshMatchesItsRecordedCountsAndBounds) {
  KERF_NEEDS_REFERENCE();
  const auto folder = test::reference_dir() / "data/formats";
  const Table expected =
      read_table(read_source(folder / "expected.tsv").bytes, {{.name = "file", .text = true},
                                                              {"points"},
                                                              {"faces"},
                                                              {"min_x"},
                                                              {"min_y"},
                                                              {"min_z"},
                                                              {"max_x"},
                                                              {"max_y"},
                                                              {"max_z"}});
  ASSERT_GE(expected.size(), 21);
  for (std::size_t row = 0; row < expected.size(); ++row) {
    const std::string& name = expected.texts("file")[row];
    SCOPED_TRACE(name);
    const Mesh mesh = read_mesh(read_source(folder / name).bytes);
    EXPECT_EQ(mesh.vertices.size(), expected.numbers("points")[row]);
    // Two files hold quadrilaterals, which become two triangles each.
    const auto faces = static_cast<std::size_t>(expected.numbers("faces")[row]);
    const bool quads = name == "blender_ascii.ply" || name == "negative_indices.obj";
    EXPECT_GE(mesh.triangles.size(), faces);
    EXPECT_LE(mesh.triangles.size(), quads ? 2 * faces : faces);
    const Box box = bounds_of(mesh.vertices);
    for (int k = 0; k < 3; ++k) {
      const std::string letter(1, "xyz"[k]);
      const double slack = 1e-8 * box.sizes().norm() + 1e-11 * box.max().norm();
      EXPECT_NEAR(box.min()[k], expected.numbers("min_" + letter)[row], slack);
      EXPECT_NEAR(box.max()[k], expected.numbers("max_" + letter)[row], slack);
    }
  }
}

}  // namespace
}  // namespace kerf::scan_files
