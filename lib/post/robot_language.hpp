#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "robot/robot_plan.hpp"

namespace kerf::post {

/// What changes as the tool passes a point.
struct Switching {
  std::optional<bool> beam;
  std::optional<double> power;   ///< as the analog output takes it
  std::optional<double> powder;  ///< likewise
};

struct Routine {
  std::string name;
  std::vector<std::string> lines;
};

/// The statements of one robot language.
class RobotLanguage {
 public:
  using Lines = std::vector<std::string>;
  virtual ~RobotLanguage() = default;

  virtual double usual_full_scale() const = 0;
  virtual std::string comment(const std::string& text) const = 0;
  virtual Lines setup() const = 0;
  virtual std::string set_output(int number, bool on) const = 0;
  virtual std::string set_analog(int number, double scaled) const = 0;
  virtual std::string wait(double seconds) const = 0;
  virtual std::string call(const std::string& routine) const = 0;
  /// One move. A language ties outputs to either the start of a move or its end, so it is told
  /// both.
  virtual Lines move(const robot::RobotMove& move, bool blend, const Switching& at_start,
                     const Switching& at_end) = 0;
  /// A file named after its first routine. The main one also declares the frames.
  virtual std::string file(std::span<const Routine> routines, bool is_main) const = 0;
};

/// The cell and the settings must outlive the language.
std::unique_ptr<RobotLanguage> krl(const robot::RobotCell& cell, const PostSettings& settings);
std::unique_ptr<RobotLanguage> rapid(const robot::RobotCell& cell, const PostSettings& settings);

}  // namespace kerf::post
