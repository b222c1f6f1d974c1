#pragma once

#include <optional>
#include <string>

#include "geometry/mechanics.hpp"

namespace kerf::kinematics {

/// How a program counts a machine's rotary joints. Plans and devices count as the machine file
/// does.
struct ProgramSigns {
  std::optional<RotarySigns> convention;  ///< none if the file gives each joint's own direction
  Joints factors;                         ///< ±1: a program's word for a unit of each joint

  /// "rotary signs ISO 841", for a program's header and for messages.
  std::string text() const;
};

/// `usual` holds unless the machine file decides.
ProgramSigns program_signs(const Mechanics& mechanics, RotarySigns usual);

/// The convention that the `text` of some signs names, in any letter case, anywhere in a program.
std::optional<RotarySigns> stated_signs(std::string_view program);

}  // namespace kerf::kinematics
