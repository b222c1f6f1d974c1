#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "scan_files/mesh_file.hpp"

/// Heights on a rectangular grid, from a table or an image.
namespace kerf::scan_files {

struct HeightMap {
  std::size_t columns = 0;
  std::vector<double> heights;  ///< row by row; NaN where nothing came back
  /// A picture's first row is its top, so has the largest Y. Otherwise Y grows with each row.
  bool is_picture = false;
  bool in_counts = false;       ///< whether the heights are an image's whole numbers
  std::optional<double> unit;   ///< mm for each unit of height, if the file says
  std::optional<double> pitch;  ///< mm, likewise
};

/// In mm. Throws an InputError that asks for what neither the file nor the options give.
Cloud points_of(const HeightMap& map, const ScanFormat& format);

/// Nothing if the text is not a grid of heights. `expected` lets a narrow table count as one.
std::optional<HeightMap> read_height_table(std::string_view text, bool expected);
HeightMap read_png(std::string_view bytes);
HeightMap read_tiff(std::string_view bytes);

/// Whether a value is one that scanners write for "nothing", such as -99999.9999 or -32768.
bool marks_no_return(double height);

}  // namespace kerf::scan_files
