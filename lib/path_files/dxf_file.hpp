#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "geometry/vec.hpp"

/// The structure of a DXF file, before any geometry is made of it.
namespace kerf::path_files::dxf {

struct Group {
  int code = 0;
  std::string text;  ///< names, in lower case
  double number = 0;
};

struct Entity {
  std::string type;   ///< in lower case
  std::string place;  ///< "line 120", for messages
  std::vector<Group> groups;
  std::vector<Entity> parts;  ///< a polyline's vertices, or a block's entities

  double number(int code, double otherwise = 0) const;
  bool flag(unsigned bit) const;
  std::string text(int code) const;
  std::vector<double> numbers(int code) const;
  /// The point whose x has `code`.
  Vec3 point(int code, const Vec3& otherwise = Vec3::Zero()) const;
  Cloud points(int code) const;
};

struct Drawing {
  int unit_code = 0;  ///< $INSUNITS
  std::vector<Entity> layers;
  std::map<std::string, Entity> blocks;
  std::vector<Entity> entities;
};

/// From ASCII or binary DXF. Names are in `encoding`, or else in UTF-8 or the declared code page.
Drawing parse(std::string_view bytes, const std::optional<std::string>& encoding = {});

}  // namespace kerf::path_files::dxf
