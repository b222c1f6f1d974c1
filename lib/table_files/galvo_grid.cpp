#include "table_files/galvo_grid.hpp"

#include "base/table.hpp"

namespace kerf::table_files {

std::vector<calibration::GridMark> read_grid(std::string_view bytes) {
  const auto column = [](const std::string& name, const std::array<std::string, 2>& words) {
    Column result{.name = name, .unit = "mm", .bounds = between(-1e6, 1e6)};
    for (const std::string& word : words) {
      result.aliases.push_back(word + name.back());
      result.aliases.push_back(name.back() + word);
    }
    return result;
  };
  const std::vector columns{
      column("x", {"nominal", "commanded"}), column("y", {"nominal", "commanded"}),
      column("measured_x", {"measured", "actual"}), column("measured_y", {"measured", "actual"})};
  const Table grid = read_table(bytes, columns, {.by_position = true});
  std::vector<calibration::GridMark> marks(grid.size());
  for (std::size_t i = 0; i < marks.size(); ++i) {
    marks[i] = {{grid.numbers("x")[i], grid.numbers("y")[i]},
                {grid.numbers("measured_x")[i], grid.numbers("measured_y")[i]}};
  }
  return marks;
}

}  // namespace kerf::table_files
