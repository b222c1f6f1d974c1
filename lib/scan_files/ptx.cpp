#include "base/lines.hpp"
#include "base/text.hpp"
#include "geometry/rigidity.hpp"
#include "scan_files/mesh_readers.hpp"

// Leica's PTX: for each scan its columns and rows, four lines on the scanner, a matrix that is
// applied to row vectors, and a line for each pixel, which is 0 0 0 where nothing came back.
namespace kerf::scan_files {
namespace {

Lines& next_line(Lines& lines) {
  if (!lines.next_filled()) lines.fail("the PTX data is truncated");
  return lines;
}

void read_one_scan(Lines& lines, Cloud& cloud) {
  const std::size_t columns = lines.count();
  const std::size_t rows = next_line(lines).count();
  for (int i = 0; i < 4; ++i) next_line(lines);
  Eigen::Matrix4d matrix;
  for (int column = 0; column < 4; ++column) {
    next_line(lines);
    for (double& entry : matrix.col(column)) entry = lines.real();
  }
  if (!is_nearly_rigid(matrix)) lines.fail("the PTX matrix is not a rotation and a translation");
  const Pose pose = nearest_rigid(matrix);
  constexpr std::size_t shortest_line = 6;
  check_claim(rows, 0, 0, "rows");
  check_claim(columns, 0, 0, "columns");
  check_claim(columns * rows, shortest_line, lines.rest().size() + 1, "points");
  for (std::size_t i = 0; i < columns * rows; ++i) {
    next_line(lines);
    const Vec3 point{lines.real(), lines.real(), lines.real()};
    if (point != Vec3::Zero()) cloud.push_back(pose * point);
  }
}

}  // namespace

bool is_ptx(std::string_view text) {
  Lines lines(text);
  return std::ranges::all_of(std::array<std::size_t, 10>{1, 1, 3, 3, 3, 3, 4, 4, 4, 4},
                             [&](std::size_t count) {
                               return lines.next_filled() && words(lines.line()).size() == count;
                             });
}

Mesh read_ptx(std::string_view text) {
  Mesh mesh;
  for (Lines lines(text); lines.next_filled();) read_one_scan(lines, mesh.vertices);
  return mesh;
}

}  // namespace kerf::scan_files
