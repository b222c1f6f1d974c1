#include <expat.h>

#include <map>

#include "base/limits.hpp"
#include "base/lines.hpp"
#include "base/text.hpp"
#include "scan_files/archives.hpp"
#include "scan_files/mesh_readers.hpp"

// The 3MF Core Specification, and the Production Extension's objects in other parts.
namespace kerf::scan_files {
namespace {

/// The start of an XML element. Names are without their namespace prefix.
struct Tag {
  std::string_view name;
  const XML_Char** attributes;

  static std::string_view local(std::string_view name) { return name.substr(name.find(':') + 1); }

  /// Empty if there is none.
  std::string_view operator[](std::string_view key) const {
    for (const XML_Char** pair = attributes; *pair != nullptr; pair += 2) {
      if (local(pair[0]) == key) return pair[1];
    }
    return {};
  }
  double number(std::string_view key) const {
    if (const auto value = parse_number(trim((*this)[key]))) return *value;
    throw InputError("{} of a {} is {}, which is not a number", key, name, excerpt((*this)[key]));
  }
};

void for_each_tag(std::string_view xml, const std::function<void(const Tag&)>& visit) {
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(
      XML_ParserCreate(nullptr), XML_ParserFree);
  struct Walk {
    const std::function<void(const Tag&)>& visit;
    XML_Parser parser;
    std::exception_ptr failure;
  } walk{visit, parser.get()};
  XML_SetUserData(parser.get(), &walk);
  XML_SetStartElementHandler(parser.get(),
                             [](void* data, const XML_Char* name, const XML_Char** attributes) {
                               Walk& own = *static_cast<Walk*>(data);
                               try {
                                 own.visit({Tag::local(name), attributes});
                               } catch (...) {
                                 own.failure = std::current_exception();
                                 XML_StopParser(own.parser, XML_FALSE);
                               }
                             });
  do {
    const std::string_view piece = xml.substr(0, 1 << 20);
    xml.remove_prefix(piece.size());
    if (XML_Parse(parser.get(), piece.data(), static_cast<int>(piece.size()), xml.empty()))
      continue;
    if (walk.failure) std::rethrow_exception(walk.failure);
    throw InputError("line {}: {}", XML_GetCurrentLineNumber(parser.get()),
                     XML_ErrorString(XML_GetErrorCode(parser.get())));
  } while (!xml.empty());
}

/// A build item or a component.
struct Placement {
  std::string part;
  std::string object;
  Eigen::Affine3d transform;
};

struct Object {
  Cloud vertices;
  Polygons polygons;
  std::vector<Placement> components;
};

/// One model file of the package, in mm.
struct Part {
  std::map<std::string, Object> objects;
  std::vector<Placement> build;
};

double millimetres_in(std::string_view unit) {
  static const std::map<std::string_view, double> sizes{
      {"", 1},        {"micron", 1e-3}, {"millimeter", 1}, {"centimeter", 10},
      {"inch", 25.4}, {"foot", 304.8},  {"meter", 1000}};
  if (!sizes.contains(unit)) throw InputError("{} is not a 3MF unit", excerpt(unit));
  return sizes.at(unit);
}

Placement placement_of(const Tag& tag, std::string_view own_part, double unit) {
  Placement placement{std::string(tag["path"].empty() ? own_part : tag["path"]),
                      std::string(trim(tag["objectid"])), Eigen::Affine3d::Identity()};
  const std::vector<std::string_view> entries = words(tag["transform"]);
  for (int i = 0; i < 12 && !entries.empty(); ++i) {
    const auto value = entries.size() == 12 ? parse_number(entries[i]) : std::nullopt;
    if (!value) throw InputError("the transform {} is not 12 numbers", excerpt(tag["transform"]));
    placement.transform(i % 3, i / 3) = *value;
  }
  placement.transform.translation() *= unit;
  return placement;
}

Part read_part(std::string_view xml, std::string_view name) {
  Part part;
  double unit = 1;
  Object* object = nullptr;
  for_each_tag(xml, [&](const Tag& tag) {
    if (tag.name == "model") unit = millimetres_in(tag["unit"]);
    if (tag.name == "object") object = &part.objects[std::string(trim(tag["id"]))];
    if (tag.name == "slicestack" || tag.name == "build") object = nullptr;
    if (tag.name == "item") part.build.push_back(placement_of(tag, name, unit));
    if (object == nullptr) return;
    if (tag.name == "component") object->components.push_back(placement_of(tag, name, unit));
    if (tag.name == "vertex")
      object->vertices.emplace_back(unit * Vec3{tag.number("x"), tag.number("y"), tag.number("z")});
    if (tag.name == "triangle") {
      for (const auto* key : {"v1", "v2", "v3"}) object->polygons.add_corner(tag.number(key));
      object->polygons.close();
    }
  });
  return part;
}

class Package {
 public:
  explicit Package(std::string_view bytes) : archive_(bytes) {}

  Mesh build() && {
    std::string root;
    for_each_tag(archive_.read("_rels/.rels").value_or("<none/>"), [&](const Tag& tag) {
      if (tag["Type"].ends_with("/3dmodel")) root = tag["Target"];
    });
    if (root.empty()) {
      throw InputError(
          "this is a ZIP archive but not 3MF; unpack it, or if it is a scanner's project, export "
          "PLY or STL");
    }
    for (const Placement& item : part(root).build) place(item, Eigen::Affine3d::Identity(), 0);
    return std::move(mesh_);
  }

 private:
  const Part& part(const std::string& name) {
    if (!parts_.contains(name)) {
      const auto xml = archive_.read(name.substr(name.starts_with('/') ? 1 : 0));
      if (!xml) throw InputError("the 3MF package lacks {}", excerpt(name));
      parts_[name] = in_context(excerpt(name), [&] { return read_part(*xml, name); });
    }
    return parts_.at(name);
  }

  void place(const Placement& placement, const Eigen::Affine3d& outer, std::size_t depth) {
    constexpr std::size_t most_placements = 100'000;
    const auto& objects = part(placement.part).objects;
    if (!objects.contains(placement.object))
      throw InputError("there is no 3MF object {}", excerpt(placement.object));
    if (depth > limits::block_depth || ++placed_ > most_placements)
      throw InputError("3MF object {} holds itself, or too many others", excerpt(placement.object));
    const Object& object = objects.at(placement.object);
    const Eigen::Affine3d transform = outer * placement.transform;
    check_claim(mesh_.vertices.size() + object.vertices.size(), 0, 0, "vertices");
    const auto first = static_cast<std::uint32_t>(mesh_.vertices.size());
    for (const Vec3& vertex : object.vertices) mesh_.vertices.push_back(transform * vertex);
    for (auto [a, b, c] : object.polygons.triangles(object.vertices)) {
      if (transform.linear().determinant() < 0) std::swap(b, c);
      mesh_.triangles.push_back({first + a, first + b, first + c});
    }
    for (const Placement& component : object.components) place(component, transform, depth + 1);
  }

  ZipArchive archive_;
  std::map<std::string, Part> parts_;
  std::size_t placed_ = 0;
  Mesh mesh_;
};

}  // namespace

Mesh read_3mf(std::string_view bytes) {
  return Package(bytes).build();
}

}  // namespace kerf::scan_files
