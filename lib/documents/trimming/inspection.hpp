#pragma once

#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

struct ContourFlash {
  std::string id;
  double flash = 0;
  std::size_t points = 0;
  bool needs_pass = false;
};

/// The flash that a scan shows on each contour.
struct Inspection {
  double max_flash = 0;
  double least_visible = 0;
  std::vector<ContourFlash> contours;
};

void describe(Fields& fields, ContourFlash& contour);
void describe(Fields& fields, Inspection& inspection);

}  // namespace kerf
