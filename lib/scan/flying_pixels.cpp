#include "scan/flying_pixels.hpp"

#include <optional>

#include "base/parallel.hpp"
#include "geometry/point_search.hpp"
#include "scan/pixel_grid.hpp"

namespace kerf::scan {
namespace {

/// A larger step in depth, in pixels, is steeper than 72 degrees, where scanners stop seeing.
constexpr double jump_pitches = 3;
/// A scanner that makes flying pixels makes them along every jump. Fewer than one in this many are
/// glimpses of walls.
constexpr std::size_t rarest_flying = 4000;

/// A range image: each point as its pixel, with z = 0, and its depth.
class Image {
 public:
  explicit Image(const PixelGrid& grid)
      : tolerance_(3 * std::sqrt(6) * grid.noise), pixels_(project(grid)), search_(pixels_) {}

  /// Whether a pixel continues no surface, and lies either between the sides of a jump or a jump
  /// away from the only side that was seen.
  bool is_flying(std::size_t i) const {
    const std::vector<std::uint32_t> around = search_.nearest(pixels_[i], 9);
    const double pitch = (pixels_[around[1]] - pixels_[i]).norm();
    bool hangs = false;
    for (const std::uint32_t near : std::span(around).subspan(1)) {
      const double spacing = (pixels_[near] - pixels_[i]).norm();
      const auto before = next(i, near);
      const auto after = next(near, i);
      const bool is_surface = before && next_is_straight(near, *before);
      if (before && is_straight(*before, near, i) && is_surface) return false;
      if (after && is_straight(near, i, *after)) return false;
      if (!is_surface || spacing > 1.2 * pitch) continue;
      const double drop = depths_[i] - (2 * depths_[near] - depths_[*before]);
      if (after) {
        const double rest = depths_[*after] - depths_[i];
        // A wall that is seen at a glance goes on falling.
        const auto beyond = next(i, *after);
        const bool is_wall = beyond && (depths_[*beyond] - depths_[*after]) / rest > 0.25;
        hangs |= drop * rest > 0 && std::abs(drop + rest) > jump_pitches * spacing && !is_wall;
      } else {
        hangs |= std::abs(drop) > jump_pitches * spacing;
      }
    }
    return hangs;
  }

  /// A quick test that clears nearly every pixel.
  bool is_straight_in_row(std::size_t i) const {
    return i > 0 && i + 1 < depths_.size() && is_straight(i - 1, i, i + 1);
  }

 private:
  Cloud project(const PixelGrid& grid) {
    const Mat3 camera = basis_around(grid.ray_at(grid.middle));
    Cloud pixels;
    pixels.reserve(grid.points.size());
    depths_.reserve(grid.points.size());
    for (const Vec3& point : grid.points) {
      const Vec3 local = camera.transpose() * (point - grid.middle);
      const Vec3 ray = camera.transpose() * grid.ray_at(point);
      const Vec3 pixel = local - local.z() / ray.z() * ray;
      pixels.push_back(pixel.allFinite() ? pixel : local);
      depths_.push_back(local.z());
    }
    return pixels;
  }

  /// The pixel that follows two others in a line.
  std::optional<std::size_t> next(std::size_t first, std::size_t second) const {
    const Vec3 step = pixels_[second] - pixels_[first];
    const std::size_t found = search_.nearest(pixels_[second] + step);
    if ((pixels_[found] - pixels_[second] - step).norm() < 0.3 * step.norm()) return found;
    return std::nullopt;
  }

  bool is_straight(std::size_t a, std::size_t b, std::size_t c) const {
    return std::abs(depths_[a] - 2 * depths_[b] + depths_[c]) < tolerance_;
  }
  bool next_is_straight(std::size_t a, std::size_t b) const {
    const auto c = next(a, b);
    return c && is_straight(a, b, *c);
  }

  double tolerance_;  ///< three standard deviations of a second difference
  std::vector<double> depths_;
  Cloud pixels_;
  PointSearch search_;
};

}  // namespace

std::size_t remove_flying_pixels(Cloud& cloud) {
  std::vector<char> flying(cloud.size());
  for (const PixelGrid& grid : pixel_grids_in(cloud)) {
    const Image image(grid);
    const auto first = static_cast<std::size_t>(grid.points.data() - cloud.data());
    const auto mark = [&](std::size_t i) {
      flying[first + i] = static_cast<char>(!image.is_straight_in_row(i) && image.is_flying(i));
    };
    parallel_for(grid.points.size(), mark, 4096);
  }
  const auto count = static_cast<std::size_t>(std::ranges::count(flying, 1));
  if (count * rarest_flying < cloud.size()) return 0;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    if (flying[i] == 0) cloud[kept++] = cloud[i];
  }
  cloud.resize(kept);
  return count;
}

}  // namespace kerf::scan
