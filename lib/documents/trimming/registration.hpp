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

/// How a part is bent from its model, at the nodes of a box-shaped lattice in the model's frame.
struct Bending {
  Vec3 origin = Vec3::Zero();
  Vec3 step = Vec3::Ones();
  std::vector<int> counts;   ///< along x, y and z
  std::vector<Vec3> shifts;  ///< with x running fastest

  /// A point of the model on the real part, before the rigid transform; and back.
  Vec3 bent(const Vec3& point) const;
  Vec3 straightened(const Vec3& point) const;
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
  std::optional<Bending> field;  ///< if no paths were moved by it
};

void describe(Fields& fields, ContourFit& fit);
void describe(Fields& fields, DroppedContour& dropped);
void describe(Fields& fields, Bending& bending);
void describe(Fields& fields, Registration& registration);

}  // namespace kerf
