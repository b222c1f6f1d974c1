#pragma once

#include <string_view>
#include <vector>

#include "calibration/field_fit.hpp"

namespace kerf::table_files {

/// A table with the columns x, y, measured_x and measured_y.
std::vector<calibration::GridMark> read_grid(std::string_view bytes);

}  // namespace kerf::table_files
