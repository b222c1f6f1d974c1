#pragma once

#include <string>
#include <vector>

#include "documents/process.hpp"
#include "geometry/mesh.hpp"

namespace kerf {

/// A sheet of flash, as a grid: a column of cells runs from each point of its root into the waste.
struct Fin {
  static constexpr double cell = 0.005;  ///< mm along a column

  std::string path;
  bool closed = false;
  Vec3 axis = Vec3::UnitZ();
  std::vector<Vec3> root;  ///< on its underside
  std::vector<Vec3> toward;
  /// For each column, pairs of a number of cells and their thickness in µm.
  std::vector<std::vector<int>> columns;
};

/// A place where the beam has cut the part itself.
struct Scar {
  Vec3 point = Vec3::Zero();
  double drilled = 0;
  double depth = 0;
};

struct VirtualPart {
  static constexpr auto schema = "kerf.part/1";
  static constexpr auto summary = "a simulated part with flash, to be scanned and cut";

  RemovalLaw removal;
  double widest_flash = 0;
  double deepest_cut = 0;
  Vec3 facing = Vec3::UnitZ();
  std::vector<Fin> fins;
  std::vector<Scar> scars;
  Mesh body;
};

void describe(Fields& fields, Fin& fin);
void describe(Fields& fields, Scar& scar);
void describe(Fields& fields, VirtualPart& part);

}  // namespace kerf
