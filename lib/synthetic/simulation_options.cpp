#include "synthetic/simulation_options.hpp"

namespace kerf::synthetic {

SimulationOptions with_defects(SimulationOptions options, const DefectChoice& choice) {
  bool any = choice.grid || choice.realistic || choice.shadows || options.table || options.tilt ||
             options.flaws.damage || options.flaws.ripple > 0;
  const auto size = [&](const std::optional<double>& given, double realistic) {
    any |= given.has_value();
    return given.value_or(choice.realistic ? realistic : 0);
  };
  const SensorDefects sensor{.shadows = choice.shadows || choice.realistic,
                             .spot = size(choice.spot, 0.05),
                             .flying = size(choice.flying, 0.35),
                             .bias = size(choice.bias, 0),
                             .misalignment = size(choice.misalignment, 0.01)};
  options.flaws.undersize = size(choice.undersize, 0.02);
  if (any) options.sensor = sensor;
  return options;
}

}  // namespace kerf::synthetic
