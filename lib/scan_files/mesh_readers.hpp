#pragma once

#include <span>
#include <string_view>

#include "geometry/mesh.hpp"

/// The readers behind `read_mesh`. Text has been decoded; vertices may not be finite.
namespace kerf::scan_files {

Mesh read_ply(std::string_view content);
Mesh read_pcd(std::string_view content);
Mesh read_obj(std::string_view text);
bool is_ptx(std::string_view text);
Mesh read_ptx(std::string_view text);
/// In mm.
Mesh read_3mf(std::string_view bytes);
Mesh read_text_stl(std::string_view text);
Mesh read_binary_stl(std::string_view bytes);
/// Whether the length is just what the header of a binary STL would promise.
bool has_stl_length(std::string_view bytes);

/// Throws an InputError that names the format and how to convert it, if it is a known one.
void refuse_unread_format(std::string_view bytes);

/// Polygons, which a file may list before their vertices.
class Polygons {
 public:
  void add_corner(double index);
  void close();
  /// Checks the indices, and divides concave polygons properly too.
  std::vector<Triangle> triangles(const Cloud& vertices) const;

 private:
  std::vector<std::uint32_t> corners_;
  std::vector<std::size_t> ends_;
};

/// Refuses a header that promises more items of at least `item_size` bytes than there is room for.
void check_claim(std::size_t count, std::size_t item_size, std::size_t room,
                 std::string_view items);

}  // namespace kerf::scan_files
