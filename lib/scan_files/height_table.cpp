#include "base/cells.hpp"
#include "base/limits.hpp"
#include "base/lines.hpp"
#include "base/text.hpp"
#include "scan_files/height_map.hpp"

namespace kerf::scan_files {
namespace {

using Cells = std::vector<std::string_view>;

/// No list of points has so many columns without headings.
constexpr std::size_t surely_a_grid = 20;

std::optional<double> number_in(std::string_view cell) {
  if (const auto value = parse_number(cell)) return value;
  if (const auto value = cell_number(cell, ',')) return value;
  return cell_number(cell, '.');
}

bool is_blank(std::string_view cell) {
  if (cell.find_first_not_of("*-?") == std::string_view::npos) return true;
  const std::string key = heading_key(cell);
  return key == "na" || key == "nodata" || key == "null" || key == "bad";
}

/// With the blank cells at its end, which a grid needs.
void split_row(std::string_view line, char separator, Cells& cells) {
  std::string_view rest = line;
  take_row(rest, separator, cells);
  const std::string_view tail =
      cells.empty() ? line : line.substr(cells.back().end() - line.begin());
  if (separator != ' ')
    cells.resize(std::max<std::size_t>(cells.size(), 1) + std::ranges::count(tail, separator));
}

/// That of the longest of the first lines, which is a row of the grid if there is one.
char separator_of(std::string_view text) {
  std::string_view longest;
  for (Lines lines(text); lines.number() < limits::title_rows && lines.next();) {
    if (lines.line().size() > longest.size()) longest = lines.line();
  }
  for (const char separator : {';', '\t'}) {
    if (trim(longest).find(separator) != std::string_view::npos) return separator;
  }
  const auto commas = std::ranges::count(longest, ',');
  const bool decimal_commas = std::ssize(words(longest)) >= commas &&
                              longest.find(", ") == std::string_view::npos &&
                              longest.find_first_of(".\"") == std::string_view::npos;
  return commas == 0 || decimal_commas ? ' ' : ',';
}

/// What Keyence's VR and VK microscopes write above the heights.
struct HeightHeader {
  std::optional<double> pitch;
  std::optional<double> unit;
  std::optional<double> rows;
  bool names_coordinates = false;
  bool ended = false;

  void read(const Lines& lines, Cells cells) {
    const auto has = [&](char axis) {
      return std::ranges::any_of(cells, [&](std::string_view cell) {
        const std::string key = heading_key(cell);
        return key.starts_with(axis) && (key.size() == 1 || unit_factor(key.substr(1), "mm"));
      });
    };
    names_coordinates |= has('x') && has('y') && has('z');
    cells.resize(3);
    const auto millimetres = [&](std::string_view name) {
      if (const auto factor = unit_factor(heading_key(name), "mm")) return *factor;
      lines.fail("{} is not a unit of length", excerpt(name));
    };
    const std::string key = heading_key(cells[0]);
    if (key == "xycalibration") {
      pitch = number_in(cells[1]).value_or(0) * millimetres(cells[2]);
      if (!(*pitch > 0)) lines.fail("the pitch {} is not a positive number", excerpt(cells[1]));
    }
    if (key == "unit") unit = unit_factor(heading_key(cells[1]), "mm");
    ended |= key == "height";
    if (key == "vertical") rows = number_in(cells[1]);
    if (key == "outputimagedata" && heading_key(cells[1]) != "height")
      lines.fail("the image is {}; export the height", excerpt(cells[1]));
  }
};

/// A title has words in place of numbers, however a spreadsheet pads it. A row of heights has at
/// most a few spoilt cells.
bool is_grid_row(const Cells& cells) {
  constexpr std::size_t least = 4;
  const auto numbers =
      std::ranges::count_if(cells, [](auto cell) { return number_in(cell).has_value(); });
  const auto others = std::ssize(cells) - numbers - std::ranges::count_if(cells, is_blank);
  return cells.size() >= least && numbers >= 3 * others;
}

/// Removes a first row and a first column that count off the others.
void remove_labels(HeightMap& map) {
  const auto counts_off = [&](std::size_t first, std::size_t stride, std::size_t count) {
    const auto at = [&](std::size_t i) { return map.heights[first + i * stride]; };
    const double step = (at(count - 1) - at(1)) / static_cast<double>(count - 2);
    for (std::size_t i = 2; i < count; ++i) {
      if (!(std::abs(at(i) - at(i - 1) - step) < 0.1 * std::abs(step))) return false;
    }
    return true;
  };
  const std::size_t columns = map.columns;
  const std::size_t rows = map.heights.size() / columns;
  if (rows < 4) return;
  // On a tilted plane the second row and column count off too.
  const bool top = counts_off(0, 1, columns) && !counts_off(columns, 1, columns);
  const bool left = counts_off(0, columns, rows) && !counts_off(1, columns, rows);
  std::size_t kept = 0;
  for (std::size_t i = top ? columns : 0; i < map.heights.size(); ++i) {
    if (!left || i % columns != 0) map.heights[kept++] = map.heights[i];
  }
  map.heights.resize(kept);
  if (left) --map.columns;
}

void add_row(HeightMap& map, const Lines& lines, Cells& cells) {
  while (cells.size() > map.columns && cells.back().empty()) cells.pop_back();
  if (cells.size() != map.columns) {
    lines.fail("this row of the height map has {}, not {}; is the file truncated?",
               counted(cells.size(), "cell"), map.columns);
  }
  for (const std::string_view cell : cells) {
    const std::optional<double> height = number_in(cell);
    if (!height && !is_blank(cell) && !map.heights.empty())  // the corner of labels may be anything

      lines.fail("{} is not a height", excerpt(cell));
    map.heights.push_back(height && !marks_no_return(*height) ? *height : std::nan(""));
  }
}

}  // namespace

std::optional<HeightMap> read_height_table(std::string_view text, bool expected) {
  const char separator = separator_of(text);
  HeightHeader header;
  Lines lines(text);
  Cells cells;
  for (;;) {
    if (lines.number() >= limits::title_rows || !lines.next()) return std::nullopt;
    split_row(lines.line(), separator, cells);
    // Empty cells alone are a gap in the header, unless it has ended or there is none.
    const bool is_gap = heading_key(lines.line()).empty() && lines.number() > 1 && !header.ended;
    if (is_grid_row(cells) && !is_gap) break;
    header.read(lines, cells);
  }
  const bool is_grid = header.pitch || expected || cells.size() >= surely_a_grid;
  if (header.names_coordinates || !is_grid) return std::nullopt;

  HeightMap map{.columns = cells.size(),
                .is_picture = header.pitch.has_value(),
                .unit = header.unit,
                .pitch = header.pitch};
  do {
    split_row(lines.line(), separator, cells);
    if (lines.line().find_first_not_of(' ') != std::string_view::npos) add_row(map, lines, cells);
  } while (lines.next());
  const std::size_t rows = map.heights.size() / map.columns;
  if (static_cast<double>(rows) < header.rows.value_or(0)) {
    throw InputError(
        "the header promises {} rows of heights, but there are {}; the file is truncated",
        *header.rows, rows);
  }
  if (!header.pitch) remove_labels(map);
  return map;
}

}  // namespace kerf::scan_files
