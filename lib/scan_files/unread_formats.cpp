#include "base/error.hpp"
#include "base/text.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

using namespace std::literals;

struct Unread {
  std::string_view start;
  std::string_view name;
  std::string_view remedy;
};

constexpr auto by_cloudcompare =
    "convert it with 'CloudCompare -SILENT -O FILE -C_EXPORT_FMT PLY -SAVE_CLOUDS'"sv;
constexpr auto by_meshlab = "open it in MeshLab or Blender and export PLY or STL"sv;
constexpr auto by_gwyddion = "open it in Gwyddion and export XYZ text"sv;
constexpr auto by_export = "export PLY, STL or a height map from the program that wrote it"sv;
constexpr auto by_step = "export STEP from the CAD system"sv;

constexpr auto unread = std::to_array<Unread>({
    {"ASTM-E57", "E57", by_cloudcompare},
    {"LASF", "LAS or LAZ", by_cloudcompare},
    {"CCB2", "CloudCompare's BIN", by_cloudcompare},
    {"# vtk DataFile", "VTK", "open it in ParaView and save PLY"},
    {"glTF", "glTF", by_meshlab},
    {"Kaydara FBX", "FBX", by_meshlab},
    {"#VRML", "VRML", by_meshlab},
    {"OFF\n", "OFF", by_meshlab},
    {"COFF\n", "OFF", by_meshlab},
    {"NOFF\n", "OFF", by_meshlab},
    {"DRACO", "Draco", "convert it with 'draco_decoder -i FILE -o scan.ply'"},
    {"VK4_", "Keyence's VK4", by_gwyddion},
    {"VK6", "Keyence's VK6", by_gwyddion},
    {"DIGITAL SURF", "Digital Surf's SUR", by_gwyddion},
    {"DSCOMPRESSED", "Digital Surf's SUR", by_gwyddion},
    {"AliconaImaging", "Alicona's AL3D", by_gwyddion},
    {"\x89HDF", "HDF5", by_export},
    {"\x76\x2F\x31\x01", "OpenEXR", by_export},
    {"\xFF\xD8\xFF", "a JPEG picture", by_export},
    {"%PDF", "PDF", by_export},
    {"<?xml", "XML", by_export},
    {"\x93NUMPY", "a NumPy array", "save it as text with numpy.savetxt"},
    {"\xD0\xCF\x11\xE0", "a CAD system's or spreadsheet's own file", "export STEP, PLY or CSV"},
    {"**ABCDEFGHIJKLMNOPQRSTUVWXYZ", "Parasolid", by_step},
    {"V5_CFV2", "CATIA's own file", by_step},
    {"\xFD"
     "7zXZ",
     "packed by xz", "pipe it through 'xz -dc'"},
    {"BZh", "packed by bzip2", "pipe it through 'bzip2 -dc'"},
    {"\x28\xB5\x2F\xFD", "packed by zstd", "pipe it through 'zstd -dc'"},
    {"7z\xBC\xAF", "a 7-Zip archive", "unpack it"},
    {"Rar!", "a RAR archive", "unpack it"},
});

}  // namespace

void refuse_unread_format(std::string_view bytes) {
  constexpr std::size_t tar_mark = 257;
  if (bytes.size() > tar_mark && bytes.substr(tar_mark).starts_with("ustar"))
    throw InputError("this is a tar archive, which is not read; unpack it");
  const std::string text = decode_text(bytes.substr(0, 64));
  for (const auto& [start, name, remedy] : unread) {
    if (bytes.starts_with(start) || text.starts_with(start))
      throw InputError("this is {}, which is not read; {}", name, remedy);
  }
}

}  // namespace kerf::scan_files
