#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

enum class RegistrationMethod { field, scaled_icp, rigid };
constexpr auto names(RegistrationMethod /*method*/) {
  return std::array{"field", "scaled-icp", "rigid"};
}

struct ContourFit {
  std::string id;
  double shift = 0;
  double residual = 0;
  std::size_t points = 0;
  double uncertainty = 0;
  std::vector<Vec3> nominal;
  std::optional<double> undersize;
};

struct DroppedContour {
  std::string id;
  std::string reason;

  std::string warning() const { return "contour '" + id + "' is not cut: " + reason; }
};

/// Where a model lies in a scan, and how well the scan supports each contour.
struct Registration {
  Pose scan_from_model = Pose::Identity();
  RegistrationMethod method = RegistrationMethod::field;
  double shrinkage = 0;
  double residual = 0;
  double inlier_share = 0;
  double uncertainty = 0;
  std::vector<ContourFit> contours;
  std::vector<DroppedContour> dropped;
};

void describe(Fields& fields, ContourFit& fit);
void describe(Fields& fields, DroppedContour& dropped);
void describe(Fields& fields, Registration& registration);

}  // namespace kerf
