#include "registration/scan.hpp"

#include <algorithm>

#include "registration/model.hpp"

namespace kerf::registration {

Scan scan_of(Mesh stored) {
  if (!(area_of(stored) > 0)) return {std::move(stored.vertices)};
  const std::size_t count = std::clamp<std::size_t>(stored.triangles.size(), 300000, 1000000);
  return {points_of(sample_surface(stored, count)), true};
}

}  // namespace kerf::registration
