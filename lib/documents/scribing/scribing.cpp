#include "documents/scribing/scribing.hpp"

#include "base/error.hpp"

namespace kerf {

void describe(Fields& fields, DepthLaw& law) {
  fields.required("coefficient", law.coefficient, "The depth in mm at 1 J/mm.", positive);
  fields.required("exponent", law.exponent, "Of power over feed.", positive);
}

void describe(Fields& fields, HeatLaw& law) {
  fields.required("coefficient", law.coefficient, "The width in mm at 1 mm/s and 1 W.", positive);
  fields.required("speed_exponent", law.speed_exponent, "Of the feed; usually negative.");
  fields.required("power_exponent", law.power_exponent, "Of the power.");
}

void describe(Fields& fields, PowerLaw& law) {
  fields.optional("slope", law.slope, "W for each per cent of duty.", positive);
  fields.optional("offset", law.offset, "W at no duty.");
}

void describe(Fields& fields, ProcessWindow& window) {
  fields.optional("min", window.min, "The least value.", non_negative);
  fields.optional("max", window.max, "The greatest value.", positive);
  fields.optional("ideal", window.ideal, "The value to stay near.", non_negative);
  fields.optional("weight", window.weight, "Of its squared distance from the ideal.", non_negative);
  fields.after_reading([&] {
    if (window.min > window.max) throw InputError("min {} is above max {}", window.min, window.max);
  });
}

void describe(Fields& fields, ScribeProcess& process) {
  fields.optional("feed", process.feed, "The highest feed, mm/s.", positive);
  fields.optional("chord_error", process.chord_error,
                  "How far one period's straight step may leave the curve, mm.", at_least(1e-6));
  fields.optional("heat_speed", process.heat_speed,
                  "Slower cuts are too hot, mm/s. Default: from max_heat_zone, if that is given.",
                  positive);
  fields.optional("relax", process.relax,
                  "The fraction by which acceleration and jerk limits give below the heat speed.",
                  between(0, 1));
  fields.optional("mask_thickness", process.mask_thickness, "The depth to cut through, mm.",
                  positive);
  fields.optional("etch_factor", process.etch_factor, "Undercut over depth.", between(0, 10));
  fields.optional("depth_law", process.depth_law,
                  "Depth = coefficient (power / feed)^exponent. Without it, the least energy "
                  "density is taken to cut through.");
  fields.optional("heat_law", process.heat_law,
                  "Heat-affected width = coefficient feed^speed_exponent power^power_exponent.");
  fields.optional("max_heat_zone", process.max_heat_zone,
                  "The widest heat-affected zone accepted, mm. It needs heat_law.", positive);
  fields.optional("power_law", process.power_law, "Power = slope duty + offset.");
  fields.optional("line_width", process.line_width, "Of the cut, mm.", positive);
  fields.optional("spot_radius", process.spot_radius, "For the least pulse rate, mm.", positive);
  fields.optional("scallop", process.scallop, "The cusp left between two pulses, mm.", positive);
  fields.optional("speed", process.speed, "The window of feed, mm/s.");
  fields.optional("energy_density", process.energy_density,
                  "The window that cuts the mask and spares the metal, J/mm².");
  fields.optional("duty", process.duty, "The window of duty, per cent.");
  fields.optional("frequency", process.frequency, "The window of pulse rate, Hz.");
  fields.optional("incidence", process.incidence,
                  "The window of the angle between beam and surface; 90 degrees is square on.");
  fields.after_reading([&] {
    if (process.max_heat_zone && !process.heat_law)
      throw InputError("max_heat_zone needs heat_law");
    if (process.duty.max > 100) throw InputError("a duty of {} is over 100", process.duty.max);
  });
}

void describe(Fields& fields, RibSection& section) {
  fields.required("rib_width", section.rib_width, "At the top, mm.");
  fields.required("flange", section.flange, "The wall left above the second etch, mm.").decimals(4);
  fields.required("web", section.web, "The least width under the flange, mm.").decimals(4);
  fields.required("undercut", section.undercut, "The flange's overhang, mm.").decimals(4);
  fields.required("floor", section.floor, "The pocket's final depth, mm.").decimals(4);
  fields.required("scribe", section.scribe, "Where the second scribe lies.").decimals(4);
  fields
      .required("first_etch", section.first_etch,
                "The metal's edge after the first etch: from the outline into the pocket, and up "
                "from the surface, mm.")
      .decimals(4);
  fields.required("second_etch", section.second_etch, "The same after the second.").decimals(4);
}

void describe(Fields& fields, ScribeReport& report) {
  fields.optional("pass", report.pass, "The first scribe or the second.", between(1, 2));
  fields.required("depth", report.depth, "The depth of the first etch, mm.");
  fields.optional("etch_factor", report.etch_factor, "Undercut over depth.");
  fields.optional("offset", report.offset, "From the outline into the pocket, mm.");
  fields.optional("tilt", report.tilt, "Of the beam from the casing's normal, degrees.");
  fields.optional("incidence", report.incidence,
                  "The angle between the beam and the masked surface, degrees; the most oblique.",
                  between(1, 179));
  fields.optional("squarest", report.squarest, "The least oblique, where it varies.",
                  between(1, 179));
  fields
      .optional("stretch", report.stretch,
                "The most by which a drawn length changed on the surface, as a fraction.")
      .decimals(5);
  fields.optional("land", report.land, "Left round bosses and flanges, mm.");
  fields.optional("trimmed", report.trimmed, "Pockets that were trimmed to leave it.");
  fields.optional("vanished", report.vanished, "Pockets too narrow for the undercut.");
  fields.optional("section", report.section, "Second pass: the simulated rib.");
}

}  // namespace kerf
