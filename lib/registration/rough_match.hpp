#pragma once

#include "registration/scan_sample.hpp"
#include "registration/similarity.hpp"

namespace kerf::registration {

/// A probe under a trial pose, and the plane of the model that it is near.
struct RoughMatch {
  Vec3 point;
  Vec3 normal;
  double residual = 0;
  double weight = 0;  ///< none if nothing that faces alike lies within the cutoff
};

/// By the model's grid, which takes nanoseconds and is true to a few thousandths of its size.
inline RoughMatch rough_match(const Model& model, const Similarity& pose, const Probe& probe,
                              double cutoff, double least_cosine = 0.8) {
  RoughMatch match{pose * probe.point};
  const Surfel* near = model.surfel_near(match.point);
  if (near == nullptr) return match;
  const Vec3 normal = pose.rotation * probe.normal;
  Vec3 offset = match.point - near->point;
  match.normal = near->normal;
  double cosine = std::abs(match.normal.dot(normal));
  if (probe.on_rim) {
    const Crease* crease = model.crease_near(*near);
    if (crease == nullptr) return match;
    offset = match.point - crease->middle;
    match.normal = crease->side_toward(normal).outward;
    cosine = match.normal.dot(normal);
  }
  // A point far to one side lies beyond the model's end, however near its plane.
  if (cosine < least_cosine || offset.squaredNorm() > square(2 * cutoff)) return match;
  match.residual = match.normal.dot(offset);
  match.weight = robust_weight(match.residual, cutoff);
  return match;
}

}  // namespace kerf::registration
