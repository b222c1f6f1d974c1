#include "documents/trimming/registration.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace kerf {

Vec3 Bending::bent(const Vec3& point) const {
  const Eigen::Array3d place = (point - origin).array() / step.array();
  const Eigen::Array3d cell =
      place.floor().max(0).min(Eigen::Array3d(counts[0], counts[1], counts[2]) - 2);
  // It goes on straight for one cell beyond the lattice, and no further.
  const Eigen::Array3d share = (place - cell).max(-1).min(2);
  Vec3 moved = point;
  for (int corner = 0; corner < 8; ++corner) {
    const Eigen::Array3i side(corner % 2, corner / 2 % 2, corner / 4);
    const Eigen::Array3i node = cell.cast<int>() + side;
    moved += (side == 1).select(share, 1 - share).prod() *
             shifts[node[0] + counts[0] * (node[1] + counts[1] * node[2])];
  }
  return moved;
}

Vec3 Bending::straightened(const Vec3& point) const {
  constexpr int rounds = 4;  // each gains the part's strain, a few per cent at most
  Vec3 guess = point;
  for (int round = 0; round < rounds; ++round) guess += point - bent(guess);
  return guess;
}

void describe(Fields& fields, Bending& bending) {
  fields.required("origin", bending.origin, "The first node, in the model's frame, mm.");
  fields.required("step", bending.step, "From node to node along x, y and z, mm.", positive);
  fields.required("counts", bending.counts, "Of nodes along x, y and z.", between(2, 1000));
  fields
      .required("shifts", bending.shifts,
                "What is added to each node before the transform, mm, with x running fastest.")
      .decimals(4);
  fields.after_reading([&] {
    const std::vector<int>& counts = bending.counts;
    if (counts.size() != 3 ||
        std::ptrdiff_t{counts[0]} * counts[1] * counts[2] != std::ssize(bending.shifts))
      throw InputError("it needs three counts, and as many shifts as their product");
  });
}

void describe(Fields& fields, ContourFit& fit) {
  fields.required("id", fit.id, "The path.");
  fields
      .required("shift", fit.shift, "Its largest move from where the rigid transform puts it, mm.")
      .decimals(6);
  fields
      .required("residual", fit.residual,
                "RMS distance of the supporting points from the deformed model, mm.")
      .decimals(6);
  fields.required("points", fit.points, "How many scan points near it lie on the deformed model.");
  fields
      .required("uncertainty", fit.uncertainty, "A 95 % bound on the error of its worst point, mm.")
      .decimals(6);
  fields
      .optional("undersize", fit.undersize,
                "For a hole: how far its wall stands in from the model's, all round, mm. Negative "
                "if it is oversize. The path keeps the model's size.")
      .decimals(4);
  fields.optional("nominal", fit.nominal, "Its points as the rigid transform alone puts them, mm.")
      .decimals(4);
}

void describe(Fields& fields, DroppedContour& dropped) {
  fields.required("id", dropped.id, "The path.");
  fields.required("reason", dropped.reason, "Why the scan does not support it.");
}

void describe(Fields& fields, Registration& registration) {
  fields.required("transform", registration.scan_from_model,
                  "The rigid pose, model to scan, as four rows, mm.");
  fields.optional("method", registration.method, "How the contours were moved.");
  fields
      .optional("shrinkage", registration.shrinkage,
                "How much smaller the part is than the model, as a fraction of length.")
      .decimals(6);
  fields
      .optional("residual", registration.residual,
                "RMS distance of the inliers from the deformed model, mm.")
      .decimals(6);
  fields
      .optional("inlier_share", registration.inlier_share,
                "The fraction of the scan that lies on the deformed model.")
      .decimals(4);
  fields
      .optional(
          "uncertainty", registration.uncertainty,
          "The largest of the contours' uncertainties, or with no contours that of the pose, mm.")
      .decimals(6);
  fields.optional("contours", registration.contours, "The evidence for each path.");
  fields.optional("dropped", registration.dropped, "Paths left out under --allow-partial.");
  fields.optional("field", registration.field,
                  "With no paths: how the part is shrunk and bent, for clad-path.");
}

}  // namespace kerf
