#include <map>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/table.hpp"
#include "base/text.hpp"
#include "path_files/path_file.hpp"

namespace kerf::path_files {
namespace {

Vec3 triple(const Table& table, std::size_t row, std::string_view letters) {
  Vec3 value = Vec3::Zero();
  for (int k = 0; k < 3; ++k) {
    const auto& column = table.numbers(letters.substr(k, 1));
    if (!column.empty()) value[k] = column[row];
  }
  return value;
}

void number_if_garbled(std::string_view bytes, Imported& result) {
  const bool is_unicode = bytes.find('\0') != std::string_view::npos || as_utf8(bytes) == bytes;
  if (!is_unicode && std::ranges::any_of(result.paths, looks_garbled, &Path::id)) {
    for (std::size_t i = 0; i < result.paths.size(); ++i)
      result.paths[i].id = fmt::format("path-{}", i + 1);
    result.warnings.emplace_back(
        "the names are neither UTF-8 nor Western, so the paths are numbered instead; give "
        "--encoding gbk, shift-jis, euc-kr or windows-1251");
  }
}

}  // namespace

Imported read_csv_paths(std::string_view bytes, const ImportOptions& options) {
  const std::string unit(name_of(options.unit.value_or(LengthUnit::mm)));
  const auto direction = [](const char* name, const char* alias) {
    return Column{.name = name, .required = false, .aliases = {alias}};
  };
  const Table table = read_table(
      options.encoding ? from_encoding(bytes, *options.encoding) : bytes,
      {{"x", unit},
       {"y", unit},
       {.name = "z", .unit = unit, .required = false},
       direction("i", "nx"),
       direction("j", "ny"),
       direction("k", "nz"),
       {.name = "path", .required = false, .text = true, .aliases = {"contour", "path id"}}},
      {.by_position = true});
  const int components = int{table.has("i")} + int{table.has("j")} + int{table.has("k")};
  if (components % 3 != 0)
    throw InputError(
        "an axis needs three columns, i, j and k, after x, y and z; head the columns to say which "
        "is which");
  check_point_count(table.size());

  Imported result;
  std::map<std::string, std::size_t> uses;
  std::string name = "path";
  Vec3 axis = options.axis.normalized();
  for (std::size_t row = 0; row < table.size(); ++row) {
    const bool renamed =
        table.has("path") && !table.texts("path")[row].empty() && table.texts("path")[row] != name;
    if (renamed) name = table.texts("path")[row];
    if (renamed || row == 0) {
      if (++uses[name] > 1)
        throw InputError("line {}: path '{}' comes a second time; keep its rows together",
                         table.lines[row], name);
      result.paths.push_back({.id = name});
    }
    const Vec3 point = options.scale() * triple(table, row, "xyz");
    const Vec3 given = triple(table, row, "ijk");
    in_context(fmt::format("line {}", table.lines[row]), [&] {
      if (point.hasNaN()) throw InputError("there is no value for z");
      check_coordinates(point);
      if (components == 0 || given.array().isNaN().all()) return;
      if (!between(1e-9, 1e9).admit(given.norm()))
        throw InputError("i, j and k do not make a direction");
      axis = given.normalized();
    });
    Path& path = result.paths.back();
    if (!path.points.empty() && path.points.back() == point && path.axes.back() == axis) continue;
    path.points.push_back(point);
    path.axes.push_back(axis);
  }
  for (Path& path : result.paths) {
    if (path.points.size() < 2) throw InputError("'{}' has only one point", path.id);
    tidy_up(path);
  }
  if (!options.encoding) number_if_garbled(bytes, result);
  return result;
}

}  // namespace kerf::path_files
