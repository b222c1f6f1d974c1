#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "geometry/mesh_search.hpp"
#include "geometry/surface.hpp"
#include "scribing/wall.hpp"

namespace kerf::scribing {

/// How far a chord of a line on the surface may leave it, mm.
inline constexpr double chord_tolerance = 0.0005;

/// A point of the surface, with the normal on the masked side.
struct Spot {
  Vec3 point;
  Vec3 normal;
};

struct Outline {
  std::string id;
  bool closed = true;
  std::vector<Spot> spots;
};

/// The masked side of a part.
class Skin {
 public:
  /// `faces` are some of `whole`, or `whole` itself.
  Skin(const Surface& faces, const Surface& whole)
      : surface_(faces),
        whole_(whole),
        facets_(whole.mesh()),
        wall_(find_wall(faces, whole)),
        size_(bounds_of(whole.mesh().vertices).diagonal().norm()) {}

  const Surface& surface() const { return surface_; }
  const Surface& whole() const { return whole_; }
  /// The diagonal of the whole part's bounds.
  double size() const { return size_; }
  bool is_chosen() const { return &surface_ != &whole_; }
  const std::optional<Wall>& wall() const { return wall_; }

  /// The spot under `point`, with its normal on the side of `up`. There is none if the surface is
  /// further than `reach`, or ends before it gets there.
  std::optional<Spot> under(const Vec3& point, const Vec3& up, double reach) const;
  /// Whether a point is in the metal: the first face that it sees along `up`, it sees from behind.
  bool is_inside(const Vec3& point, const Vec3& up) const;
  /// Where a geodesic from `start` gets to. Past an edge it runs on straight.
  Spot walk(const Spot& start, Vec3 direction, double distance) const;

 private:
  const Surface& surface_;
  const Surface& whole_;
  MeshSearch facets_;
  std::optional<Wall> wall_;
  double size_;
};

/// Adds spots of `curve`, for parameters above 0 and up to 1, close enough together to stand for
/// it. `spots` ends with its start. Throws a Rejection where it leaps.
void add_curve(std::vector<Spot>& spots, const std::function<Spot(double)>& curve);

}  // namespace kerf::scribing
