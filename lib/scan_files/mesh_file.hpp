#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "geometry/mesh.hpp"

namespace kerf::scan_files {

/// What a file may leave unsaid.
struct ScanFormat {
  LengthUnit unit = LengthUnit::mm;
  /// The mm between a height map's columns and between its rows. A negative one reverses the axis.
  std::optional<Vec2> pitch;
  std::optional<double> height_step;  ///< the mm for each unit of a height map's values
  bool keep_zeros = false;            ///< the points at the origin that stand for no return
};

struct ScanFile {
  Mesh mesh;
  std::vector<std::string> warnings;
};

/// A PLY, STL, PCD, OBJ, 3MF, PTX or XYZ/ASC/PTS/CSV file or a height map, perhaps packed by gzip,
/// recognised by its content: the measured vertices in the order stored, in mm, and any triangles.
/// There is at least one vertex.
ScanFile read_scan(std::string_view bytes, const ScanFormat& format);
/// The same, without the warnings.
Mesh read_mesh(std::string_view bytes, LengthUnit unit = LengthUnit::mm);

/// Whether a file is binary, or looks like PLY, STL, PCD, OBJ or PTX.
bool is_mesh(std::string_view bytes);

struct PlyStyle {
  bool ascii = false;
  /// Floats are written if none is further than this from its value or loses a decimal digit.
  double rounding = 1e-4;
};

std::string write_ply(const Cloud& cloud, const PlyStyle& style = {});
/// Binary STL.
std::string write_stl(const Mesh& mesh);

}  // namespace kerf::scan_files
