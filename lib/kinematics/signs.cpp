#include "kinematics/signs.hpp"

#include "base/text.hpp"
#include "kinematics/chain.hpp"

namespace kerf::kinematics {

std::string ProgramSigns::text() const {
  if (!convention) return "rotary signs of the machine file";
  return convention == RotarySigns::iso ? "rotary signs ISO 841" : "rotary signs LinuxCNC";
}

ProgramSigns program_signs(const Mechanics& mechanics, RotarySigns usual) {
  const Chain own(mechanics);
  ProgramSigns signs{std::nullopt, Joints::Ones(own.size())};
  if (mechanics.linkage.type == MachineType::chain || own.is_arm()) return signs;

  Mechanics counted = mechanics;
  signs.convention = counted.linkage.signs = mechanics.linkage.signs.value_or(usual);
  const Joints zero = Joints::Zero(own.size());
  const Jacobian before = own.derivatives(zero);
  const Jacobian after = Chain(counted).derivatives(zero);
  for (const int i : own.rotaries()) {
    signs.factors[i] = std::copysign(1.0, before.col(i).dot(after.col(i)));
  }
  return signs;
}

std::optional<RotarySigns> stated_signs(std::string_view program) {
  const std::string text = lower_case(program);
  for (const RotarySigns signs : {RotarySigns::linuxcnc, RotarySigns::iso}) {
    if (text.find(lower_case(ProgramSigns{signs}.text())) != std::string::npos) return signs;
  }
  return std::nullopt;
}

}  // namespace kerf::kinematics
