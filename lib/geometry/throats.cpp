#include "geometry/throats.hpp"

#include <numeric>
#include <ranges>
#include <unordered_set>
#include <utility>

namespace kerf {
namespace {

using IndexSet = std::unordered_set<std::uint32_t>;
using Box2 = Eigen::AlignedBox2d;

/// A connected set of the places where the surface turns away from a direction: upright walls,
/// edges from a lit facet to a dark one, and open edges.
struct Band {
  IndexSet vertices;
  FacetSet collar;  ///< the triangles that touch it, in order
  bool open = false;
};

/// It stops growing once it has more than `most` vertices.
Band band_from(const Facets& facets, std::uint32_t first, const Sight& sight, std::size_t most) {
  Band band;
  std::vector<std::uint32_t> pending{first};
  const auto reach = [&](std::uint32_t vertex) {
    if (band.vertices.insert(vertex).second && vertex != first) pending.push_back(vertex);
  };
  while (!pending.empty() && band.vertices.size() <= most) {
    const std::uint32_t vertex = pending.back();
    pending.pop_back();
    for (const std::uint32_t triangle : facets.fan(vertex)) {
      band.collar.push_back(triangle);
      const Triangle& corners = facets.mesh().triangles[triangle];
      const Slope slope = facets.slope(triangle, sight);
      const std::size_t corner = corner_of(corners, vertex);
      for (const std::size_t edge : {corner, (corner + 2) % 3}) {
        const std::uint32_t other = facets.across(triangle, edge);
        band.open |= other == no_triangle;
        if (slope != Slope::wall && other != no_triangle && facets.slope(other, sight) == slope) {
          continue;
        }
        reach(corners[edge]);
        reach(corners[(edge + 1) % 3]);
      }
    }
  }
  std::ranges::sort(band.collar);
  band.collar.erase(std::ranges::unique(band.collar).begin(), band.collar.end());
  return band;
}

bool overlaps(const Polygon& outline, const Box2& box, const std::array<Vec2, 3>& triangle) {
  const auto& [a, b, c] = triangle;
  const Box2 own(a.cwiseMin(b).cwiseMin(c), a.cwiseMax(b).cwiseMax(c));
  if (!box.intersects(own)) return false;
  if (encloses(outline, (a + b + c) / 3) || encloses(triangle, outline[0])) return true;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const Vec2& p = outline[i];
    const Vec2& q = outline[(i + 1) % outline.size()];
    if (!own.intersects(Box2(p.cwiseMin(q), p.cwiseMax(q)))) continue;
    for (std::size_t k = 0; k < 3; ++k) {
      const Vec2& r = triangle[k];
      const Vec2& s = triangle[(k + 1) % 3];
      if (cross(q - p, r - p) * cross(q - p, s - p) < 0 &&
          cross(s - r, p - r) * cross(s - r, q - r) < 0) {
        return true;
      }
    }
  }
  return false;
}

/// The triangles that hang from the collar into a hole in its shadow, such as a floor. A far wall
/// that only lies behind the hole is not among them.
FacetSet hanging_into(const Polygon& hole, const Facets& facets, const Band& band,
                      const Silhouette& shadow) {
  Box2 box;
  for (const Vec2& point : hole) box.extend(point);
  FacetSet found;
  IndexSet tried;
  const auto spread_from = [&](std::uint32_t triangle) {
    for (std::size_t edge = 0; edge < 3; ++edge) {
      const std::uint32_t other = facets.across(triangle, edge);
      if (other == no_triangle || std::ranges::binary_search(band.collar, other) ||
          !tried.insert(other).second) {
        continue;
      }
      if (overlaps(hole, box, shadow.seen(other))) found.push_back(other);
    }
  };
  for (const std::uint32_t triangle : band.collar) spread_from(triangle);
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows as it is read
  for (std::size_t done = 0; done < found.size(); ++done) spread_from(found[done]);
  return found;
}

/// The holes of the band's own making in the shadow of the band and all that hangs from it.
std::vector<ShadowLoop> apertures(const Facets& facets, const Band& band, const Sight& sight) {
  // A large band is a part's outline. Where that grazes a wavy surface it is full of slivers.
  constexpr std::size_t large_band = 1000;
  const double least_width =
      band.vertices.size() > large_band ? facets.size() / 500 : 4 * facets.resolution();
  std::vector<ShadowLoop> found;
  const auto add = [&](const Silhouette& shadow, const Polygon& hole) {
    // Walls cast no shadow, but one that leans a little leaves a sliver that is no hole.
    const Vec2 middle = deepest_point(hole);
    if (std::ranges::any_of(band.collar, [&](std::uint32_t triangle) {
          return encloses(shadow.seen(triangle), middle);
        })) {
      return;
    }
    // Where bodies share vertices, their chords leave crescents between them.
    const double perimeter = perimeter_of(hole);
    const double width = 2 * signed_area(hole) / perimeter;
    if (width < least_width || (band.open && width < perimeter / 200)) return;
    ShadowLoop loop = shadow.lifted(hole, true);
    const auto own = std::ranges::count_if(
        loop.vertices, [&](std::uint32_t vertex) { return band.vertices.contains(vertex); });
    if (!loop.path.points.empty() && 2 * own > std::ssize(loop.vertices))
      found.push_back(std::move(loop));
  };
  const Silhouette shadow(facets, band.collar, sight, least_width);
  FacetSet more;
  std::vector<const Polygon*> narrowed;
  for (const Polygon& hole : shadow.holes()) {
    if (!shadow.follows_folds(hole)) continue;  // only the middle of a face that the collar lacks
    const FacetSet hanging = hanging_into(hole, facets, band, shadow);
    more.insert(more.end(), hanging.begin(), hanging.end());
    if (hanging.empty()) {
      add(shadow, hole);
    } else {
      narrowed.push_back(&hole);
    }
  }
  if (narrowed.empty()) return found;
  more.insert(more.end(), band.collar.begin(), band.collar.end());
  const Silhouette fuller(facets, more, sight, least_width);
  for (const Polygon& left : fuller.holes()) {
    const Vec2 middle = deepest_point(left);
    if (std::ranges::any_of(narrowed, [&](const Polygon* hole) { return encloses(*hole, middle); }))
      add(fuller, left);
  }
  return found;
}

ShadowLoop from_behind(ShadowLoop loop) {
  loop.path.axis = -*loop.path.axis;
  std::ranges::reverse(loop.path.points);
  const Mat3 basis = basis_around(*loop.path.axis);
  loop.outline.clear();
  for (const Vec3& point : loop.path.points)
    loop.outline.emplace_back(basis.leftCols<2>().transpose() * point);
  return loop;
}

std::vector<Throat> throats_of(const Facets& facets, const Band& band, const Sight& sight,
                               bool fitted) {
  const auto has = [&](Slope slope) {
    return std::ranges::any_of(band.collar, [&](std::uint32_t triangle) {
      return facets.slope(triangle, sight) == slope;
    });
  };
  // The wall of a boss or a blind hole ends on a floor.
  if (band.vertices.size() < 3 || (!band.open && !(has(Slope::up) && has(Slope::down)))) return {};
  std::vector<ShadowLoop> fronts = apertures(facets, band, sight);
  if (fronts.empty() && !band.open) return {};
  std::vector<ShadowLoop> backs = apertures(facets, band, {-sight.direction, sight.draft});
  const Eigen::Matrix2d back_from_front = basis_around(-sight.direction).leftCols<2>().transpose() *
                                          basis_around(sight.direction).leftCols<2>();
  std::vector<Throat> throats;
  for (ShadowLoop& front : fronts) {
    const Vec2 middle = back_from_front * deepest_point(front.outline);
    const auto back = std::ranges::find_if(
        backs, [&](const ShadowLoop& loop) { return encloses(loop.outline, middle); });
    if (back != backs.end()) {
      throats.push_back({{std::move(front), std::move(*back)}, fitted});
      backs.erase(back);
    } else if (band.open) {
      throats.push_back({{front, from_behind(front)}, fitted, true});
    }
  }
  if (band.open) {
    for (const ShadowLoop& back : backs)
      throats.push_back({{back, from_behind(back)}, fitted, true});
  }
  return throats;
}

/// Whether a rim jumps along its axis.
bool has_steps(const Throat& throat) {
  return std::ranges::any_of(throat.sides, [](const ShadowLoop& side) {
    const Path& rim = side.path;
    for (std::size_t i = 0; i < rim.points.size(); ++i) {
      const Vec3 step = rim.points[rim.next(i)] - rim.points[i];
      if (std::abs(step.dot(*rim.axis)) > 4 * step.cross(*rim.axis).norm()) return true;
    }
    return false;
  });
}

/// Looks along one axis after another, and at no band twice.
class Search {
 public:
  explicit Search(const Facets& facets)
      : facets_(facets), settled_(facets.mesh().vertices.size()) {}

