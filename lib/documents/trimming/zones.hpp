#pragma once

#include <string>
#include <vector>

#include "documents/paths.hpp"

namespace kerf {

/// Contours that the galvo cuts from one attitude of the axes.
struct Zone {
  std::string id;
  Vec3 origin = Vec3::Zero();
  Vec3 axis = Vec3::UnitZ();
  std::vector<std::string> paths;
};

/// A contour that no one zone could hold.
struct SplitContour {
  std::string id;
  bool closed = false;
  std::vector<std::string> pieces;
};

struct Zones {
  static constexpr auto schema = "kerf.zones/1";
  static constexpr auto summary = "paths grouped by the direction of the beam";

  std::optional<Registration> registration;
  std::vector<Zone> zones;
  std::vector<Path> paths;
  std::vector<SplitContour> split;
  Setup setup;
  std::optional<Inspection> inspection;
};

void describe(Fields& fields, Zone& zone);
void describe(Fields& fields, SplitContour& contour);
void describe(Fields& fields, Zones& document);

}  // namespace kerf
