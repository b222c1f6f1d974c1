#include "registration/model.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "base/parallel.hpp"
#include "geometry/mesh_topology.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t surfel_count = 60000;
constexpr double grid_cells = 8e5;
constexpr double finest_cell = 0.004;  // of the size
constexpr double patch_count = 2000;

/// The area vectors of a closed, consistently wound mesh cancel, even if a few cracks are left.
bool encloses_material(const Mesh& mesh, std::span<const Triangle> neighbours) {
  std::ptrdiff_t open_edges = 0;
  for (const Triangle& across : neighbours) open_edges += std::ranges::count(across, no_triangle);
  return 10 * open_edges <= 3 * std::ssize(neighbours) && mean_normal(mesh).norm() < 0.02 &&
         volume_of(mesh) > 0;
}

}  // namespace

std::vector<Surfel> sample_surface(const Mesh& mesh, std::size_t count) {
  std::vector<Surfel> surfels;
  surfels.reserve(count + 1);
  for (const std::uint32_t t : triangles_by_area(mesh, count)) {
    // The R2 sequence covers a triangle more evenly than random numbers do.
    const auto n = static_cast<double>(surfels.size());
    Vec2 at = n * Vec2(0.7548776662466927, 0.5698402909980532);
    at -= at.array().floor().matrix();
    if (at.sum() > 1) at = Vec2::Ones() - at;
    surfels.push_back({(1 - at.sum()) * mesh.corner(t, 0) + at.x() * mesh.corner(t, 1) +
                           at.y() * mesh.corner(t, 2),
                       mesh.normal(t)});
  }
  return surfels;
}

double principal_size(std::span<const Vec3> points, double trim) {
  const Mat3 directions = principal_axes(moments_of(points).covariance()).directions;
  const auto cut = static_cast<std::ptrdiff_t>(trim * static_cast<double>(points.size()));
  std::vector<double> along(points.size());
  Vec3 sides;
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 direction = directions.col(axis);
    std::ranges::transform(points, along.begin(),
                           [&](const Vec3& point) { return direction.dot(point); });
    std::ranges::nth_element(along, along.begin() + cut);
    const double low = along[cut];
    std::ranges::nth_element(along, along.end() - 1 - cut);
    sides[axis] = *(along.end() - 1 - cut) - low;
  }
  return sides.norm();
}

Model::Model(const Mesh& mesh)
    : mesh_(mesh),
      search_(mesh),
      area_(area_of(mesh)),
      surfels_(sample_surface(mesh, surfel_count)),
      centre_(centroid_of(points_of(surfels_))),
      axes_(principal_axes(moments_of(points_of(surfels_)).covariance())),
      size_(principal_size(points_of(surfels_), 0)),
      neighbours_(neighbours_of(mesh)),
      solid_(encloses_material(mesh, neighbours_)),
      creases_(mesh, neighbours_, finest_cell * size_ / 2),
      crease_near_(surfels_.size()),
      patch_width_(std::sqrt(area_ / patch_count)) {
  parallel_for(
      surfels_.size(),
      [&](std::size_t i) { crease_near_[i] = creases_.nearest(surfels_[i].point); }, 4096);
  fill_grid();
  divide_into_patches();
}

const Crease* Model::crease_within(const Vec3& point, double distance) const {
  // Most points are far from any, which a surfel near them can tell.
  const Surfel* near = surfel_near(point);
  const Crease* crease = near == nullptr ? nullptr : crease_near(*near);
  if (crease == nullptr ||
      (crease->middle - near->point).norm() > distance + (point - near->point).norm()) {
    return nullptr;
  }
  crease = creases_.nearest(point);
  return crease->distance_to(point) < distance ? crease : nullptr;
}

void Model::fill_grid() {
  const Box box = bounds_of(mesh_.vertices);
  const double band = reach * size_;
  const double cell = std::max(finest_cell * size_,
                               std::cbrt((box.sizes().array() + 2 * band).prod() / grid_cells));
  const int layers = static_cast<int>(std::ceil(band / cell));
  cells_per_mm_ = 1 / cell;
  grid_origin_ = box.min().array() - (layers + 1) * cell;
  cells_ = (box.sizes().array() / cell).cast<int>() + 2 * layers + 3;
  grid_.assign(cells_.prod(), -1);

  // Each cell on the surface takes its nearest surfel; the band then grows a layer at a time.
  std::vector<Eigen::Array3i> grown;
  const auto offer = [&](const Eigen::Array3i& at, std::int32_t surfel) {
    std::int32_t& held = grid_[cell_index(at)];
    if (held < 0) grown.push_back(at);
    const Vec3 middle = grid_origin_.array() + (at.cast<double>() + 0.5) * cell;
    if (held < 0 || (held != surfel && (surfels_[surfel].point - middle).squaredNorm() <
                                           (surfels_[held].point - middle).squaredNorm())) {
      held = surfel;
    }
  };
  for (std::int32_t i = 0; i < std::ssize(surfels_); ++i) {
    offer(((surfels_[i].point - grid_origin_) / cell).array().cast<int>(), i);
  }
  for (int layer = 0; layer < layers; ++layer) {
    for (const Eigen::Array3i& at : std::exchange(grown, {})) {
      for (int side = 0; side < 6; ++side) {
        Eigen::Array3i next = at;
        next[side / 2] += 2 * (side % 2) - 1;
        offer(next, grid_[cell_index(at)]);
      }
    }
  }
}

void Model::divide_into_patches() {
  struct Sums {
    Vec3 points = Vec3::Zero();
    Mat3 normals = Mat3::Zero();
    double count = 0;
  };
  std::vector<Sums> sums;
  std::unordered_map<std::uint64_t, std::uint32_t> patch_in_cube;
  for (const Surfel& surfel : surfels_) {
    const Vec3 cube = ((surfel.point - grid_origin_) / patch_width_).array().floor();
    const auto [entry, added] = patch_in_cube.try_emplace(hash_of(cube), sums.size());
    if (added) sums.emplace_back();
    Sums& sum = sums[entry->second];
    sum.points += surfel.point;
    sum.normals.noalias() += surfel.normal * surfel.normal.transpose();
    sum.count += 1;
    patch_of_.push_back(entry->second);
  }
  // The squared norm of the mean of n nᵀ is 1 on a plane, and 0.9 if 5 % stands at right angles.
  constexpr double smooth = 0.9;
  for (const Sums& sum : sums) {
    patches_.push_back({sum.points / sum.count, (sum.normals / sum.count).squaredNorm() < smooth});
  }
}

}  // namespace kerf::registration
