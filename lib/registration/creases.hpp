#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "geometry/mesh.hpp"
#include "geometry/point_search.hpp"

namespace kerf::registration {

/// A short stretch of a sharp edge of the model.
struct Crease {
  /// One of the two faces that meet there.
  struct Side {
    Vec3 normal;
    Vec3 outward;  ///< in the face's plane, across the edge and away from the face
    std::uint32_t triangle;
  };

  Vec3 middle;
  Vec3 half;  ///< from the middle to one end
  std::array<Side, 2> sides;
  /// An outer edge, so steep that a scanner which sees one face sees it stop here.
  bool is_rim;

  double distance_to(const Vec3& point) const {
    return (closest_on_segment(point, middle - half, middle + half) - point).norm();
  }
  /// The side that ends most nearly in `direction`.
  const Side& side_toward(const Vec3& direction) const {
    return sides.at(sides[1].outward.dot(direction) > sides[0].outward.dot(direction) ? 1 : 0);
  }
  const Side& other_than(const Side& side) const { return sides.at(&side == sides.data() ? 1 : 0); }
};

/// The sharp edges of a mesh, in stretches no longer than `step`.
class Creases {
 public:
  Creases(const Mesh& mesh, std::span<const Triangle> neighbours, double step);

  const std::vector<Crease>& all() const { return all_; }
  /// Null if the mesh has none.
  const Crease* nearest(const Vec3& point) const {
    return all_.empty() ? nullptr : &all_[search_.nearest(point)];
  }

 private:
  std::vector<Crease> all_;
  Cloud middles_;
  PointSearch search_;
};

}  // namespace kerf::registration
