#include "base/lines.hpp"
#include "base/scalar.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

constexpr std::size_t title_size = 80;
constexpr std::size_t header_size = title_size + 4;
constexpr std::size_t facet_size = 50;

void join_last_three(Mesh& mesh) {
  const auto end = static_cast<std::uint32_t>(mesh.vertices.size());
  mesh.triangles.push_back({end - 3, end - 2, end - 1});
}

}  // namespace

bool has_stl_length(std::string_view bytes) {
  return bytes.size() >= header_size &&
         bytes.size() - header_size == facet_size * load<std::uint32_t>(&bytes[title_size]);
}

Mesh read_binary_stl(std::string_view bytes) {
  const std::size_t room = bytes.size() - std::min(bytes.size(), header_size);
  std::size_t count = room == 0 ? 1 : load<std::uint32_t>(&bytes[title_size]);
  if (count == 0 && room % facet_size == 0) count = room / facet_size;  // streamed, never patched
  if (has_stl_length(bytes)) count = room / facet_size;
  in_context("not PLY, PCD or text, and as binary STL", [&] {
    check_claim(count, facet_size, room, "facets");
    if (room - count * facet_size > 1024) {
      throw InputError("the header promises {} facets, but there is room for {}", count,
                       room / facet_size);
    }
  });
  Mesh mesh;
  mesh.vertices.reserve(3 * count);
  mesh.triangles.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t corner = 1; corner <= 3; ++corner) {
      const char* at = &bytes[header_size + i * facet_size + 12 * corner];
      mesh.vertices.emplace_back(load<float>(at), load<float>(at + 4), load<float>(at + 8));
    }
    join_last_three(mesh);
  }
  return mesh;
}

Mesh read_text_stl(std::string_view text) {
  Mesh mesh;
  Lines lines(text);
  bool ended = false;
  while (lines.next_filled()) {
    const std::string_view key = lines.word();
    const std::size_t pending = mesh.vertices.size() - 3 * mesh.triangles.size();
    if (is_word(key, "vertex")) {
      for (double& coordinate : mesh.vertices.emplace_back()) coordinate = lines.real();
      ended = false;
    } else if (is_word(key, "endfacet")) {
      if (pending != 3) lines.fail("an STL facet has {} vertices, not 3", pending);
      join_last_three(mesh);
    } else if (is_word(key.substr(0, 8), "endsolid") || is_word(key, "end")) {
      ended = pending == 0;
    }
  }
  if (!ended) lines.fail("the STL ends without 'endsolid'; the file is truncated");
  return mesh;
}

std::string write_stl(const Mesh& mesh) {
  std::string bytes = fmt::format("{:{}}", "Binary STL written by Kerf, mm", title_size);
  store(bytes, static_cast<std::uint32_t>(mesh.triangles.size()));
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    for (const Vec3& vector :
         {mesh.normal(i), mesh.corner(i, 0), mesh.corner(i, 1), mesh.corner(i, 2)}) {
      for (const double value : vector) store(bytes, static_cast<float>(value));
    }
    store(bytes, std::uint16_t{0});
  }
  return bytes;
}

}  // namespace kerf::scan_files
