#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "cell/convex.hpp"
#include "documents/coarse_mesh.hpp"

namespace kerf::cell {

/// One convex shape, or triangles in a tree of boxes. Queries may run in parallel.
class Solid {
 public:
  explicit Solid(Convex shape);
  explicit Solid(const CoarseMesh& coarse);

  /// How far the true surface may lie from it. No query allows for that.
  double tolerance() const { return tolerance_; }
  /// Corners whose hull holds it.
  const Convex& corners() const { return corners_; }

  /// Some place at which it is nearer to a shape than `reach`.
  std::optional<Gap> within(const Convex& shape, double reach) const;
  /// The nearest such place.
  std::optional<Gap> nearest(const Convex& shape, double reach = infinity) const;

  struct Crossing {
    double distance;
    Vec3 normal;  ///< of either sign
  };
  /// Where a ray passes through its triangles, nearest first.
  std::vector<Crossing> crossings(const Vec3& origin, const Vec3& direction, double reach) const;
  /// The nearest of those.
  std::optional<Crossing> first_crossing(const Vec3& origin, const Vec3& direction,
                                         double reach) const;
  /// Whether its triangles enclose a point, however they are wound.
  bool encloses(const Vec3& point) const;

  /// Shows `piece` each convex piece, but for those in a box that `may_matter` declines.
  void for_each_piece(const std::function<bool(const Convex&)>& may_matter,
                      const std::function<void(const Convex&)>& piece) const;

 private:
  using Facet = std::array<Vec3, 3>;
  /// Its first child follows it. A leaf has no second.
  struct Node {
    Box box;
    std::uint32_t second = 0;
    std::uint32_t facet = 0;
  };

  void build(std::span<Facet> facets);
  /// Calls `visit` for the facets in the boxes that `enter` accepts, those near `start` first,
  /// until it returns false.
  template <class Enter, class Visit>
  void walk(const Vec3& start, const Enter& enter, const Visit& visit) const;
  /// Shows `visit` each crossing of a ray within `reach`, which may shrink meanwhile.
  template <class Visit>
  void cast(const Vec3& origin, const Vec3& direction, const double& reach,
            const Visit& visit) const;
  std::optional<Gap> search(const Convex& shape, double reach, bool any) const;

  Convex corners_;
  std::vector<Facet> facets_;
  std::vector<Node> nodes_;
  double tolerance_ = 0;
};

}  // namespace kerf::cell
