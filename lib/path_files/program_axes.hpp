#pragma once

#include <array>
#include <string>

#include "kinematics/chain.hpp"
#include "kinematics/signs.hpp"
#include "path_files/path_file.hpp"

namespace kerf::path_files {

inline constexpr std::string_view axis_letters = "xyzabcuvw";
inline constexpr int axis_count = axis_letters.size();
/// A value for each of `axis_letters`, in mm and degrees.
using Position = Eigen::Vector<double, axis_count>;

/// What the axis words of one NC program mean on its machine.
class ProgramAxes {
 public:
  /// `moved` says which axes leave zero. Throws an InputError if the machine lacks one.
  ProgramAxes(std::string_view program, const std::array<bool, axis_count>& moved,
              const ImportOptions& options);

  bool is_rotary(int axis) const;
  /// Where an absolute word sends an axis that stands at `from`; a wrapped one may go either way.
  double destination(int axis, double from, double word) const;
  /// The tip and the axis.
  std::pair<Vec3, Vec3> pose_at(const Position& position) const;
  /// Says which signs were taken, if that matters; otherwise empty.
  const std::string& note() const { return note_; }

 private:
  kinematics::Chain chain_;
  kinematics::ProgramSigns signs_;
  std::array<std::optional<int>, axis_count> joints_;
  bool as_joints_;
  bool sign_is_direction_;  ///< of a wrapped axis, as in LinuxCNC; elsewhere it takes the short way
  std::string note_;
};

}  // namespace kerf::path_files
