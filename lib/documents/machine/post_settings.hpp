#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

enum class Dialect { linuxcnc, siemens, fanuc, heidenhain, grbl, krl, rapid, dxf, cli };
constexpr auto names(Dialect /*dialect*/) {
  return std::array{"linuxcnc", "siemens", "fanuc", "heidenhain", "grbl",
                    "krl",      "rapid",   "dxf",   "cli"};
}

/// What an NC block holds: the tool tip and rotary angles, the joints, or the tip and the axis.
enum class BlockCoordinates { tip, joint, vector };
constexpr auto names(BlockCoordinates /*coordinates*/) {
  return std::array{"tip", "joint", "vector"};
}

/// Lines of a program. Where a list is empty, the dialect's own lines are used.
struct PostCodes {
  std::vector<std::string> header, footer, laser_on, laser_off, power, mark;
};

/// A robot's outputs, by number; RAPID calls them do1, ao1 and so on.
struct RobotSignals {
  int laser = 1;
  int powder = 2;
  int gas = 3;
  int power = 1;
};

struct PostSettings {
  std::optional<Dialect> dialect;
  std::optional<BlockCoordinates> coordinates;
  double tolerance = 0.003;
  std::optional<double> full_scale;
  PostCodes codes;

  RobotSignals signals;
  double powder_lead = 3;
  double blend = 0.2;
  int max_moves = 5000;
};

void describe(Fields& fields, RobotSignals& signals);
void describe(Fields& fields, PostSettings& settings);

}  // namespace kerf
