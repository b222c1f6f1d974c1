#include <lzf.h>

#include <optional>

#include "base/limits.hpp"
#include "base/lines.hpp"
#include "base/scalar.hpp"
#include "base/text.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

struct PcdField {
  std::string name;
  std::size_t size = 4;
  std::string type = "f";
  std::size_t count = 1;
};

struct PcdHeader {
  std::vector<PcdField> fields;
  std::size_t points = 0;
  std::string encoding;
};

/// Where a coordinate is in a record, counted in bytes and in numbers.
struct Place {
  Scalar type = Scalar::f32;
  std::size_t byte = 0;
  std::size_t column = 0;
};

struct Record {
  std::array<Place, 3> coordinates;
  std::size_t bytes = 0;
  std::size_t columns = 0;
};

void read_field_row(std::string_view key, Lines& lines, std::vector<PcdField>& fields) {
  for (PcdField& field : fields) {
    if (key == "size") field.size = lines.count();
    if (key == "type") field.type = lower_case(lines.word());
    if (key == "count") field.count = lines.count();
    if (field.size > 8 || field.count > limits::header_bytes) {
      lines.fail("field {} is too large", excerpt(field.name));
    }
  }
}

PcdHeader read_pcd_header(Lines& lines) {
  PcdHeader header;
  std::optional<std::size_t> points;
  std::size_t width = 0;
  std::size_t height = 1;
  const std::size_t size = lines.rest().size();
  while (lines.next_filled() && size - lines.rest().size() <= limits::header_bytes) {
    const std::string key = lower_case(lines.word());
    if (key == "fields" || key == "columns") {
      for (const auto name : words(lines.line())) header.fields.push_back({lower_case(name)});
    }
    if (key == "size" || key == "type" || key == "count") read_field_row(key, lines, header.fields);
    if (key == "width") width = std::min(lines.count(), limits::scan_points + 1);
    if (key == "height") height = std::min(lines.count(), limits::scan_points + 1);
    if (key == "points") points = lines.count();
    if (key == "data") {
      header.points = points.value_or(width * height);
      header.encoding = lower_case(lines.word());
      return header;
    }
  }
  throw InputError("the PCD header has no DATA line; is the file truncated?");
}

Scalar scalar_of(const PcdField& field) {
  constexpr std::array names{"i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"};
  const auto* found = std::ranges::find(names, field.type + std::to_string(field.size));
  if (found == names.end() || field.count == 0) {
    throw InputError("PCD field {} has no usable type, size and count", field.name);
  }
  return static_cast<Scalar>(found - names.begin());
}

Record record_of(const PcdHeader& header) {
  Record record;
  std::string missing = "xyz";
  for (const PcdField& field : header.fields) {
    if (field.name.size() == 1 && std::erase(missing, field.name[0]) > 0) {
      record.coordinates.at(field.name[0] - 'x') = {scalar_of(field), record.bytes, record.columns};
    }
    record.bytes += field.size * field.count;
    record.columns += field.count;
  }
  if (!missing.empty()) throw InputError("the PCD file has no field {}", missing[0]);
  return record;
}

Cloud read_ascii(Lines& lines, const Record& record, std::size_t count) {
  check_claim(count, 2 * record.columns, lines.rest().size() + 1, "points");
  Cloud cloud(count);
  for (Vec3& point : cloud) {
    if (!lines.next_filled()) lines.fail("the PCD data is truncated");
    for (std::size_t column = 0; column < record.columns; ++column) {
      const double value = lines.real();
      for (int k = 0; k < 3; ++k) {
        if (record.coordinates.at(k).column == column) point[k] = value;
      }
    }
  }
  return cloud;
}

/// Compressed data is stored field by field, plain data point by point.
Cloud read_binary(std::string_view data, const Record& record, std::size_t count, bool by_field) {
  check_claim(count, record.bytes, data.size(), "points");
  Cloud cloud(count);
  for (int k = 0; k < 3; ++k) {
    const Place& place = record.coordinates.at(k);
    const std::size_t start = by_field ? place.byte * count : place.byte;
    const std::size_t stride = by_field ? size_of(place.type) : record.bytes;
    for (std::size_t i = 0; i < count; ++i)
      cloud[i][k] = load(place.type, &data[start + i * stride]);
  }
  return cloud;
}

std::string inflated(std::string_view data) {
  constexpr std::size_t best_lzf_ratio = 88;  // LZF: three bytes repeat at most 264
  if (data.size() <= 8) throw InputError("the PCD data is truncated");
  const auto packed = load<std::uint32_t>(data.begin());
  const auto plain = load<std::uint32_t>(&data[4]);
  if (packed > data.size() - 8 || plain > best_lzf_ratio * packed || packed == 0) {
    throw InputError(
        "the PCD header promises {} bytes packed into {}, but {} follow; the file is truncated",
        plain, packed, data.size() - 8);
  }
  std::string bytes(plain, '\0');
  if (lzf_decompress(&data[8], packed, bytes.data(), plain) != plain) {
    throw InputError("the compressed PCD data is damaged");
  }
  return bytes;
}

}  // namespace

Mesh read_pcd(std::string_view content) {
  Lines lines(content);
  const PcdHeader header = read_pcd_header(lines);
  const Record record = record_of(header);
  if (header.encoding == "ascii") return {read_ascii(lines, record, header.points)};
  if (header.encoding == "binary") return {read_binary(lines.rest(), record, header.points, false)};
  if (header.encoding != "binary_compressed") {
    lines.fail("{} is not a PCD encoding", excerpt(header.encoding));
  }
  return {read_binary(inflated(lines.rest()), record, header.points, true)};
}

}  // namespace kerf::scan_files
