#include "cell/scanned.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>
#include <vector>

#include "base/parallel.hpp"
#include "cell/coarsen.hpp"
#include "cell/solid.hpp"
#include "geometry/mesh_topology.hpp"
#include "geometry/point_search.hpp"
#include "geometry/refine.hpp"
#include "geometry/statistics.hpp"

namespace kerf::cell {
namespace {

constexpr std::size_t most_points = 300'000;
constexpr double cells_along_part = 100;
constexpr double edges_along_part = 6;
constexpr double least_cell = 1;  // mm
constexpr double points_in_cell = 12;
/// What is nearer to the part is the part, or its flash, mm.
constexpr double own_skin = 1.5;
/// Strays and flying pixels are sparse beside the part's own points, or make small heaps.
constexpr double least_density = 0.15;
constexpr std::size_t least_cells = 20;
constexpr double neighbourly = 1.8;  // cells between the middles of two that touch
constexpr double most_bend = 1;      // mm; a contour further from the part is not on it

struct Heap {
  Vec3 sum = Vec3::Zero();
  double count = 0;
};

/// The points in each cube of a grid, in the order met.
std::vector<Heap> heaps_of(std::span<const Vec3> scan, double cell) {
  std::unordered_map<std::uint64_t, std::size_t> places;
  std::vector<Heap> heaps;
  Random random(1);  // a fixed stride would make stripes of a raster
  const std::size_t stride = 1 + scan.size() / most_points;
  for (std::size_t i = 0; i + stride <= scan.size(); i += stride) {
    const Vec3& point = scan[i + random.below(stride)];
    const auto [place, is_new] =
        places.try_emplace(hash_of((point / cell).array().floor() + 0.0), heaps.size());
    Heap& heap = is_new ? heaps.emplace_back() : heaps[place->second];
    heap.sum += point;
    ++heap.count;
  }
  return heaps;
}

/// Whether a point lies in an opening, about level with its rim.
bool is_flash(const Vec3& point, const Path& rim, const Box& round_it) {
  if (!round_it.contains(point)) return false;
  const Vec3& axis = rim.axis_at(0);
  double turned = 0;
  for (std::size_t i = 0; i < rim.points.size(); ++i) {
    const Vec3 a = (rim.points[i] - point).cross(axis);
    const Vec3 b = (rim.points[rim.next(i)] - point).cross(axis);
    turned += std::atan2(a.cross(b).dot(axis), a.dot(b));
  }
  return std::abs(turned) > pi && (point - closest_on_path(rim, point)).dot(axis) < own_skin;
}

Cloud without_small_heaps(const Cloud& points, double cell) {
  const PointSearch search(points);
  std::vector<bool> seen(points.size());
  Cloud kept;
  for (std::uint32_t seed = 0; seed < points.size(); ++seed) {
    if (seen[seed]) continue;
    seen[seed] = true;
    std::vector<std::uint32_t> body{seed};
    for (std::size_t i = 0; i < body.size(); ++i) {
      for (const std::uint32_t next : search.within(points[body[i]], neighbourly * cell)) {
        if (!seen[next]) body.push_back(next);
        seen[next] = true;
      }
    }
    if (body.size() < least_cells) continue;
    std::ranges::sort(body);
    for (const std::uint32_t i : body) kept.push_back(points[i]);
  }
  return kept;
}

/// Andrew's monotone chain.
std::vector<Vec2> hull_of(std::vector<Vec2> points) {
  std::ranges::sort(points, {}, [](const Vec2& p) { return std::pair(p.x(), p.y()); });
  std::vector<Vec2> hull;
  for (int side = 0; side < 2; ++side) {
    const std::size_t kept = hull.size();
    for (const Vec2& next : points) {
      while (hull.size() > kept + 1 &&
             cross(hull.back() - hull[hull.size() - 2], next - hull.back()) <= 0)
        hull.pop_back();
      hull.push_back(next);
    }
    hull.pop_back();
    std::ranges::reverse(points);
  }
  return hull.empty() ? points : hull;
}

/// Halves a cloud until each piece is flat and has no gap, and covers each with a polygon.
class Patcher {
 public:
  Patcher(const Cloud& points, double cell) : points_(points), search_(points), cell_(cell) {
    std::vector<std::uint32_t> all(points.size());
    std::iota(all.begin(), all.end(), 0);
    cover(all);
  }

  Mesh mesh;

 private:
  void cover(const std::vector<std::uint32_t>& piece) {
    Box box;
    for (const std::uint32_t i : piece) box.extend(points_[i]);
    int longest = 0;
    const bool is_small = box.sizes().maxCoeff(&longest) < 3 * cell_;
    if (add_patch(piece, is_small)) return;
    // The halves overlap, so that no beam passes between their patches.
    std::array<std::vector<std::uint32_t>, 2> halves;
    for (const std::uint32_t i : piece) {
      const double beyond = points_[i][longest] - box.center()[longest];
      if (beyond < 0.6 * cell_) halves[0].push_back(i);
      if (beyond > -0.6 * cell_) halves[1].push_back(i);
    }
    for (const auto& half : halves) cover(half);
  }