  /// A band that is far larger than the wall that suggested the axis is usually the part's whole
  /// outline, which is costly to follow for every axis. It is put off.
  void look_near(const HoleAxis& axis) {
    constexpr std::size_t small_band = 300;
    View& view = view_along(axis.direction);
    if (!look(view, axis, axis.near, small_band + 4 * std::min<std::size_t>(axis.near.size(), 500)))
      view.put_off.push_back(&axis);
  }

  /// Follows the large bands of the directions that have the most.
  void catch_up() {
    constexpr std::size_t affordable = 150'000;  // triangles times directions
    std::ranges::stable_sort(views_, std::greater{},
                             [](const View& view) { return view.put_off.size(); });
    for (View& view : views_ | std::views::take(2 + affordable / facets_.count())) {
      view.visited.clear();
      for (const HoleAxis* axis : view.put_off) look(view, *axis, axis->near, SIZE_MAX);
    }
  }

  void look_everywhere(const HoleAxis& axis) {
    View& view = view_along(axis.direction);
    if (std::exchange(view.whole, true)) return;
    view.visited.clear();
    FacetSet all(facets_.count());
    std::iota(all.begin(), all.end(), 0);
    look(view, axis, all, SIZE_MAX);
  }

  std::vector<Throat> finish() { return std::move(throats_); }

