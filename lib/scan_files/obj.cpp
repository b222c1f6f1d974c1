#include "base/lines.hpp"
#include "base/text.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

void read_face(Lines& lines, std::size_t vertex_count, Polygons& polygons) {
  std::size_t corners = 0;
  for (auto word = lines.word(); !word.empty() && word[0] != '#'; word = lines.word()) {
    if (word == "\\" && lines.next()) continue;
    const auto index = parse_number(word.substr(0, word.find('/')));
    if (!index) lines.fail("{} is not a vertex number", excerpt(word));
    polygons.add_corner(*index < 0 ? static_cast<double>(vertex_count) + *index : *index - 1);
    ++corners;
  }
  if (corners < 3) lines.fail("a face has {}; is the file truncated?", counted(corners, "corner"));
  polygons.close();
}

}  // namespace

Mesh read_obj(std::string_view text) {
  Mesh mesh;
  Polygons polygons;
  for (Lines lines(text); lines.next_filled();) {
    const std::string_view key = lines.word();
    if (is_word(key, "v")) {
      for (double& coordinate : mesh.vertices.emplace_back()) coordinate = lines.real();
    } else if (is_word(key, "f")) {
      read_face(lines, mesh.vertices.size(), polygons);
    } else if (is_word(key, "surf")) {
      lines.fail("free-form OBJ surfaces are not read; export polygons, or STEP");
    }
  }
  mesh.triangles = polygons.triangles(mesh.vertices);
  return mesh;
}

}  // namespace kerf::scan_files