  bool add_patch(const std::vector<std::uint32_t>& piece, bool anyhow) {
    const PlaneFit plane = fit_plane(points_, piece);
    const Mat3 basis = basis_around(plane.normal.allFinite() ? plane.normal : Vec3::UnitZ());
    std::vector<Vec2> flat;
    flat.reserve(piece.size());
    for (const std::uint32_t i : piece) {
      const Vec3 local = basis.transpose() * (points_[i] - plane.centre);
      if (!anyhow && std::abs(local.z()) > cell_ / 2) return false;
      flat.emplace_back(local.head<2>());
    }
    Cloud corners;
    for (const Vec2& corner : hull_of(std::move(flat))) {
      const Vec3 point = plane.centre + basis.leftCols<2>() * corner;
      const std::size_t count = corners.size();
      if (count > 1 &&
          (closest_on_segment(corners.back(), corners[count - 2], point) - corners.back()).norm() <
              cell_ / 8)
        corners.pop_back();
      corners.push_back(point);
    }
    if (!anyhow && !is_filled(plane.centre, corners)) return false;
    corners.resize(std::max<std::size_t>(corners.size(), 3), corners.back());
    const auto first = static_cast<std::uint32_t>(mesh.vertices.size());
    for (std::uint32_t k = 2; k < corners.size(); ++k)
      mesh.triangles.push_back({first, first + k - 1, first + k});
    mesh.vertices.insert(mesh.vertices.end(), corners.begin(), corners.end());
    return true;
  }

  bool is_filled(const Vec3& centre, const Cloud& corners) const {
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const Vec3 out = corners[k] - centre;
      const Vec3 along = corners[(k + 1) % corners.size()] - corners[k];
      const int rings =
          1 + static_cast<int>(std::max(out.norm(), (out + along).norm()) / (2 * cell_));
      const int spokes = 1 + static_cast<int>(along.norm() / (2 * cell_));
      for (int i = 0; i < spokes * rings; ++i) {
        const int ring = rings - i / spokes;
        const Vec3 point = centre + (out + along * (i % spokes) / spokes) * ring / rings;
        if ((points_[search_.nearest(point)] - point).norm() > 1.2 * cell_) return false;
      }
    }
    return true;
  }

  const Cloud& points_;
  PointSearch search_;
  double cell_;
};

CoarseMesh holding(CoarseMesh part, std::span<const Path> contours) {
  constexpr std::size_t looks = 8;
  const Solid solid(part);
  for (const Path& contour : contours) {
    for (std::size_t i = 0; contour.beam && i < looks; ++i) {
      const Convex point{{contour.points[i * contour.points.size() / looks]}};
      if (solid.within(point, part.tolerance)) continue;
      if (const auto gap = solid.nearest(point, most_bend))
        part.tolerance = gap->distance + CoarseMesh::grid;
    }
  }
  return part;
}

std::optional<CoarseMesh> fixture_in(std::span<const Vec3> scan, const CoarseMesh& part,
                                     std::span<const Path> contours) {
  const Solid solid(part);
  double cell =
      std::max(least_cell, bounds_of(part.mesh.vertices).diagonal().norm() / cells_along_part);
  std::vector<Heap> heaps = heaps_of(scan, cell);
  const auto usual_count = [](const std::vector<Heap>& some) {
    std::vector<double> counts(some.size());
    std::ranges::transform(some, counts.begin(), &Heap::count);
    return median_of(counts);
  };
  if (heaps.empty()) return std::nullopt;
  if (const double count = usual_count(heaps); count < points_in_cell / 2) {
    cell *= std::min(std::sqrt(points_in_cell / count), 3.0);
    heaps = heaps_of(scan, cell);
  }

  const double skin = std::max(own_skin, cell / 2) + part.tolerance;
  std::vector<char> is_own(heaps.size());
  const auto judge = [&](std::size_t i) {
    is_own[i] = solid.within({{heaps[i].sum / heaps[i].count}}, skin) ? 1 : 0;
  };
  parallel_for(heaps.size(), judge, 256);
  std::vector<Heap> own;
  for (std::size_t i = 0; i < heaps.size(); ++i) {
    if (is_own[i] != 0) own.push_back(heaps[i]);
  }
  const double least_count = std::max(2.0, own.empty() ? 0 : least_density * usual_count(own));
  Cloud others;
  for (std::size_t i = 0; i < heaps.size(); ++i) {
    if (is_own[i] == 0 && heaps[i].count >= least_count)
      others.emplace_back(heaps[i].sum / heaps[i].count);
  }
  for (const Path& rim : contours) {
    if (!rim.closed || rim.waste == WasteSide::outside) continue;
    const Box box = bounds_of(rim.points);
    const Box round_it(box.min().array() - 2 * skin, box.max().array() + 2 * skin);
    std::erase_if(others, [&](const Vec3& point) { return is_flash(point, rim, round_it); });
  }
  if (!others.empty()) others = without_small_heaps(others, cell);
  if (others.empty()) return std::nullopt;
  // The middle of a heap lies within a cell of the edge of what it is on.
  return CoarseMesh{Patcher(others, cell).mesh, cell};
}

}  // namespace

CoarseMesh bendable(const Mesh& model) {
  CoarseMesh coarse = coarsened(model);
  refine(coarse.mesh, bounds_of(coarse.mesh.vertices).diagonal().norm() / edges_along_part);
  return coarse;
}

void complete_from_scan(Setup& setup, std::span<const Path> contours, std::span<const Vec3> scan) {
  if (!setup.part) return;
  setup.part = holding(std::move(*setup.part), contours);
  if (auto fixture = fixture_in(scan, *setup.part, contours))
    setup.fixture.push_back(std::move(*fixture));
}

}  // namespace kerf::cell
