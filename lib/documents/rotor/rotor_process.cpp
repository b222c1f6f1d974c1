#include "documents/rotor/rotor_process.hpp"

namespace kerf {

void describe(Fields& fields, RotorErrors& errors) {
  fields.optional("speed", errors.speed,
                  "Of the rotor's speed, as a share. Default: that of the paper's drive, about "
                  "0.03 at 100 rpm.",
                  between(0, 0.2));
  fields.optional("depth", errors.depth, "Of the depth, as a share. Default: the depth model's.",
                  between(0, 1));
  fields.optional("radius", errors.radius, "Of the rotor's radius, mm.", non_negative);
  fields.optional("trigger", errors.trigger, "Of the delay after the trigger, s.", non_negative);
  fields.optional("frequency", errors.frequency, "Of the pulse rate, Hz.", non_negative);
  fields.optional("spot", errors.spot, "Of the spot's diameter, as a share.", between(0, 1));
  fields.optional("width", errors.width, "Of the galvo's position across the tracks, mm.",
                  non_negative);
}

void describe(Fields& fields, RotorProcess& process) {
  fields.optional("density", process.density,
                  "Of the rotor, g/cm³; calibrate puts it in the model.", positive);
  fields.optional("max_power", process.max_power,
                  "W. Default: the machine's laser.max_power, or 20.", positive);
  fields.optional("min_rpm", process.min_rpm, "The lowest steady speed.", non_negative);
  fields.optional("max_rpm", process.max_rpm, "The highest speed for cutting.", positive);
  fields.optional("rpm_tolerance", process.rpm_tolerance,
                  "The share by which the speed may be off before fire is held.",
                  positive_up_to(0.5));
  fields.optional("focal_depth", process.focal_depth,
                  "How far the surface may be from the focus, mm.", positive);
  fields.optional("max_incidence", process.max_incidence,
                  "How far the surface may tilt from square, degrees.", between(0, 60));
  fields.optional("beam_angle", process.beam_angle,
                  "The angle on the rotor that is at the crown when the trigger comes, degrees.");
  fields.optional("errors", process.errors, "Standard deviations for the error budget.");
}

}  // namespace kerf
