#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/names.hpp"
#include "geometry/mechanics.hpp"
#include "path_files/toolpath.hpp"

namespace kerf::path_files {

enum class PathFormat { cad, mesh, apt, dxf, csv, gcode };
constexpr auto names(PathFormat /*format*/) {
  return std::array{"cad", "mesh", "apt", "dxf", "csv", "gcode"};
}

enum class ArcSense { clockwise, anticlockwise };
constexpr auto names(ArcSense /*sense*/) {
  return std::array{"clockwise", "anticlockwise"};
}

/// Whose G-code a program is, where its words alone do not say.
enum class Controller { linuxcnc, fanuc, siemens, grbl, marlin };
constexpr auto names(Controller /*controller*/) {
  return std::array{"linuxcnc", "fanuc", "siemens", "grbl", "marlin"};
}

struct ImportOptions {
  std::optional<PathFormat> format;
  std::optional<LengthUnit> unit;  ///< of a file that declares none; it also overrules a DXF
  double tolerance = 0.001;        ///< the largest sag of a chord, mm

  // Models
  std::optional<Vec3> facing;
  bool through = false;
  std::optional<Vec3> parting;  ///< the direction in which a die opens
  bool all_sides = false;
  bool all_edges = false;
  std::vector<int> edges;
  std::vector<int> faces;
  double crease = 30;

  // Drawings and tables
  Vec3 axis = Vec3::UnitZ();
  std::vector<std::string> layers;
  double gap = 0.01;
  std::optional<std::string> encoding;

  // Programs
  bool split = false;
  std::optional<ArcSense> circles;  ///< about the vector of an APT CIRCLE
  std::optional<Mechanics> mechanics;
  /// Of rotary words. Default: the machine's own, else what the program states or its codes imply,
  /// else `usual_signs`.
  std::optional<RotarySigns> signs;
  RotarySigns usual_signs = RotarySigns::linuxcnc;
  bool joints = false;          ///< whether X, Y and Z are joint positions, not the tip's
  int gate = 0;                 ///< the digital output that switches the beam
  std::optional<double> watts;  ///< per unit of S, or of the analog output
  std::optional<Controller> dialect;

  double scale() const { return millimetres_per(unit.value_or(LengthUnit::mm)); }
};

PathFormat recognise(std::string_view bytes);
/// At least one path, from any of the formats.
Imported import_paths(std::string_view bytes, const ImportOptions& options = {});
/// A table of what there is to choose from: faces and edges, layers, or else the paths.
std::string list_contents(std::string_view bytes, const ImportOptions& options = {});

Imported read_cad_paths(std::string_view bytes, const ImportOptions& options = {});
Imported read_mesh_paths(std::string_view bytes, const ImportOptions& options = {});
Imported read_apt(std::string_view bytes, const ImportOptions& options = {});
Imported read_dxf(std::string_view bytes, const ImportOptions& options = {});
Imported read_gcode(std::string_view bytes, const ImportOptions& options = {});
Imported read_csv_paths(std::string_view bytes, const ImportOptions& options = {});

}  // namespace kerf::path_files
