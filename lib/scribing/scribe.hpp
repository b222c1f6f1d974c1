#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "documents/machine/machine.hpp"
#include "documents/paths.hpp"
#include "scribing/placement.hpp"

namespace kerf::scribing {

struct ScribeOptions {
  PlacementOptions placement;
  double depth = 0;
  std::optional<double> etch_factor;  ///< default: the process's
  int pass = 1;
  std::optional<double> second_depth;  ///< default: half the depth
  std::optional<double> flange;
  std::optional<double> rib_width;  ///< default: the narrowest between two outlines
  const Surface* faces = nullptr;   ///< the part of the surface to scribe; default: all
  /// Hears what is being done.
  std::function<void(std::string_view)> progress = [](std::string_view /*stage*/) {};

  double second_etch() const { return second_depth.value_or(depth / 2); }
};

struct Scribe {
  Paths paths;
  Placement placement = Placement::surface;
  std::vector<std::string> warnings;
};

/// The lines to scribe so that etching leaves the pattern's closed paths as pocket outlines. Its
/// open paths are scribed where they lie, in the first pass. The beam, and the bodies on the
/// machine's head, are kept clear of the surface and of the pattern's fixture.
Scribe scribe_pattern(const Paths& pattern, const Surface& surface, const ScribeProcess& process,
                      const ScribeOptions& options, const Machine& machine = {});

}  // namespace kerf::scribing
