#include "documents/cladding/cladding.hpp"

#include <fmt/format.h>

#include "base/error.hpp"

namespace kerf {

std::string Coating::text() const {
  return fmt::format("{:.3f} mm thick{}", thickness,
                     waviness ? fmt::format(", waviness {:.3f} mm", *waviness) : "");
}

void describe(Fields& fields, Nozzle& nozzle) {
  fields.optional("tip_radius", nozzle.tip_radius, "Outside, mm.", between(0.1, 1000));
  fields.optional("half_angle", nozzle.half_angle, "Of the cone, degrees.", between(0, 60));
  fields.optional("length", nozzle.length, "Of the cone, mm.", between(0, 2000));
}

void describe(Fields& fields, CladProcess& process) {
  fields.optional("power", process.power, "Laser power, W.", positive);
  fields.optional("feed", process.feed, "Speed over the part, mm/s.", positive);
  fields.optional("powder", process.powder, "Powder flow, mg/s.", positive);
  fields.optional("standoff", process.standoff, "From the part to the nozzle, mm.", positive);
  fields.optional("defocus_window", process.defocus_window, "How far the stand-off may be off, mm.",
                  at_least(1e-4));
  fields.optional("width", process.width, "Of one bead, mm.", between(0.01, 1000));
  fields.optional("height", process.height, "Of one bead, mm.", between(0.001, 1000));
  fields.optional(
      "overlap", process.overlap,
      "The share of its width that a bead covers of the last. Default: the critical overlap.",
      between(0, 0.95));
  fields.optional("nozzle", process.nozzle, "Its shape, which must clear the part.");
}

void describe(Fields& fields, CloudFit& fit) {
  fields.required("points", fit.points, "How many were fitted.");
  fields.required("outliers", fit.outliers,
                  "How many of them are further off than the fit tolerance.");
  fields.required("control", fit.control, "The control points in each direction.");
  fields.required("rms", fit.rms, "The distance of the rest from the surface, mm.").decimals(5);
  fields.required("largest", fit.largest, "The largest distance among the rest, mm.").decimals(5);
}

void describe(Fields& fields, CladRepair& repair) {
  fields.required("depth", repair.depth, "Of the deepest wear, mm.").decimals(4);
  fields.required("volume", repair.volume, "Of the missing material, mm³.").decimals(2);
  fields
      .required("least_stock", repair.least_stock,
                "The least height of the filling above the model, mm.")
      .decimals(4);
}

void describe(Fields& fields, Coating& coating) {
  fields.optional("area", coating.area, "That is to be clad, mm².").decimals(2);
  fields.optional("thickness", coating.thickness, "The mean, away from the edges, mm.").decimals(4);
  fields
      .optional("waviness", coating.waviness,
                "From the 1st to the 99th percentile of the thickness there, mm; for a repair, of "
                "the top layer's.")
      .decimals(4);
  fields.optional("bare", coating.bare, "The share of the area that no bead reaches.").decimals(5);
  fields.optional("map", coating.map, "Points [x, y, z, thickness] spread over the area, mm.")
      .decimals(3);
}

void describe(Fields& fields, CladReport& report) {
  fields.required("recipe", report.recipe, "The process that the tracks were planned for.");
  fields.optional("spacing", report.spacing, "Between tracks, mm.").decimals(5);
  fields
      .optional("spacing_held", report.spacing_held,
                "The share of track length that is within 3 % of it.")
      .decimals(4);
  fields.optional("layers", report.layers, "How many.");
  fields.optional("tracks", report.tracks, "How many, in all layers.");
  fields.optional("length", report.length, "Of the tracks, mm.").decimals(2);
  fields.optional("seconds", report.seconds, "For tracks, turns and jumps, all at the feed.")
      .decimals(1);
  fields.optional("powder_used", report.powder_used, "In that time, mg.").decimals(0);
  fields.optional("fit", report.fit, "If the surface was a point cloud.");
  fields.optional("repair", report.repair, "If a worn part is filled.");
  fields.optional("coating", report.coating, "What the bead model predicts.");
}

}  // namespace kerf
