#include "scan/pixel_grid.hpp"

#include <optional>

#include "geometry/dense.hpp"
#include "geometry/statistics.hpp"

namespace kerf::scan {
namespace {

constexpr std::size_t window_count = 32;
constexpr std::size_t window_size = 32;
constexpr std::size_t least_points = 256;
constexpr double most_skew = 0.15;   // the sine of the angle from a second difference to its ray
constexpr double least_skew = 0.01;  // what rounding may cause

struct Bend {
  Vec3 point;
  Vec3 difference;
};
using Window = std::vector<Bend>;

/// The second differences in evenly spread windows, both ends included. Those across a gap or the
/// end of a row are as long as a step, and those of exact data are mere rounding.
std::vector<Window> sample_of(std::span<const Vec3> points) {
  std::vector<Window> windows(window_count);
  for (std::size_t k = 0; k < window_count; ++k) {
    const std::size_t first = 1 + k * (points.size() - 2 - window_size) / (window_count - 1);
    for (std::size_t i = first; i < first + window_size; ++i) {
      const Vec3 before = points[i] - points[i - 1];
      const Vec3 after = points[i + 1] - points[i];
      const double share = (after - before).norm() / std::min(before.norm(), after.norm());
      if (share > 0.002 && share < 0.7) windows[k].push_back({points[i], after - before});
    }
  }
  return windows;
}

double skew_of(const PixelGrid& grid, const Bend& bend) {
  return grid.ray_at(bend.point).cross(bend.difference.normalized()).norm();
}

/// The point nearest to all the lines, by iteratively reweighted least squares.
PixelGrid fit_rays(std::span<const Vec3> points, std::span<const Bend> bends) {
  Box box;
  for (const Bend& bend : bends) box.extend(bend.point);
  const double size = box.diagonal().norm() + 1e-9;
  PixelGrid grid{points, box.center()};
  std::vector<double> lengths;
  for (const Bend& bend : bends) lengths.push_back(bend.difference.norm());
  const double usual = robust_deviation(std::move(lengths));
  grid.noise = usual / std::sqrt(6);
  for (int round = 0; round < 6; ++round) {
    Matrix normal = Matrix::Zero(4, 4);
    for (const Bend& bend : bends) {
      const Vec3 along = bend.difference.normalized();
      Eigen::Matrix<double, 3, 4> miss;
      for (int k = 0; k < 3; ++k) miss.col(k) = along.cross(Vec3::Unit(k));
      miss.col(3) = along.cross(grid.middle - bend.point) / size;
      // A short difference shows its direction poorly.
      const double weight = square(std::min(bend.difference.norm() / usual, 1.0)) /
                            (round == 0 ? 1 : 1e-3 + square(skew_of(grid, bend)));
      normal += (weight * miss.transpose() * miss).eval();
    }
    grid.centre = symmetric_eigen(normal).vectors.col(0);
    grid.centre.w() /= size;
  }
  return grid;
}

struct RayFit {
  PixelGrid grid;
  double skew;  ///< the median of the window that agrees least
};

/// Nothing if the points are few, or in no order.
std::optional<RayFit> fit_of(std::span<const Vec3> points) {
  if (points.size() < least_points) return std::nullopt;
  const std::vector<Window> windows = sample_of(points);
  Window bends;
  for (const Window& window : windows) bends.insert(bends.end(), window.begin(), window.end());
  if (4 * bends.size() < window_count * window_size) return std::nullopt;
  RayFit fit{fit_rays(points, bends), 0};
  for (const Window& window : windows) {
    std::vector<double> skews;
    skews.reserve(window.size());
    for (const Bend& bend : window) skews.push_back(skew_of(fit.grid, bend));
    if (4 * skews.size() >= window_size) fit.skew = std::max(fit.skew, median_of(skews));
  }
  return fit;
}

/// Two views may nearly share a centre, but then a half fits far better than the whole.
void find_grids(const std::optional<RayFit>& whole, std::vector<PixelGrid>& grids) {
  if (!whole) return;
  const std::span<const Vec3> points = whole->grid.points;
  const std::array halves{fit_of(points.first(points.size() / 2)),
                          fit_of(points.subspan(points.size() / 2))};
  const auto fits_far_better = [&](const std::optional<RayFit>& half) {
    return half && whole->skew > 2 * half->skew + least_skew;
  };
  if (whole->skew < most_skew && std::ranges::none_of(halves, fits_far_better)) {
    grids.push_back(whole->grid);
    return;
  }
  for (const std::optional<RayFit>& half : halves) find_grids(half, grids);
}

}  // namespace

std::vector<PixelGrid> pixel_grids_in(std::span<const Vec3> cloud) {
  std::vector<PixelGrid> grids;
  find_grids(fit_of(cloud), grids);
  return grids;
}

}  // namespace kerf::scan
