#pragma once

#include "documents/document.hpp"
#include "geometry/mechanics.hpp"

namespace kerf {

void describe(Fields& fields, ChainJoint& joint);
void describe(Fields& fields, RobotLink& link);
void describe(Fields& fields, Linkage& linkage);
void describe(Fields& fields, AxisSettings& axis);
void describe(Fields& fields, Mechanics& mechanics);

/// A list of joints, or of six numbers.
template <>
struct Codec<ToolSide> {
  static void read(const JsonIn& in, ToolSide& tool);
  static void write(JsonOut& out, const ToolSide& tool);
  static void schema(JsonOut& out);
};

}  // namespace kerf
