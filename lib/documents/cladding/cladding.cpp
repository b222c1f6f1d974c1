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

void describe(Fields& fields, BeadSize& size) {
  fields.required("coefficient", size.coefficient, "In mm, at 1 W, 1 mm/s and 1 mg/s.", positive);
  fields.required("power", size.power, "The exponent of the power.", between(-5, 5));
  fields.required("feed", size.feed, "That of the feed.", between(-5, 5));
  fields.required("powder", size.powder, "That of the powder flow.", between(-5, 5));
}

void describe(Fields& fields, BeadLaw& law) {
  fields.required("width", law.width, "Of one bead.");
  fields.required("height", law.height, "Of one bead.");
}

void describe(Fields& fields, RecipeWindow& window) {
  fields.optional("feed", window.feed, "The least and greatest shares of the feed.", positive);
  fields.optional("power", window.power, "The same for the power.", positive);
  fields.after_reading([&] {
    if (std::max(window.feed[0], window.power[0]) > 1 ||
        std::min(window.feed[1], window.power[1]) < 1)
      throw InputError("a window is in shares of the recipe's value, and must include 1");
  });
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
  fields.optional("bead_law", process.bead_law,
                  "From calibrate bead. Default: the width goes as power over the root of feed, "
                  "and the section as powder over feed.");
  fields.optional("window", process.window, "How far feed and power may leave the recipe's.");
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
  fields.optional("laid", repair.laid, "The volume of all beads, mm³.").decimals(2);
  fields
      .optional("bend", repair.bend,
                "For a tip: how far the real section lies from where it was expected, mm.")
      .decimals(4);
}

void describe(Fields& fields, Coating& coating) {
  fields.optional("area", coating.area, "That is to be clad, mm².").decimals(2);
  fields.optional("thickness", coating.thickness, "The mean, away from the edges, mm.").decimals(4);
  fields
      .optional("waviness", coating.waviness,
                "From the 1st to the 99th percentile of the thickness there, mm; for a repair, of "
                "the top layer's. Left out where no beads lie side by side.")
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
                "The share of the measured track that is within 3 % of it. Left out if none is.")
      .decimals(4);
  fields
      .optional("spacing_measured", report.spacing_measured,
                "The length of track that has a neighbour to measure it by, mm.")
      .decimals(2);
  fields.optional("patterns", report.patterns, "Those that were used.");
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
