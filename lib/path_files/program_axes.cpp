#include "path_files/program_axes.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/periodic.hpp"
#include "base/text.hpp"

namespace kerf::path_files {
namespace {

/// Codes for the tool tip that Fanuc, Siemens and Heidenhain have, and LinuxCNC has not.
constexpr std::array iso_codes{"g43.4", "g43.5", "traori", "tcpm"};

Mechanics mechanics_for(const std::array<bool, axis_count>& moved, const ImportOptions& options) {
  const MachineType usual =
      moved[axis_letters.find('b')] ? MachineType::xyzbc_table : MachineType::xyzac_table;
  return options.mechanics.value_or(Mechanics{.linkage = {usual}});
}

RotarySigns implied_signs(std::string_view program, RotarySigns usual) {
  std::string text = lower_case(program);
  std::erase(text, ' ');
  const bool iso = std::ranges::any_of(
      iso_codes, [&](const char* code) { return text.find(code) != std::string::npos; });
  return iso ? RotarySigns::iso : usual;
}

}  // namespace

ProgramAxes::ProgramAxes(std::string_view program, const std::array<bool, axis_count>& moved,
                         const ImportOptions& options)
    : chain_(mechanics_for(moved, options)), as_joints_(options.joints) {
  bool turns = false;
  for (int k = 0; k < axis_count; ++k) {
    const std::string name(1, "XYZABCUVW"[k]);
    joints_.at(k) = chain_.index_of(name);
    if (moved.at(k) && !joints_.at(k) && (k >= 3 || as_joints_)) {
      throw InputError(
          "the program moves axis {}, which the machine lacks; give its own with --machine", name);
    }
    turns = turns || (moved.at(k) && is_rotary(k));
  }
  for (const JointLimits& joint : chain_.limits()) {
    if (joint.name.size() == 1 &&
        axis_letters.find(lower_case(joint.name)) != std::string_view::npos)
      continue;
    throw InputError("the machine's axis {} is not a word of G-code", joint.name);
  }

  if (turns && !options.mechanics &&
      lower_case(program).find(kinematics::ProgramSigns{}.text()) != std::string::npos) {
    throw InputError(
        "the program has the rotary signs of its own machine; give that with --machine");
  }

  const RotarySigns implied =
      turns ? implied_signs(program, options.usual_signs) : options.usual_signs;
  sign_is_direction_ = implied == RotarySigns::linuxcnc;
  Mechanics mechanics = mechanics_for(moved, options);
  signs_ = kinematics::program_signs(
      mechanics, turns ? kinematics::stated_signs(program).value_or(implied) : implied);
  if (options.signs) {
    if (!signs_.convention)
      throw InputError("--signs has no use with a chain, whose joints each have a direction");
    mechanics.linkage.signs = options.signs;
    chain_ = kinematics::Chain(mechanics);
    signs_ = kinematics::program_signs(mechanics, *options.signs);
  }
  if (turns)
    note_ = fmt::format("read with {}{}", signs_.text(),
                        signs_.convention && !options.signs ? "; --signs changes that" : "");
}

bool ProgramAxes::is_rotary(int axis) const {
  return joints_.at(axis) ? chain_.limits()[*joints_.at(axis)].rotary : axis >= 3 && axis < 6;
}

double ProgramAxes::destination(int axis, double from, double word) const {
  if (!joints_.at(axis) || !chain_.limits()[*joints_.at(axis)].wrapped) return word;
  if (!sign_is_direction_) return nearest_to(from, word, 360);
  constexpr double rounding = 1e-9;
  const double sense = std::copysign(1.0, word);
  return from + sense * (wrapped(sense * (std::abs(word) - from) + rounding, 360) - rounding);
}

std::pair<Vec3, Vec3> ProgramAxes::pose_at(const Position& position) const {
  Joints joints = Joints::Zero(chain_.size());
  for (int k = 0; k < axis_count; ++k) {
    if (const std::optional<int> i = joints_.at(k)) joints[*i] = signs_.factors[*i] * position[k];
  }
  const Pose head = chain_.forward(joints);
  return {as_joints_ ? Vec3(head.translation()) : Vec3(position.head<3>()), head.linear().col(2)};
}

}  // namespace kerf::path_files
