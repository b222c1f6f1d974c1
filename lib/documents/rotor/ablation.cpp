#include "documents/rotor/ablation.hpp"

namespace kerf {

void describe(Fields& fields, Trial& trial) {
  fields.required("width", trial.cut.width, "Across the tracks, mm.", positive);
  fields.required("length", trial.cut.length, "Along them, mm.", positive);
  fields.required("spacing", trial.cut.spacing, "Between pulses and between tracks, mm.",
                  between(1e-5, 100));
  fields.required("frequency", trial.cut.frequency, "Pulse rate, Hz.", between(1, 1e9));
  fields.required("layers", trial.cut.layers, "How many were cut.", between(1, 1e5));
  fields.required("depth", trial.depth, "As measured, mm.");
  fields
      .optional("left_out", trial.left_out, "The depth predicted by a fit without this trial, mm.")
      .decimals(6);
  fields.optional("uncertainty", trial.uncertainty, "One standard deviation of that, mm.")
      .decimals(6);
}

void describe(Fields& fields, Validation& validation) {
  fields.required("folds", validation.folds, "How many fits were made, each without some trials.");
  fields.required("rms", validation.rms, "The error on the trials left out, mm.", non_negative)
      .decimals(6);
  fields.required("worst", validation.worst, "The largest such error, mm.").decimals(6);
  fields.required("fit_rms", validation.fit_rms, "The error on the trials fitted, mm.").decimals(6);
  fields
      .required("within_two_sigma", validation.within_two_sigma,
                "The share of left-out trials within twice their uncertainty; 0.95 is honest.")
      .decimals(4);
  fields.optional("rivals", validation.rivals, "The error of other methods on the same folds, mm.")
      .decimals(6);
}

void describe(Fields& fields, CraterLaw& law) {
  fields.required("slope", law.slope, "Depth for each unit of ln(fluence / full fluence), mm.",
                  positive);
  fields.required("offset", law.offset, "Depth at full fluence, mm.", positive);
  fields.optional("threshold", law.threshold, "The share of full fluence that cuts nothing.")
      .decimals(6);
  fields.optional("rms", law.rms, "The error of its fit, mm; left out for the paper's law.")
      .decimals(9);
}

void describe(Fields& fields, AblationModel& model) {
  fields.required("method", model.method, "How depth is predicted.");
  fields.required("density", model.density, "Of the material, g/cm³.", positive);
  fields.required("pulse_energy", model.pulse_energy, "Of the trials, and so of every plan, J.",
                  positive);
  fields.required("spot", model.spot, "The spot's diameter, mm.", positive);
  fields.required("validation", model.validation,
                  "How well it predicts trials that it has not seen.");
  fields.required("crater", model.crater, "What one pulse cuts.");
  fields.required(
      "power_law", model.power_law,
      "ln depth, and its slopes in the standardised logarithms of spacing, frequency and layers.",
      between(-1e3, 1e3));
  fields.optional("kernel", model.kernel,
                  "Logarithms of the correction's five length scales, its size, and the absolute "
                  "and relative scatter.",
                  between(-30, 30));
  fields.optional("weights", model.weights, "Of the network.");
  fields.required("trials", model.trials, "What it was fitted to. They set its range.");
}

void describe(Fields& fields, DepthMap& map) {
  fields.required("origin", map.origin,
                  "The middle of the first cell: across and along the pocket, mm.");
  fields.required("cell", map.cell, "A cell's size, likewise.");
  fields.required("depths", map.depths, "A row along the motion for each step across it, mm.")
      .decimals(6);
}

void describe(Fields& fields, PocketSimulation& simulation) {
  fields.optional("pocket", simulation.pocket, "Its name in the plan.");
  fields.required("pattern", simulation.pattern, "The planned placement.");
  fields.required("craters", simulation.craters, "How many pulses were placed.");
  fields
      .required("crater_scale", simulation.crater_scale,
                "The share of a lone crater's depth that each pulse must remove to give the depth "
                "model's mass.")
      .decimals(6);
  fields.required("volume", simulation.volume, "Removed, mm³.").decimals(6);
  fields.required("mass", simulation.mass, "Removed, mg.").decimals(4);
  fields.required("depth", simulation.depth, "The mean of the patch, mm.").decimals(6);
  fields.required("length", simulation.length, "From the first crater's edge to the last's, mm.")
      .decimals(4);
  fields.required("sq", simulation.sq, "Root mean square roughness of the patch (ISO 25178), mm.")
      .decimals(9);
  fields.required("sq_square", simulation.sq_square, "The same with square placement.").decimals(9);
  fields.required("sq_hexagonal", simulation.sq_hexagonal, "The same with hexagonal placement.")
      .decimals(9);
  fields.required("map", simulation.map, "The whole pocket, in cells of several craters.");
  fields.required("patch", simulation.patch, "The middle of its floor, with each crater's shape.");
}

}  // namespace kerf
