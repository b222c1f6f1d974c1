#pragma once

#include <string>
#include <string_view>

#include "geometry/mesh.hpp"

namespace kerf::scan_files {

/// A PLY, STL, PCD, OBJ or XYZ/ASC/PTS/CSV file, recognised by its content: the finite vertices
/// as stored, scaled from `unit` to mm, and any triangles. There is at least one vertex.
Mesh read_mesh(std::string_view bytes, LengthUnit unit = LengthUnit::mm);

/// Whether a file looks like PLY, STL, PCD or OBJ.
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
