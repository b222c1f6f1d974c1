#include "documents/trimming/registration.hpp"

namespace kerf {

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
}

}  // namespace kerf
