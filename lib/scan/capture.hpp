#pragma once

#include <string>
#include <vector>

#include "scan/cleaning.hpp"
#include "scan/merging.hpp"
#include "scan_files/mesh_file.hpp"
#include "scan_files/view_list.hpp"

/// From the views of a scan to one cloud.
namespace kerf::scan {

/// From where a view is taken.
struct Position {
  std::string file;  ///< may be empty
  Pose workpiece_from_scanner;
  Joints joints;  ///< empty if the pose was given as a matrix
};
using Positions = std::vector<Position>;

Positions positions_of(const Machine& machine, const std::vector<scan_files::Station>& stations);
Positions positions_of(const std::vector<scan_files::NamedPose>& poses);
/// Those of the named files, in their order.
Positions positions_for(const std::vector<std::string>& files, const Positions& listed);

/// "view-1.ply" and so on.
std::vector<View> numbered_views(std::vector<Cloud> clouds);

enum class Refinement { if_placed, always, never };

struct CaptureOptions {
  bool raw = false;        ///< only place the views and join them
  bool simulated = false;  ///< if so, poses are exact, and strays are there to test what comes next
  Refinement refinement = Refinement::if_placed;
  double max_shift = 10;
  CleaningOptions cleaning;
};

/// Throws an InputError if the options contradict each other.
void check(const CaptureOptions& options);

/// A scan's points. Unless `raw`, a vertex that an STL repeats for each facet counts once.
Cloud points_of(Mesh scan, bool raw);

struct Capture {
  Cloud cloud;  ///< view after view, each in its own order
  std::vector<scan_files::NamedPose> poses;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// Removes flying pixels, places, refines, joins and cleans. There is a position for each view, or
/// there are none and the views are in one frame.
Capture assemble(std::vector<View> views, const Positions& positions, CaptureOptions options);

}  // namespace kerf::scan
