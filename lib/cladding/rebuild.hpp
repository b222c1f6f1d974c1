#pragma once

#include "cladding/coating.hpp"
#include "cladding/worn_tip.hpp"

namespace kerf::cladding {

struct Rebuild {
  std::vector<std::vector<Path>> tracks;  ///< by layer, with normals as axes
  std::vector<Probe> probes;
  CladRepair repair;
};

/// Layers of the recipe's own bead from the ground up to the model's tip and the allowance. Each
/// follows the real blade's section at its height. There are as few tracks as cover that section to
/// its edges, and each runs only where the blade is wide or low enough to need it.
Rebuild rebuild(const WornTip& tip, const Bead& bead, const WearOptions& options, bool one_way);

}  // namespace kerf::cladding
