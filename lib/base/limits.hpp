#pragma once

#include <cstddef>

/// What the readers accept; docs/formats.md states the same figures.
namespace kerf::limits {

inline constexpr std::size_t scan_points = 500'000'000;
inline constexpr std::size_t header_bytes = 1 << 20;
inline constexpr std::size_t polygon_corners = 4096;
inline constexpr std::size_t title_rows = 200;
inline constexpr std::size_t path_points = 20'000'000;
inline constexpr std::size_t drawing_entities = 2'000'000;
inline constexpr std::size_t block_depth = 64;
inline constexpr std::size_t spline_degree = 25;
/// mm; the same as in a paths document.
inline constexpr double coordinate = 1e6;

}  // namespace kerf::limits
