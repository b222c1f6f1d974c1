#pragma once

#include <optional>
#include <string>
#include <vector>

#include "documents/paths.hpp"
#include "documents/process.hpp"
#include "post/nc_program.hpp"
#include "post/robot_program.hpp"

/// From a plan or paths to the files of a program, in any dialect.
namespace kerf::post {

struct PostOptions {
  /// Default: the machine file's, else linuxcnc, or krl for a robot.
  std::optional<Dialect> dialect;
  std::optional<BlockCoordinates> coordinates;
  std::optional<double> tolerance;
  std::optional<double> feed, power;  ///< override what paths prescribe
  std::optional<Dialect> galvo;       ///< of galvo data to go with an NC program
  std::string name = "kerf";
  bool separate_files = false;  ///< for the parts of a long robot program
  bool unwind = false;
};

struct Posted {
  Dialect dialect = Dialect::linuxcnc;
  RobotFile main;
  std::vector<RobotFile> parts;
  std::string galvo;
  std::vector<std::string> warnings;
  std::string summary;
};

Posted post_plan(const Plan& plan, const Machine& machine, const PostOptions& options);
/// In order, at constant feed.
Posted post_paths(Paths paths, const Machine& machine, const std::optional<Process>& process,
                  const PostOptions& options);

}  // namespace kerf::post
