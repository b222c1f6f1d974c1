#pragma once

#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

struct Scanner {
  Pose head_from_scanner = Pose::Identity();
};

void describe(Fields& fields, Scanner& scanner);

}  // namespace kerf