 private:
  struct View {
    Vec3 direction;
    IndexSet visited;
    std::vector<const HoleAxis*> put_off;
    bool whole = false;
  };

  View& view_along(const Vec3& direction) {
    const auto found = std::ranges::find_if(
        views_, [&](const View& view) { return view.direction.cross(direction).norm() < 1e-4; });
    return found == views_.end() ? views_.emplace_back(View{direction}) : *found;
  }

  /// False if a band has more than `most` vertices.
  bool look(View& view, const HoleAxis& axis, const FacetSet& near, std::size_t most) {
    bool complete = true;
    for (const std::uint32_t triangle : near) {
      for (const std::uint32_t vertex : facets_.mesh().triangles[triangle]) {
        if (settled_[vertex] || !view.visited.insert(vertex).second) continue;
        const Band band = band_from(facets_, vertex, {axis.direction}, most);
        view.visited.insert(band.vertices.begin(), band.vertices.end());
        if (band.vertices.size() > most) {
          complete = false;
          continue;
        }
        for (Throat& throat : throats_of(facets_, band, {axis.direction}, axis.fitted))
          keep(untwisted(std::move(throat), most));
      }
    }
    return complete;
  }

  /// A wall that is a little twisted is narrowest by turns at its top and at its foot. It is taken
  /// for upright, so that its rim is one ring.
  Throat untwisted(Throat throat, std::size_t most) const {
    constexpr double most_twist = 0.17;  // radians
    if (!throat.fitted || throat.upright() || !has_steps(throat)) return throat;
    const Sight lenient{throat.axis(), most_twist};
    const Band band = band_from(facets_, throat.sides[0].vertices[0], lenient, most);
    if (band.vertices.size() > most) return throat;
    const Vec2 middle = deepest_point(throat.sides[0].outline);
    for (Throat& other : throats_of(facets_, band, lenient, true)) {
      if (other.upright() && other.axis() == throat.axis() && !has_steps(other) &&
          encloses(other.sides[0].outline, middle)) {
        return std::move(other);
      }
    }
    return throat;
  }

  /// No other direction can better one that runs along the wall.
  void keep(Throat throat) {
    for (const ShadowLoop& side : throat.sides) {
      for (const std::uint32_t vertex : side.vertices)
        settled_[vertex] = settled_[vertex] || throat.upright();
    }
    throats_.push_back(std::move(throat));
  }

  const Facets& facets_;
  std::vector<View> views_;
  std::vector<bool> settled_;
  std::vector<Throat> throats_;
};

}  // namespace

std::vector<Throat> find_throats(const Facets& facets, std::span<const HoleAxis> axes) {
  Search search(facets);
  for (const HoleAxis& axis : axes) {
    if (!axis.near.empty()) search.look_near(axis);
  }
  search.catch_up();
  for (const HoleAxis& axis : axes) {
    if (axis.near.empty()) search.look_everywhere(axis);
  }
  return search.finish();
}

}  // namespace kerf
