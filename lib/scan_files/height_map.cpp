#include "scan_files/height_map.hpp"

#include "base/error.hpp"

namespace kerf::scan_files {

bool marks_no_return(double height) {
  const double size = std::abs(height);
  if (!(size < 1e9)) return true;
  if (size < 99) return false;
  const double digits = size / std::pow(10, std::floor(std::log10(size)));
  const bool is_least_int32 = height < 0 && std::abs(digits - 2.147483645) < 1e-8;  // any scale
  return digits >= 9.999 - 1e-9 || height == -999 || height == -32768 || is_least_int32;
}

Cloud points_of(const HeightMap& map, const ScanFormat& format) {
  const std::size_t rows = map.heights.size() / map.columns;
  const bool lacks_pitch = !format.pitch && !map.pitch;
  const bool lacks_step = map.in_counts && !format.height_step;
  if (lacks_pitch || lacks_step) {
    throw InputError(
        "this is a height map of {} x {} that does not state its scale; give scan-capture {}{}{}",
        map.columns, rows, lacks_pitch ? "--pitch, the mm between its columns and rows" : "",
        lacks_pitch && lacks_step ? ", and " : "",
        lacks_step ? "--height-step, the mm for each count" : "");
  }
  Vec2 pitch = format.pitch ? *format.pitch : Vec2::Constant(*map.pitch);
  if (map.is_picture) pitch.y() = -pitch.y();
  const double step = format.height_step.value_or(map.unit.value_or(millimetres_per(format.unit)));
  const auto place = [](std::size_t index, std::size_t count, double spacing) {
    return static_cast<double>(spacing > 0 ? index : count - 1 - index) * std::abs(spacing);
  };
  Cloud cloud;
  for (std::size_t i = 0; i < map.heights.size(); ++i) {
    if (std::isnan(map.heights[i])) continue;
    cloud.emplace_back(place(i % map.columns, map.columns, pitch.x()),
                       place(i / map.columns, rows, pitch.y()), step * map.heights[i]);
  }
  return cloud;
}

}  // namespace kerf::scan_files
