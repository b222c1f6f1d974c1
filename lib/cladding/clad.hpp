#pragma once

#include <optional>

#include "cladding/boundary.hpp"
#include "cladding/pattern.hpp"
#include "cladding/tracks.hpp"
#include "cladding/wear.hpp"
#include "documents/machine/machine.hpp"
#include "documents/paths.hpp"

namespace kerf::cladding {

struct CladOptions {
  Pattern pattern = Pattern::automatic;
  std::optional<Vec3> direction;
  int layers = 1;
  double layer_turn = 0;  ///< degrees from each layer's tracks to the next's
  bool one_way = false;
  Attitude attitude;
  double tolerance = 0.01;
  double run_on = 3;
  bool lit_turns = false;
  std::optional<double> max_slope;
  bool flip = false;
  WearOptions wear;
  std::function<void(std::string_view)> progress = [](std::string_view /*stage*/) {};
};

/// What is to be clad.
struct Job {
  const Surface& surface;
  const Mesh& part;           ///< all of it, for the nozzle to clear
  bool faces_chosen = false;  ///< if not, only the main upper face of a solid is clad
  const Boundary* boundary = nullptr;
  const Cloud* worn = nullptr;  ///< a scan, for a repair
  Setup setup;                  ///< the fixture and the beam
  Machine machine;              ///< for the bodies on its head, and its laser
  /// Where the part lies and how it is bent. The scan, the fixture and the plan are in that frame.
  std::optional<Registration> registration;
};

struct CladPlan {
  Paths paths;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// Tracks "track-L-N" for each layer L with the turns between them, and what they are predicted to
/// leave. The recipe must give the bead's width and height, or a law for them.
CladPlan plan_cladding(const Job& job, const CladProcess& recipe, const CladOptions& options);

}  // namespace kerf::cladding
