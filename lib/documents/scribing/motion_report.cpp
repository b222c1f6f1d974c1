#include "documents/scribing/motion_report.hpp"

namespace kerf {

void describe(Fields& fields, Stretch& stretch) {
  fields.required("path", stretch.path, "The path's id.");
  fields.required("from", stretch.from, "Where it starts, mm along the path.").decimals(6);
  fields.required("to", stretch.to, "Where it ends.").decimals(6);
  fields.required("at", stretch.at, "Its first point.").decimals(4);
  fields.required("least_feed", stretch.least_feed, "The lowest feed in it, mm/s.").decimals(4);
}

void describe(Fields& fields, LimitUse& use) {
  fields.required("velocity", use.velocity, "1 is the limit.").decimals(4);
  fields.required("acceleration", use.acceleration, "Of the limit in force.").decimals(4);
  fields.required("jerk", use.jerk, "Of the limit in force.").decimals(4);
}

void describe(Fields& fields, EnergyWindow& window) {
  fields.required("line_width", window.line_width, "Of the cut, mm.", positive);
  fields.required("incidence", window.incidence, "Between beam and surface, degrees.");
  fields.required("min", window.min, "The least that cuts the mask, J/mm².");
  fields.required("max", window.max, "The most that spares the metal, J/mm².");
}

void describe(Fields& fields, MotionReport& report) {
  fields.required("seconds", report.seconds, "From the start of the first path to the plan's end.");
  fields.optional("cutting_seconds", report.cutting_seconds, "Of that, with the beam on.");
  fields.optional("length", report.length, "Cut, mm.").decimals(4);
  fields.optional("feed_limit", report.feed_limit, "The highest feed allowed on any path, mm/s.");
  fields.optional("power_limit", report.power_limit,
                  "The most that the laser and the process allow, if either says, W.");
  fields.optional("heat_speed", report.heat_speed, "Slower cuts are too hot, mm/s.");
  fields.optional("energy_density", report.energy_density,
                  "The window of power sin(incidence) / (line_width feed), if a process is given.");
  fields.optional("limit_use", report.limit_use,
                  "The most of any joint's limits that is used, by finite differences.");
  fields.optional("too_hot_length", report.too_hot_length, "In all, mm.").decimals(4);
  fields.optional("too_shallow_length", report.too_shallow_length, "In all, mm.").decimals(4);
  fields.optional("too_hot", report.too_hot,
                  "Below the heat speed, or above the energy density or heat zone allowed.");
  fields.optional("too_shallow", report.too_shallow, "Where the mask is not cut through.");
}

}  // namespace kerf
