#include <cmath>

#include "base/bounds.hpp"
#include "base/error.hpp"
#include "base/limits.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

/// Ear clipping. A polygon that crosses itself has no ear, and the rest of it becomes a fan.
void triangulate(std::vector<std::uint32_t> ring, const Cloud& at, std::vector<Triangle>& out) {
  Vec3 normal = Vec3::Zero();
  for (std::size_t i = 2; i < ring.size(); ++i) {
    normal += (at[ring[i - 1]] - at[ring[0]]).cross(at[ring[i]] - at[ring[0]]);
  }
  const auto left = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return (at[b] - at[a]).cross(at[c] - at[a]).dot(normal);
  };
  std::size_t tip = 1;
  for (std::size_t misses = 0; ring.size() > 3 && misses < ring.size(); tip %= ring.size()) {
    const std::uint32_t a = ring[(tip + ring.size() - 1) % ring.size()];
    const std::uint32_t b = ring[tip];
    const std::uint32_t c = ring[(tip + 1) % ring.size()];
    const auto inside = [&](std::uint32_t p) {
      return p != a && p != b && p != c && left(a, b, p) >= 0 && left(b, c, p) >= 0 &&
             left(c, a, p) >= 0;
    };
    if (left(a, b, c) > 0 && std::ranges::none_of(ring, inside)) {
      out.push_back({a, b, c});
      ring.erase(ring.begin() + static_cast<std::ptrdiff_t>(tip));
      misses = 0;
    } else {
      ++tip;
      ++misses;
    }
  }
  for (std::size_t i = 2; i < ring.size(); ++i) out.push_back({ring[0], ring[i - 1], ring[i]});
}

}  // namespace

void Polygons::add_corner(double index) {
  if (!between(0, limits::scan_points).admit(index) || index != std::floor(index)) {
    throw InputError("face {} names a vertex that does not exist", ends_.size() + 1);
  }
  corners_.push_back(static_cast<std::uint32_t>(index));
}

void Polygons::close() {
  const std::size_t count = corners_.size() - (ends_.empty() ? 0 : ends_.back());
  if (count > limits::polygon_corners) {
    throw InputError("face {} has {} corners, but the limit is {}; export triangles",
                     ends_.size() + 1, count, limits::polygon_corners);
  }
  ends_.push_back(corners_.size());
}

std::vector<Triangle> Polygons::triangles(const Cloud& vertices) const {
  std::vector<Triangle> result;
  result.reserve(ends_.size());
  for (std::size_t face = 0; face < ends_.size(); ++face) {
    const std::size_t start = face == 0 ? 0 : ends_[face - 1];
    const auto ring = std::span(corners_).subspan(start, ends_[face] - start);
    if (ring.size() < 3) continue;
    if (std::ranges::max(ring) >= vertices.size()) {
      throw InputError("face {} names a vertex beyond the {} in the file", face + 1,
                       vertices.size());
    }
    if (ring.size() == 3) {
      result.push_back({ring[0], ring[1], ring[2]});
    } else {
      triangulate({ring.begin(), ring.end()}, vertices, result);
    }
  }
  return result;
}

}  // namespace kerf::scan_files
