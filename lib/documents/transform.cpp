#include "documents/transform.hpp"

namespace kerf {
namespace {

void move(const Pose& pose, Cloud& points) {
  for (Vec3& point : points) point = pose * point;
}

void move(const Pose& pose, Inspection& inspection) {
  for (ContourFlash& contour : inspection.contours) {
    for (auto* pieces : {&contour.pieces, &contour.suspected}) {
      for (FlashPiece& piece : *pieces) {
        move(pose, piece.root);
        move(pose, piece.outline);
      }
    }
    for (Cloud& stretch : contour.unseen) move(pose, stretch);
  }
}

}  // namespace

Paths transformed(const Pose& pose, Paths document) {
  for (Path& path : document.paths) path = transformed(pose, std::move(path));
  if (std::optional<Registration>& registration = document.registration) {
    registration->scan_from_model = pose * registration->scan_from_model;
    for (ContourFit& contour : registration->contours) move(pose, contour.nominal);
  }
  if (document.inspection) move(pose, *document.inspection);
  document.setup = transformed(pose, std::move(document.setup));
  if (document.cladding) {
    for (Eigen::Vector4d& entry : document.cladding->coating.map)
      entry.head<3>() = pose * Vec3(entry.head<3>());
  }
  return document;
}

}  // namespace kerf
