#pragma once

#include <optional>
#include <string>

#include "base/beam.hpp"
#include "documents/cladding/cladding.hpp"
#include "documents/rotor/rotor_process.hpp"
#include "documents/scribing/scribing.hpp"

namespace kerf {

/// A pulse of fluence F removes `depth` ln(F / `threshold`).
struct RemovalLaw {
  double threshold = 0;  ///< J/cm²
  double depth = 0;      ///< mm
};

struct TrimProcess {
  std::optional<double> thickness;
  double speed = 500;
  int passes = 1;
  double kerf_offset = 0;
  double depth = 0;
  double fill_pitch = 0;
  std::optional<RemovalLaw> removal;
  std::optional<double> flash_thickness;  ///< mm, where a scan does not show it
};

struct Process {
  static constexpr auto schema = "kerf.process/1";
  static constexpr auto summary = "the material, beam, limits and fitted constants of a process";
  static constexpr bool strict = true;

  std::string name;
  std::string comment;
  std::string material;
  std::optional<Beam> beam;
  TrimProcess trimming;
  std::optional<ScribeProcess> scribing;
  CladProcess cladding;
  RotorProcess rotor;
};

void describe(Fields& fields, Beam& beam);
void describe(Fields& fields, RemovalLaw& law);
void describe(Fields& fields, TrimProcess& trimming);
void describe(Fields& fields, Process& process);

}  // namespace kerf
