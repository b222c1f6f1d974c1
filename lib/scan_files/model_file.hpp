#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "geometry/surface.hpp"

/// A part's model: STEP or IGES in the unit that it declares, or a mesh in `unit`.
namespace kerf::scan_files {

/// Welded, in mm, with outward normals. CAD faces are tessellated to about a micrometre per
/// 100 mm of the part's size.
Mesh read_model(std::string_view bytes, LengthUnit unit = LengthUnit::mm);

/// In mm. `faces` chooses CAD faces by the numbers that `path-import --list` shows; none means all.
std::unique_ptr<Surface> read_surface(std::string_view bytes, LengthUnit unit = LengthUnit::mm,
                                      std::span<const int> faces = {});

/// A mesh as it was stored, made into a model. Throws if it has no triangles.
Mesh as_model(const Mesh& stored);

}  // namespace kerf::scan_files
