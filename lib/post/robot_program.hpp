#pragma once

#include <string>
#include <vector>

#include "robot/robot_plan.hpp"

namespace kerf::post {

struct RobotOptions {
  Dialect dialect = Dialect::krl;
  std::string name = "kerf";
  /// Whether the parts of a long program get a file each, or are routines of the main file.
  bool separate_files = true;
};

struct RobotFile {
  std::string name;  ///< with no extension
  std::string text;
};

struct RobotProgram {
  std::vector<RobotFile> files;  ///< the main one first
  std::vector<std::string> warnings;
};

/// A complete KRL or RAPID program. Gas and powder start above the part and are given time to
/// settle; the beam is switched as the tool passes each end of a track.
RobotProgram robot_program(const robot::RobotPlan& plan, const Machine& machine,
                           const RobotOptions& options);

/// Whether writing a file would turn another job's program into a part of this one, or the reverse.
bool is_of_another_job(std::string_view existing, std::string_view replacement);

}  // namespace kerf::post
