#pragma once

#include <span>
#include <vector>

#include "geometry/facets.hpp"
#include "geometry/path.hpp"
#include "geometry/polygon.hpp"

namespace kerf {

/// A loop of a shadow's boundary, and the places on the part that cast it.
struct ShadowLoop {
  Polygon outline;  ///< in the first two columns of `basis_around(direction)`; anticlockwise
  Path path;        ///< likewise; along the top where an upright wall casts it
  std::vector<std::uint32_t> vertices;  ///< of the mesh's edges that it follows
  double upright = 0;                   ///< the share of its length that has such a wall below it
  double open = 0;                      ///< the share along which the surface ends
};

/// The shadow that some triangles cast along a direction.
class Silhouette {
 public:
  /// Holes narrower than `least_width` are left out.
  Silhouette(const Facets& facets, std::span<const std::uint32_t> triangles, const Sight& sight,
             double least_width);

  const std::vector<Polygon>& outlines() const { return outlines_; }
  /// Anticlockwise too.
  const std::vector<Polygon>& holes() const { return holes_; }
  Vec2 seen(const Vec3& point) const { return basis_.leftCols<2>().transpose() * point; }

  std::array<Vec2, 3> seen(std::uint32_t triangle) const {
    const Mesh& mesh = facets_.mesh();
    return {seen(mesh.corner(triangle, 0)), seen(mesh.corner(triangle, 1)),
            seen(mesh.corner(triangle, 2))};
  }

  /// Whether a fair share of a loop lies where the surface turns away, rather than where the
  /// chosen triangles end.
  bool follows_folds(const Polygon& loop) const;
  /// One of the outlines or holes, put back on the part. The path may be empty if it is tiny.
  ShadowLoop lifted(const Polygon& loop, bool hole) const;

 private:
  /// An edge at which the surface stops facing the light. It has that surface on its left.
  struct Fold {
    std::uint32_t from, to;
    Vec2 start, end;
    std::optional<Slope> beyond;  ///< none at an open edge
    double sag = 0;               ///< how far it may be from the curve of which it is a chord
  };
  /// Part of a fold, in shares of its length.
  struct Stretch {
    const Fold* fold;
    double first, last;

    double length() const { return (last - first) * (fold->end - fold->start).norm(); }
    bool leads_to(const Stretch& next) const {
      return fold == next.fold || fold->to == next.fold->from;
    }
  };
  /// Joins the stretches of one fold, and drops those shorter than `slack` that only interrupt it.
  static std::vector<Stretch> without_glimpses(const std::vector<Stretch>& all, double slack);

  void find_folds(std::span<const std::uint32_t> triangles, const Sight& sight);
  bool is_tangled() const;
  std::vector<Polygon> chain_folds();
  Vec3 point_on(const Fold& fold, double share) const;
  void cover(const Vec2& start, const Vec2& end, std::span<const Fold* const> folds, double slack,
             std::vector<Stretch>& stretches) const;

  const Facets& facets_;
  Mat3 basis_;
  std::vector<Fold> folds_;
  std::vector<Vec2> turning_;  ///< the starts of those that have no lit triangle beyond, by x
  std::vector<Polygon> outlines_;
  std::vector<Polygon> holes_;
};

/// Where the two halves of a die meet.
struct Parting {
  std::vector<Path> lines;  ///< the outer loops of the part's shadow, with no ids
  double undercut = 0;      ///< the share of the surface that neither half could be drawn off
};

Parting find_parting(const Facets& facets, const Vec3& direction);

}  // namespace kerf
