#pragma once

#include <optional>
#include <vector>

#include "geometry/vec.hpp"
#include "path_files/gcode_block.hpp"

namespace kerf::path_files {

/// The canned cycles that drill along Z. A beam neither pecks nor dwells, so each is one plunge.
class Drilling {
 public:
  struct Stop {
    Vec3 point;
    bool cuts = false;
  };

  bool active() const { return active_; }
  /// Returns whether `code`, in tenths, starts a cycle or says where cycles retract to.
  bool set_mode(int code);
  void cancel();
  /// The moves of one block, from `at`. Points are in the program's own frame, in mm.
  std::vector<Stop> stops(const GcodeBlock& block, Vec3 at, double scale, bool incremental);

 private:
  bool active_ = false;
  bool back_to_start_ = true;  ///< G98
  std::optional<double> start_height_, plane_, bottom_;
};

}  // namespace kerf::path_files
