#pragma once

#include <optional>

#include "path_files/dxf_file.hpp"

namespace kerf::path_files::dxf {

/// From an entity's own coordinates to the drawing's, by AutoCAD's arbitrary axis rule.
Mat3 drawing_from_object(const Entity& entity);

/// A curve as a polyline in the drawing's coordinates; a closed one repeats its first point.
/// None if the entity is not a curve.
std::optional<Cloud> polyline_of(const Entity& entity, double tolerance);

}  // namespace kerf::path_files::dxf
