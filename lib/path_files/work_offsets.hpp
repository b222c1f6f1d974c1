#pragma once

#include <map>
#include <optional>

#include "geometry/vec.hpp"
#include "path_files/gcode_block.hpp"

namespace kerf::path_files {

/// The origins of G54 and its like, as far as a program sets them itself with G10.
class WorkOffsets {
 public:
  const Vec3& origin() { return frame(active_).origin; }

  /// Takes the block's choice of frame, if it has one. Returns whether `code`, in tenths, is such.
  bool select(int code, const GcodeBlock& block);
  /// G10. `scale` is mm per unit; `tool` is where the tool is, less any shift by G92.
  void set(const GcodeBlock& block, double scale, const Vec3& tool);
  /// Throws an InputError if only the machine knows how this cut lies to the earlier ones.
  void check_cut();

 private:
  struct Frame {
    int base;  ///< the frame that its origin is measured in; 0 for the machine's
    Vec3 origin = Vec3::Zero();
  };
  Frame& frame(int number) { return frames_.try_emplace(number, Frame{number}).first->second; }

  std::map<int, Frame> frames_;
  int active_ = 1;
  std::optional<int> base_of_cuts_;
};

}  // namespace kerf::path_files
