#include <optional>

#include "base/bounds.hpp"
#include "base/limits.hpp"
#include "base/lines.hpp"
#include "base/memory.hpp"
#include "base/scalar.hpp"
#include "base/text.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

enum class Role { x, y, z, corners, none };

struct Property {
  Scalar type = Scalar::f32;
  std::optional<Scalar> length_type;  ///< lists only
  Role role = Role::none;
};

struct Element {
  std::string name;
  std::size_t count = 0;
  std::vector<Property> properties;
};

struct Header {
  std::optional<std::endian> order;  ///< none for ASCII
  std::vector<Element> elements;
};

Scalar scalar_named(std::string_view name, const Lines& lines) {
  constexpr std::array old_names{"char", "uchar", "short", "ushort", "int",
                                 "uint", "long",  "ulong", "float",  "double"};
  constexpr std::array new_names{"int8",   "uint8", "int16",  "uint16",  "int32",
                                 "uint32", "int64", "uint64", "float32", "float64"};
  for (std::size_t i = 0; i < old_names.size(); ++i) {
    if (is_word(name, old_names[i]) || is_word(name, new_names[i])) return static_cast<Scalar>(i);
  }
  lines.fail("{} is not a PLY type", excerpt(name));
}

Property read_property(Lines& lines, std::string_view element) {
  Property property;
  std::string_view type = lines.word();
  if (is_word(type, "list")) {
    property.length_type = scalar_named(lines.word(), lines);
    type = lines.word();
  }
  property.type = scalar_named(type, lines);
  const std::string name = lower_case(lines.word());
  if (property.length_type) {
    if (element == "face" && name.starts_with("vertex_ind")) property.role = Role::corners;
  } else if (element == "vertex" && (name == "x" || name == "y" || name == "z")) {
    property.role = static_cast<Role>(name[0] - 'x');
  }
  return property;
}

Header read_header(Lines& lines) {
  Header header;
  const std::size_t size = lines.rest().size();
  while (lines.next_filled() && size - lines.rest().size() <= limits::header_bytes) {
    const std::string key = lower_case(lines.word());
    if (key == "end_header") return header;
    if (key == "format") {
      const std::string format = lower_case(lines.word());
      if (format == "binary_little_endian") header.order = std::endian::little;
      if (format == "binary_big_endian") header.order = std::endian::big;
      if (!header.order && format != "ascii") lines.fail("{} is not a PLY format", excerpt(format));
    } else if (key == "element") {
      header.elements.push_back({lower_case(lines.word()), lines.count()});
    } else if (key == "property") {
      if (header.elements.empty()) lines.fail("a property comes before any element");
      Element& element = header.elements.back();
      element.properties.push_back(read_property(lines, element.name));
    }
  }
  throw InputError("the PLY header has no end_header within {} bytes; is the file truncated?",
                   limits::header_bytes);
}

struct BinaryBody {
  std::string_view rest;
  std::endian order;

  std::size_t room() const { return rest.size(); }
  static std::size_t least_size(Scalar type) { return size_of(type); }
  double take(Scalar type) {
    if (rest.size() < size_of(type)) throw InputError("the PLY data is truncated");
    const double value = load(type, rest.begin(), order);
    rest.remove_prefix(size_of(type));
    return value;
  }
};

struct TextBody {
  Lines lines;

  std::size_t room() const { return lines.rest().size() + lines.line().size() + 1; }
  static std::size_t least_size(Scalar /*type*/) { return 2; }
  double take(Scalar /*type*/) {
    if (lines.line().empty() && !lines.next_filled()) lines.fail("the PLY data is truncated");
    return lines.real();
  }
};

template <class Body>
void read_list(Body& body, const Property& property, Polygons& polygons) {
  const double length = body.take(*property.length_type);
  if (!between(0, static_cast<double>(body.room())).admit(length)) {
    throw InputError("a PLY list claims {} entries; the file is truncated or damaged", length);
  }
  for (auto left = static_cast<std::size_t>(length); left > 0; --left) {
    const double value = body.take(property.type);
    if (property.role == Role::corners) polygons.add_corner(value);
  }
  if (property.role == Role::corners) polygons.close();
}

/// Binary vertices of one size, which is nearly every large scan, need no check per number.
bool read_packed(BinaryBody& body, const Element& element, Cloud& vertices) {
  std::array<std::pair<Scalar, std::size_t>, 3> fields{};
  std::size_t stride = 0;
  for (const Property& property : element.properties) {
    if (property.length_type) return false;
    if (property.role <= Role::z)
      fields.at(static_cast<int>(property.role)) = {property.type, stride};
    stride += size_of(property.type);
  }
  for (std::size_t i = 0; i < element.count; ++i) {
    const char* record = &body.rest[i * stride];
    const auto field = [&](int k) {
      return load(fields[k].first, record + fields[k].second, body.order);
    };
    vertices.emplace_back(field(0), field(1), field(2));
  }
  body.rest.remove_prefix(element.count * stride);
  return true;
}

