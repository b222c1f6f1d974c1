#pragma once

#include "documents/document.hpp"
#include "geometry/mechanics.hpp"

namespace kerf {

void describe(Fields& fields, RobotLink& link);
void describe(Fields& fields, Linkage& linkage);
void describe(Fields& fields, AxisSettings& axis);
void describe(Fields& fields, Mechanics& mechanics);

}  // namespace kerf
