#pragma once

#include "geometry/path.hpp"
#include "scribing/sheet.hpp"

/// Putting one path on the surface. Each function throws a Rejection where it leaves it.
namespace kerf::scribing {

/// How near a path must lie to count as on the surface, mm: room for a coarse mesh's facets.
inline constexpr double on_surface = 0.3;

struct PlacedPath {
  Outline outline;
  double stretch = 0;  ///< the most by which a length changed, as a fraction
  Vec3 stretched_at = Vec3::Zero();
};

PlacedPath kept_on_surface(const Path& path, const Skin& skin);
PlacedPath projected(const Path& path, const Skin& skin);
PlacedPath drawn_on(const Sheet& sheet, const Path& path, const Skin& skin);

}  // namespace kerf::scribing
