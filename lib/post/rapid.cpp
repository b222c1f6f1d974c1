#include <fmt/format.h>

#include "post/external_axes.hpp"
#include "post/robot_language.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

std::string pose_data(const Pose& pose) {
  Eigen::Quaterniond turn(pose.linear());
  if (turn.w() < 0) turn.coeffs() *= -1;
  const Vec3 at = pose.translation();
  return fmt::format("[{},{},{}],[{},{},{},{}]", decimal(at.x()), decimal(at.y()), decimal(at.z()),
                     decimal(turn.w(), 8), decimal(turn.x(), 8), decimal(turn.y(), 8),
                     decimal(turn.z(), 8));
}

class Rapid : public RobotLanguage {
 public:
  Rapid(const robot::RobotCell& cell, const PostSettings& settings)
      : cell_(cell), settings_(settings), external_(cell.chain, settings) {}

  double usual_full_scale() const override { return 10; }
  std::string comment(const std::string& text) const override { return "! " + text; }

  Lines setup() const override {
    Lines lines{"ConfJ \\On;", "ConfL \\On;",
                fmt::format("TriggIO beam_on, 0 \\DOp:=do{}, 1;", settings_.signals.laser),
                fmt::format("TriggIO beam_off, 0 \\DOp:=do{}, 0;", settings_.signals.laser)};
    if (external_.positioner)
      lines.insert(lines.begin(), fmt::format("ActUnit {};", external_.positioner->unit));
    return lines;
  }

  std::string set_output(int number, bool on) const override {
    return fmt::format("SetDO do{}, {:d};", number, on);
  }
  std::string set_analog(int number, double scaled) const override {
    return fmt::format("SetAO ao{}, {};", number, decimal(scaled));
  }
  std::string wait(double seconds) const override {
    return fmt::format("WaitTime {};", decimal(seconds, 3));
  }
  std::string call(const std::string& routine) const override { return routine + ";"; }

  Lines move(const robot::RobotMove& move, bool blend, const Switching& /*at_start*/,
             const Switching& at_end) override {
    Lines lines;
    std::string triggers;
    if (at_end.beam) triggers = *at_end.beam ? "beam_on" : "beam_off";
    int count = at_end.beam ? 1 : 0;
    const auto add_analog = [&](std::string_view name, int number, double scaled) {
      lines.push_back(fmt::format("TriggIO {}, 0 \\AOp:=ao{}, {};", name, number, decimal(scaled)));
      triggers += ++count == 1 ? std::string(name) : fmt::format(" \\T{}:={}", count, name);
    };
    if (at_end.power) add_analog("new_power", settings_.signals.power, *at_end.power);
    if (at_end.powder) add_analog("new_powder", *settings_.signals.powder_flow, *at_end.powder);
    const char* straight = triggers.empty() ? "MoveL" : "TriggL";
    lines.push_back(fmt::format("{} {}, [{},200,5000,1000], {}{}, nozzle \\WObj:=workpiece;",
                                move.joint_move ? "MoveJ" : straight, target(move.end),
                                decimal(std::max(move.feed, 0.001)),
                                triggers.empty() ? "" : triggers + ", ", blend ? "blend" : "fine"));
    return lines;
  }

  std::string file(std::span<const Routine> routines, bool is_main) const override {
    std::string text = fmt::format("MODULE {}_module\n", routines.front().name);
    if (is_main) {
      const std::string zone = decimal(settings_.blend);
      text += fmt::format(
          "  ! The load is a placeholder: enter the nozzle's own.\n"
          "  PERS tooldata nozzle := [TRUE,[{0}],[5,[0,0,100],[1,0,0,0],0,0,0]];\n"
          "  PERS wobjdata workpiece := {1};\n"
          "  CONST zonedata blend := [FALSE,{2},{2},{2},0.1,{2},0.1];\n"
          "  VAR triggdata beam_on;\n  VAR triggdata beam_off;\n  VAR triggdata new_power;\n",
          pose_data(cell_.flange_from_tool), work_object(), zone);
      if (settings_.signals.powder_flow) text += "  VAR triggdata new_powder;\n";
    }
    for (const Routine& routine : routines) {
      const bool entry = is_main && &routine == routines.data();
      text += fmt::format("  PROC {}()\n    {}\n  ENDPROC\n", entry ? "main" : routine.name,
                          fmt::join(routine.lines, "\n    "));
    }
    return text + "ENDMODULE\n";
  }

 private:
  /// On a positioner the user frame is the controller's own, and the part's offset is the object
  /// frame.
  std::string work_object() const {
    constexpr auto identity = "[[0,0,0],[1,0,0,0]]";
    if (!external_.positioner)
      return fmt::format(R"([FALSE,TRUE,"",[{}],{}])", pose_data(cell_.foot_from_workpiece),
                         identity);
    return fmt::format(R"([FALSE,FALSE,"{}",{},[{}]])", external_.positioner->unit, identity,
                       pose_data(external_.flange_from_workpiece));
  }

  std::string target(const robot::RobotPose& pose) const {
    const kinematics::Configuration arm = cell_.arm.configuration_of(pose.joints);
    const auto quadrant = [&](int j) {
      return static_cast<int>(std::floor(pose.joints[j] / 90 + 1e-8));
    };
    std::vector<std::string> external;
    external.reserve(external_.slots.size());
    for (const std::optional<int> joint : external_.slots)
      external.push_back(joint ? decimal(pose.joints[*joint]) : "9E9");
    return fmt::format(
        "[{},[{},{},{},{}],[{}]]", pose_data(pose.workpiece_from_tool), quadrant(0), quadrant(3),
        quadrant(5),
        (pose.joints[4] < 0 ? 1 : 0) + (arm.elbow_back ? 2 : 0) + (arm.overhead ? 4 : 0),
        fmt::join(external, ","));
  }

  const robot::RobotCell& cell_;
  const PostSettings& settings_;
  ExternalAxes external_;
};

}  // namespace

std::unique_ptr<RobotLanguage> rapid(const robot::RobotCell& cell, const PostSettings& settings) {
  return std::make_unique<Rapid>(cell, settings);
}

}  // namespace kerf::post
