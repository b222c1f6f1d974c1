#include "documents/machine/post_settings.hpp"

namespace kerf {

void describe(Fields& fields, RobotSignals& signals) {
  fields.optional("laser", signals.laser, "The digital output that gates the beam.", at_least(1));
  fields.optional("powder", signals.powder, "That which starts the powder.", at_least(1));
  fields.optional("gas", signals.gas, "That which opens the shielding gas.", at_least(1));
  fields.optional("power", signals.power, "The analog output that sets the power.", at_least(1));
  fields.optional("powder_flow", signals.powder_flow,
                  "That which sets the powder's flow. Default: the program does not set it.",
                  at_least(1));
}

void describe(Fields& fields, PositionerSettings& positioner) {
  fields.optional("machine_def", positioner.machine_def, "KRL: its entry in MACHINE_DEF.",
                  between(2, 16));
  fields.optional("unit", positioner.unit, "RAPID: the name of its mechanical unit.");
  fields.optional("offset", positioner.offset,
                  "The workpiece frame from the positioner's flange, as X, Y, Z, A, B, C. The "
                  "flange's z is the last axis. Default: the flange itself.");
}

void describe(Fields& fields, PostSettings& settings) {
  PostCodes& codes = settings.codes;
  fields.optional("dialect", settings.dialect,
                  "The controller's language; the lines below are used only for it. Default: "
                  "linuxcnc, or krl for a robot.");
  fields.optional("coordinates", settings.coordinates,
                  "What a block holds: tool tip and rotary angles (the default), joints, or tool "
                  "tip and axis.");
  fields.optional("tolerance", settings.tolerance, "How far a block may leave the plan, mm.",
                  between(0.0002, 10));
  fields.optional("full_scale", settings.full_scale,
                  "The value of {scaled} at the laser's max_power. Default: 10000 for Siemens, 10 "
                  "for RAPID and AeroScript, 1 for KRL, else 1000.",
                  positive);
  fields.optional("header", codes.header, "Lines before the first move.");
  fields.optional("footer", codes.footer, "Lines after the last move, once the beam is off.");
  fields.optional("retract", codes.retract,
                  "NC lines that take the head clear from anywhere, with no transform on. They "
                  "start and end every program.");
  fields.optional("laser_on", codes.laser_on, "NC lines that open the gate with the next move.");
  fields.optional("laser_off", codes.laser_off, "NC lines that shut it once motion has ended.");
  fields.optional("power", codes.power,
                  "NC lines that set the laser for the next move, with {power} in W, {scaled}, "
                  "{duty} and {frequency} filled in.");
  fields.optional("mark", codes.mark,
                  "NC lines that have the galvo scan layer {mark} of its file, and wait for it.");
  fields.optional("dependent_axes", settings.dependent_axes,
                  "Aerotech: the axes whose AxisType is dependent, which the feed does not cover.");
  fields.optional("galvo_axes", settings.galvo_axes,
                  "AeroScript: the controller's names for the galvo's x and y. With them, marks "
                  "are written into the program.");
  fields.optional("signals", settings.signals, "Robots: the outputs, by number.");
  fields.optional("full_powder", settings.full_powder,
                  "Robots: the powder's flow with its output at full scale, mg/s.", positive);
  fields.optional("powder_lead", settings.powder_lead,
                  "Robots: how long powder and gas flow before the beam starts, s.",
                  between(0, 600));
  fields.optional("blend", settings.blend, "Robots: how far from a point rounding may start, mm.",
                  between(0, 100));
  fields.optional("max_moves", settings.max_moves, "Robots: the most moves in one file.",
                  at_least(10));
  fields.optional("positioner", settings.positioner,
                  "Robots: how the controller knows the positioner.");
}

}  // namespace kerf
