#pragma once

#include <array>
#include <span>

#include "geometry/mesh_search.hpp"
#include "geometry/throats.hpp"

namespace kerf {

/// A throat and the space before and behind it, which rays explore. Its sides are 0 and 1.
class Passage {
 public:
  Passage(Throat throat, const MeshSearch& search);

  const Path& rim(std::size_t side) const { return throat_.sides.at(side).path; }
  const Vec3& axis(std::size_t side) const { return *rim(side).axis; }
  bool upright() const { return throat_.upright(); }
  double area() const { return area_; }
  /// The diameter of the largest circle in it.
  double width() const { return width_; }
  /// From rim to rim.
  double depth() const { return (ends_[0] - ends_[1]).norm(); }
  Vec3 middle() const { return (ends_[0] + ends_[1]) / 2; }

  /// Whether its middle is inside a body.
  bool is_solid(const Mesh& mesh) const;
  /// Whether a surface that is not joined to its rim lies across it all the same.
  bool is_covered() const;
  /// Whether it ends on a floor before it has opened out.
  bool is_blind() const;
  /// The share of its rim that the part hides from a beam along the axis.
  double shaded_share(std::size_t side) const;
  /// The share of directions round the axis in which no distant wall stands.
  double sky(std::size_t side) const;

  /// Whether the rims share a vertex.
  bool touches(const Passage& other) const;
  /// Whether its centre line, extended, runs through the other.
  bool aims_through(const Passage& other) const;
  /// Whether the two are in line with no chamber between them, and so one opening.
  bool continues(const Passage& other) const;
  /// Whether one of its rims lies on the other's wall.
  bool opens_into(const Passage& other) const;
  /// Whether some points are of its own wall, or of a counterbore round it.
  bool is_coaxial(std::span<const Vec3> points) const;

  /// Takes over the rims of a throat that continues it, where they lie further out.
  void lengthen(const Passage& other);

 private:
  Vec2 seen(const Vec3& point) const { return basis_.leftCols<2>().transpose() * point; }
  bool opens_out(const Vec3& from, const Vec3& to) const;

  Throat throat_;
  const MeshSearch* search_;
  Mat3 basis_;
  Polygon outline_;
  double area_;
  double width_;
  std::array<Vec3, 2> ends_;  ///< of its centre line, level with the rims
  Box bounds_;
  std::vector<std::uint32_t> vertices_;  ///< of both rims, in order
};

}  // namespace kerf
