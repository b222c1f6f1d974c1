#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"
#include "geometry/mechanics.hpp"

namespace kerf {

enum class Dialect {
  linuxcnc,
  siemens,
  fanuc,
  heidenhain,
  grbl,
  aeroscript,
  krl,
  rapid,
  dxf,
  cli,
  ovf
};
constexpr auto names(Dialect /*dialect*/) {
  return std::array{"linuxcnc", "siemens", "fanuc", "heidenhain", "grbl", "aeroscript",
                    "krl",      "rapid",   "dxf",   "cli",        "ovf"};
}

/// How a dialect counts rotary axes, unless the machine file decides.
constexpr RotarySigns usual_signs(Dialect dialect) {
  const bool iso =
      dialect == Dialect::siemens || dialect == Dialect::fanuc || dialect == Dialect::heidenhain;
  return iso ? RotarySigns::iso : RotarySigns::linuxcnc;
}

/// What an NC block holds: the tool tip and rotary angles, the joints, or the tip and the axis.
enum class BlockCoordinates { tip, joint, vector };
constexpr auto names(BlockCoordinates /*coordinates*/) {
  return std::array{"tip", "joint", "vector"};
}

/// Lines of a program. Where a list is empty, the dialect's own lines are used.
struct PostCodes {
  std::vector<std::string> header, footer, retract, laser_on, laser_off, power, mark;
};

/// A robot's outputs, by number; RAPID calls them do1, ao1 and so on.
struct RobotSignals {
  int laser = 1;
  int powder = 2;
  int gas = 3;
  int power = 1;
  std::optional<int> powder_flow;
};

/// How a robot's controller knows the positioner that carries the part.
struct PositionerSettings {
  int machine_def = 2;
  std::string unit = "STN_1";
  std::optional<RobotFrame> offset;
};

struct PostSettings {
  std::optional<Dialect> dialect;
  std::optional<BlockCoordinates> coordinates;
  double tolerance = 0.003;
  std::optional<double> full_scale;
  PostCodes codes;
  std::optional<std::vector<std::string>> dependent_axes;
  std::vector<std::string> galvo_axes;

  RobotSignals signals;
  double powder_lead = 3;
  double blend = 0.2;
  int max_moves = 5000;
  std::optional<PositionerSettings> positioner;
  std::optional<double> full_powder;
};

void describe(Fields& fields, RobotSignals& signals);
void describe(Fields& fields, PositionerSettings& positioner);
void describe(Fields& fields, PostSettings& settings);

}  // namespace kerf
