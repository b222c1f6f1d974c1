#pragma once

#include <string>
#include <vector>

#include "kinematics/signs.hpp"
#include "post/blocks.hpp"

namespace kerf::post {

/// A machine's axes as the words of one NC dialect: their names, signs and wrapping.
class AxisWords {
 public:
  /// Throws an InputError if the dialect has no word for an axis.
  AxisWords(const Mechanics& mechanics, Dialect dialect);

  /// For the program's header.
  std::string signs() const { return signs_.text(); }
  /// Lines that make wrapped axes take the short way, where a dialect has any.
  std::vector<std::string> modes() const;
  /// What the signs mean for the travel that the machine file gives.
  std::vector<std::string> warnings() const;

  /// " X1.5000".
  std::string word(std::string_view name, double value, int places = 4) const;
  /// The word that takes a joint to `to`. A wrapped axis that stays where it is has none.
  std::string joint_word(int joint, std::optional<double> from, double to) const;

 private:
  std::vector<JointLimits> limits_;
  Dialect dialect_;
  kinematics::ProgramSigns signs_;
};

}  // namespace kerf::post