template <class Body>
void read_element(Body& body, const Element& element, Cloud& vertices, Polygons& polygons) {
  std::size_t least = 0;
  for (const Property& property : element.properties) {
    least += Body::least_size(property.length_type.value_or(property.type));
  }
  if (least == 0) return;
  check_claim(element.count, least, body.room(), excerpt(element.name) + " elements");
  const bool is_vertex = element.name == "vertex";
  if (is_vertex) {
    for (const Role role : {Role::x, Role::y, Role::z}) {
      if (std::ranges::count(element.properties, role, &Property::role) == 0) {
        throw InputError("the PLY vertices have no {} property", "xyz"[static_cast<int>(role)]);
      }
    }
    if (vertices.empty()) reserve_large(vertices, element.count);
    if constexpr (std::is_same_v<Body, BinaryBody>) {
      if (read_packed(body, element, vertices)) return;
    }
  }
  for (std::size_t i = 0; i < element.count; ++i) {
    std::array<double, 5> by_role{};
    for (const Property& property : element.properties) {
      if (property.length_type) {
        read_list(body, property, polygons);
      } else {
        by_role.at(static_cast<int>(property.role)) = body.take(property.type);
      }
    }
    if (is_vertex) vertices.emplace_back(by_role.data());
  }
}

template <class Body>
Mesh read_body(Body& body, const Header& header) {
  Mesh mesh;
  Polygons polygons;
  for (const Element& element : header.elements)
    read_element(body, element, mesh.vertices, polygons);
  mesh.triangles = polygons.triangles(mesh.vertices);
  return mesh;
}

bool fits_float(double value, const PlyStyle& style) {
  if (std::abs(value) > std::numeric_limits<float>::max()) return false;
  const auto narrow = static_cast<float>(value);
  // In text a float is rounded once more, to its shortest digits.
  const double slack =
      style.ascii ? std::abs(value) * std::numeric_limits<float>::epsilon() / 2 : 0;
  return std::abs(narrow - value) + slack <= style.rounding ||
         parse_number(fmt::to_string(narrow)) == value;
}

template <class T>
void write_points(std::string& bytes, const Cloud& cloud, bool ascii) {
  bytes.reserve(bytes.size() + cloud.size() * 3 * sizeof(T));
  for (const Vec3& point : cloud) {
    const std::array p{static_cast<T>(point.x()), static_cast<T>(point.y()),
                       static_cast<T>(point.z())};
    if (ascii) {
      fmt::format_to(std::back_inserter(bytes), "{} {} {}\n", p[0], p[1], p[2]);
    } else {
      for (const T value : p) store(bytes, value);
    }
  }
}

}  // namespace

Mesh read_ply(std::string_view content) {
  if (lower_case(content.substr(0, 4)) == "ply\r" && content.substr(4, 1) != "\n") {
    // Lone carriage returns end the header's lines, and the data may start with either line end.
    const std::size_t last = lower_case(content.substr(0, limits::header_bytes)).find("end_header");
    const std::size_t end = std::min(content.find('\r', last), content.size() - 1) + 1;
    return read_ply(
        replaced(std::string(content.substr(0, end)), "\r", "\n").append(content.substr(end)));
  }
  Lines lines(content);
  const Header header = read_header(lines);
  if (header.order) {
    BinaryBody body{lines.rest(), *header.order};
    return read_body(body, header);
  }
  TextBody body{lines};
  Mesh mesh = read_body(body, header);
  if (!body.lines.line().empty() || body.lines.next_filled()) {
    if (parse_number(body.lines.word()))
      body.lines.fail("there is more data than the PLY header declares");
  }
  return mesh;
}

std::string write_ply(const Cloud& cloud, const PlyStyle& style) {
  const bool floats = std::ranges::all_of(cloud, [&](const Vec3& point) {
    return std::ranges::all_of(std::span(point.data(), 3),
                               [&](double value) { return fits_float(value, style); });
  });
  std::string bytes = fmt::format(
      "ply\nformat {0} 1.0\ncomment written by Kerf\nelement vertex {1}\n"
      "property {2} x\nproperty {2} y\nproperty {2} z\nend_header\n",
      style.ascii ? "ascii" : "binary_little_endian", cloud.size(), floats ? "float" : "double");
  (floats ? write_points<float> : write_points<double>)(bytes, cloud, style.ascii);
  return bytes;
}

}  // namespace kerf::scan_files
