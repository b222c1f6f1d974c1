#include "scan_files/mesh_file.hpp"

#include <ranges>

#include "base/limits.hpp"
#include "base/lines.hpp"
#include "base/table.hpp"
#include "base/text.hpp"
#include "scan_files/archives.hpp"
#include "scan_files/height_map.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

constexpr std::size_t sniffed_bytes = 1 << 16;

bool holds(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

Mesh read_point_list(std::string_view text) {
  const Table table = read_table(text, {{"x", "mm"}, {"y", "mm"}, {"z", "mm"}},
                                 {.by_position = true, .scan = true});
  Mesh mesh;
  mesh.vertices.resize(table.size());
  for (int axis = 0; axis < 3; ++axis) {
    const auto& column = table.numbers(std::array{"x", "y", "z"}.at(axis));
    for (std::size_t i = 0; i < column.size(); ++i) mesh.vertices[i][axis] = column[i];
  }
  return mesh;
}

using Reader = Mesh (*)(std::string_view);

/// None for a plain list of points.
Reader text_reader(std::string_view text) {
  if (is_ptx(text)) return read_ptx;
  Lines lines(text);
  for (std::size_t seen = 0; seen < limits::title_rows && lines.next_filled();) {
    const std::string first = lower_case(lines.word());
    if (first.starts_with('#')) continue;
    if (first == "ply") return read_ply;
    if (first == "facet" || first == "endsolid") return read_text_stl;
    if (first == "fields" || first == "columns") return read_pcd;
    if ((first == "v" || first == "vn" || first == "vt") && words(lines.line()).size() > 1)
      return read_obj;
    ++seen;
  }
  return nullptr;
}

Mesh in_millimetres(Mesh mesh, LengthUnit unit) {
  if (unit != LengthUnit::mm) {
    for (Vec3& point : mesh.vertices) point *= millimetres_per(unit);
  }
  return mesh;
}

/// Whether the text stops in a number that has fewer decimals than most lines end with.
bool ends_in_mid_number(std::string_view text) {
  constexpr std::size_t compared_bytes = 2000;
  if (text.find_last_of("0123456789.-") != text.size() - 1) return false;
  std::vector<std::size_t> decimals;
  const std::size_t start = text.size() - std::min(text.size(), compared_bytes);
  for (const std::string_view line : split(text.substr(start), '\n')) {
    const std::size_t mark = line.find_last_of(".,; \t");
    const bool has_point = mark != std::string_view::npos && line[mark] == '.';
    decimals.push_back(has_point ? line.size() - mark - 1 : 0);
  }
  const std::size_t last = decimals.back();
  const auto longer = std::ranges::count_if(decimals, [&](std::size_t n) { return n > last; });
  return 2 * longer >= std::ssize(decimals);
}

Mesh read_text(std::string_view text, const ScanFormat& format) {
  if (const Reader reader = text_reader(text)) return in_millimetres(reader(text), format.unit);
  if (trim(text).starts_with("ISO-10303")) throw InputError("this is STEP, not a scan or a mesh");
  if (trim(text).starts_with('{')) throw InputError("this is JSON, not a scan or a mesh");
  if (const auto map = read_height_table(text, format.pitch.has_value()))
    return {points_of(*map, format)};
  return in_context("not PLY, STL, PCD or OBJ, and as a list of points",
                    [&] { return in_millimetres(read_point_list(text), format.unit); });
}

/// Text has no control characters to speak of, and in UTF-16 no two zero bytes in one unit.
bool is_binary(std::string_view start) {
  const bool marked = start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF");
  for (std::size_t i = 0; i + 1 < start.size(); i += 2) {
    if (start[i] == 0 && start[i + 1] == 0) return true;
  }
  const auto controls = std::ranges::count_if(start, [](char c) { return c > 0 && c < '\t'; });
  return !marked && static_cast<std::size_t>(controls) * 100 > start.size();
}

Reader binary_reader(std::string_view bytes) {
  if (has_stl_length(bytes)) return read_binary_stl;
  const std::string start = lower_case(bytes.substr(0, sniffed_bytes));
  if (start.starts_with("ply") && holds(start, "format binary")) return read_ply;
  if (holds(start, "fields") && holds(start, "\ndata binary")) return read_pcd;
  return is_binary(bytes.substr(0, 1024)) ? read_binary_stl : nullptr;
}

bool is_tiff(std::string_view bytes) {
  using namespace std::literals;
  return std::ranges::count(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
                            bytes.substr(0, 4)) > 0;
}

ScanFile read_unpacked(std::string_view bytes, const ScanFormat& format) {
  if (!has_stl_length(bytes)) {  // whose title may be anything
    if (bytes.starts_with("PK\3\4")) return {read_3mf(bytes)};
    if (bytes.starts_with("\x89PNG")) return {{points_of(read_png(bytes), format)}};
    if (is_tiff(bytes)) return {{points_of(read_tiff(bytes), format)}};
    refuse_unread_format(bytes);
  }
  if (const Reader reader = binary_reader(bytes))
    return {in_millimetres(reader(bytes), format.unit)};
  const std::string text = decode_text(bytes);
  ScanFile scan{read_text(text, format)};
  if (ends_in_mid_number(text))
    scan.warnings.emplace_back("its last number is short and ends no line; is the file truncated?");
  return scan;
}

/// Many scanners write the origin for each pixel with no return. A surface may touch it, and so may
/// one point of a list.
bool has_no_return_zeros(const Mesh& mesh) {
  const auto is_zero = [&](std::uint32_t i) { return mesh.vertices[i] == Vec3::Zero(); };
  return std::ranges::count(mesh.vertices, Vec3::Zero()) > 1 &&
         std::ranges::none_of(mesh.triangles | std::views::join, is_zero);
}

void drop_unmeasured(Mesh& mesh, bool keep_zeros) {
  const bool zeros = !keep_zeros && has_no_return_zeros(mesh);
  const auto lost = [&](const Vec3& point) {
    return !point.allFinite() || (zeros && point == Vec3::Zero());
  };
  if (std::ranges::none_of(mesh.vertices, lost)) return;
  std::erase_if(mesh.triangles, [&](const Triangle& triangle) {
    return std::ranges::any_of(triangle, [&](std::uint32_t i) { return lost(mesh.vertices[i]); });
  });
  std::vector<std::uint32_t> kept_before{0};
  for (const Vec3& point : mesh.vertices) {
    kept_before.push_back(kept_before.back() + (lost(point) ? 0 : 1));
  }
  for (Triangle& triangle : mesh.triangles) {
    for (std::uint32_t& corner : triangle) corner = kept_before[corner];
  }
  std::erase_if(mesh.vertices, lost);
}

}  // namespace

void check_claim(std::size_t count, std::size_t item_size, std::size_t room,
                 std::string_view items) {
  if (item_size > 0 && count > room / item_size) {
    throw InputError(
        "the header promises {} {}, but there is room for only {}; the file is truncated", count,
        items, room / item_size);
  }
  if (count > limits::scan_points) {
    throw InputError("it has {} {}, but the limit is {}", count, items, limits::scan_points);
  }
}

bool is_mesh(std::string_view bytes) {
  return is_gzip(bytes) || binary_reader(bytes) ||
         text_reader(decode_text(bytes.substr(0, sniffed_bytes)));
}

ScanFile read_scan(std::string_view bytes, const ScanFormat& format) {
  ScanFile scan =
      is_gzip(bytes) ? read_unpacked(gunzipped(bytes), format) : read_unpacked(bytes, format);
  drop_unmeasured(scan.mesh, format.keep_zeros);
  if (scan.mesh.vertices.empty()) throw InputError("the file holds no finite points");
  return scan;
}

Mesh read_mesh(std::string_view bytes, LengthUnit unit) {
  return read_scan(bytes, {.unit = unit}).mesh;
}

}  // namespace kerf::scan_files
