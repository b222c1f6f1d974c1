#include <fmt/format.h>

#include <utility>

#include "post/external_axes.hpp"
#include "post/robot_language.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

std::string frame_words(const Pose& pose) {
  const RobotFrame frame = frame_of(pose);
  return fmt::format("X {}, Y {}, Z {}, A {}, B {}, C {}", decimal(frame[0]), decimal(frame[1]),
                     decimal(frame[2]), decimal(frame[3]), decimal(frame[4]), decimal(frame[5]));
}

class Krl : public RobotLanguage {
 public:
  Krl(const robot::RobotCell& cell, const PostSettings& settings)
      : cell_(cell), settings_(settings), external_(cell.chain, settings) {}

  double usual_full_scale() const override { return 1; }
  std::string comment(const std::string& text) const override { return "; " + text; }

  Lines setup() const override {
    return {"BAS(#INITMOV, 0)", "BAS(#VEL_PTP, 20)",
            "$BASE=" + base(),  fmt::format("$TOOL={{{}}}", frame_words(cell_.flange_from_tool)),
            "$IPO_MODE=#BASE",  "$ORI_TYPE=#VAR",
            "$ADVANCE=5",       "$APO.CDIS=" + decimal(settings_.blend)};
  }

  std::string set_output(int number, bool on) const override {
    return fmt::format("$OUT[{}]={}", number, on ? "TRUE" : "FALSE");
  }
  std::string set_analog(int number, double scaled) const override {
    return fmt::format("$ANOUT[{}]={}", number, decimal(scaled));
  }
  std::string wait(double seconds) const override { return "WAIT SEC " + decimal(seconds, 3); }
  std::string call(const std::string& routine) const override { return routine + "()"; }

  Lines move(const robot::RobotMove& move, bool blend, const Switching& at_start,
             const Switching& /*at_end*/) override {
    std::string target = frame_words(move.end.workpiece_from_tool);
    for (std::size_t slot = 0; slot < external_.slots.size(); ++slot) {
      if (const std::optional<int> joint = external_.slots.at(slot))
        target += fmt::format(", E{} {}", slot + 1, decimal(move.end.joints[*joint]));
    }
    if (move.joint_move) {
      return {fmt::format("PTP {{{}, S {}, T {}}}", target, status(move.end.joints),
                          turn(move.end.joints))};
    }
    Lines lines;
    const std::string speed = "$VEL.CP=" + decimal(std::max(move.feed / 1000, 1e-6), 7);
    if (speed != std::exchange(speed_, speed)) lines.push_back(speed);
    // A plain assignment would stop the look-ahead, and with it the blending.
    const std::string trigger = "TRIGGER WHEN DISTANCE=0 DELAY=0 DO ";
    const RobotSignals& signals = settings_.signals;
    if (at_start.power) lines.push_back(trigger + set_analog(signals.power, *at_start.power));
    if (at_start.powder)
      lines.push_back(trigger + set_analog(*signals.powder_flow, *at_start.powder));
    if (at_start.beam) lines.push_back(trigger + set_output(signals.laser, *at_start.beam));
    lines.push_back(fmt::format("LIN {{{}}}{}", target, blend ? " C_DIS" : ""));
    return lines;
  }

  std::string file(std::span<const Routine> routines, bool /*is_main*/) const override {
    std::string text = "&ACCESS RVP\n";
    for (const Routine& routine : routines) {
      text += fmt::format("DEF {}()\n  {}\nEND\n", routine.name, fmt::join(routine.lines, "\n  "));
    }
    return text;
  }

 private:
  /// A plain frame would leave the part's speed out of the path's: only EK couples a positioner.
  std::string base() const {
    if (!external_.positioner) return fmt::format("{{{}}}", frame_words(cell_.foot_from_workpiece));
    return fmt::format("EK(MACHINE_DEF[{0}].ROOT, MACHINE_DEF[{0}].MECH_TYPE, {{{1}}})",
                       external_.positioner->machine_def,
                       frame_words(external_.flange_from_workpiece));
  }

  int status(const Joints& joints) const {
    const kinematics::Configuration arm = cell_.arm.configuration_of(joints);
    return (arm.overhead ? 1 : 0) + (arm.elbow_back ? 0 : 2) + (joints[4] < 0 ? 4 : 0);
  }

  static int turn(const Joints& joints) {
    int bits = 0;
    for (int j = 5; j >= 0; --j) bits = 2 * bits + (joints[j] < -1e-6 ? 1 : 0);
    return bits;
  }

  const robot::RobotCell& cell_;
  const PostSettings& settings_;
  ExternalAxes external_;
  std::string speed_;
};

}  // namespace

std::unique_ptr<RobotLanguage> krl(const robot::RobotCell& cell, const PostSettings& settings) {
  return std::make_unique<Krl>(cell, settings);
}

}  // namespace kerf::post
