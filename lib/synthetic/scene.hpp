#pragma once

#include <optional>
#include <span>

#include "geometry/mesh.hpp"
#include "synthetic/simulation_options.hpp"

/// What stands before the virtual scanner, in the model's frame.
namespace kerf::synthetic {

/// The contours' mean axis, if they face one way.
std::optional<Vec3> facing_of(std::span<const Path> contours);

/// The part with its flaws and flash, in its clamp, before it warps.
Mesh unwarped_scene(const Mesh& model, std::span<const Path> contours,
                    const SimulationOptions& options);

/// The same after the warp, and on its table if it has one.
Mesh warped_scene(const Mesh& model, std::span<const Path> contours, const Warp& warp,
                  const SimulationOptions& options);

}  // namespace kerf::synthetic
