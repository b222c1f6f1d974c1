#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "geometry/mechanics.hpp"

namespace kerf::machine_files {

/// Links by name. The defaults follow ROS-Industrial, whose `base` and `tool0` are the frames that
/// the controller shows.
struct UrdfLinks {
  std::string foot;    ///< Default: `base`, else the root
  std::string flange;  ///< Default: `tool0`, else the end of the longest branch
};

struct UrdfArm {
  std::string name;
  Mechanics mechanics;
  std::vector<std::string> notes;
};

/// `cell` with the joints that lead to the flange, and their travel and speed. Six rotary joints,
/// perhaps on a rail, make a robot, which keeps the cell's base, tool and positioner. Any others
/// make a chain with its focus at the flange.
UrdfArm read_urdf(std::string_view bytes, const UrdfLinks& links, const Mechanics& cell);

}  // namespace kerf::machine_files
