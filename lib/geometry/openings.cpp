#include "geometry/openings.hpp"

#include <algorithm>

#include "geometry/moments.hpp"
#include "geometry/passage.hpp"
#include "geometry/recesses.hpp"

namespace kerf {
namespace {

constexpr double edge_on = 0.02;    // the cosine below which an opening faces neither way
constexpr double same_axis = 0.02;  // radians

bool parallel(const Passage& a, const Passage& b) {
  return a.axis(0).cross(b.axis(0)).norm() < same_axis;
}

/// One passage for each opening: of several views of it the one along its wall, and of several
/// throats in line the narrowest.
std::vector<Passage> distinct_passages(std::vector<Throat> throats, const MeshSearch& search) {
  const auto rank = [](const Throat& throat) {
    // A slanting taper looks somewhat wider from beside its own axis.
    return std::pair(!throat.upright(),
                     throat.upright() ? 0 : -throat.area() * (throat.fitted ? 1.5 : 1));
  };
  std::ranges::stable_sort(throats, {}, rank);
  std::vector<Passage> passages;
  for (Throat& throat : throats) {
    Passage passage(std::move(throat), search);
    bool kept = !passage.is_covered();
    for (auto other = passages.begin(); kept && other != passages.end();) {
      if (passage.continues(*other)) {
        kept = parallel(passage, *other) && !passage.touches(*other) &&
               passage.area() < 0.98 * other->area();
        if (kept) {
          other = passages.erase(other);
          continue;
        }
        if (parallel(passage, *other) && passage.area() < 1.02 * other->area())
          other->lengthen(passage);
      } else if (!passage.upright() && !parallel(passage, *other) && passage.touches(*other)) {
        kept = false;  // a slanting glimpse past the edges of several openings
      }
      ++other;
    }
    if (kept) passages.push_back(std::move(passage));
  }
  return passages;
}

/// The line along which most of them run.
Vec3 usual_axis(std::span<const Passage> passages) {
  Mat3 moments = Vec3(0, 1e-6, 2e-6).asDiagonal();
  for (const Passage& passage : passages) moments += passage.axis(0) * passage.axis(0).transpose();
  return principal_axes(moments).directions.col(2);
}

/// A direction or its opposite: the upper, which needs no turning over, unless they are level.
Vec3 upward(const Vec3& direction) {
  return std::abs(direction.z()) > 0.3 ? Vec3(direction * std::copysign(1, direction.z()))
                                       : mostly_positive(direction);
}

/// The share of an opening that the beam cannot reach from each side. It does not go through
/// another opening unless that leaves it room.
std::array<double, 2> shaded_shares(const Passage& passage, std::span<const Passage> all) {
  std::array shares{passage.shaded_share(0), passage.shaded_share(1)};
  for (const Passage& other : all) {
    if (&other == &passage || other.width() > 1.5 * passage.width() || !passage.aims_through(other))
      continue;
    shares.at((other.middle() - passage.middle()).dot(passage.axis(0)) > 0 ? 0 : 1) = 1;
  }
  return shares;
}

/// Where both sides are clear, the outside of a shell is the one under the open sky.
std::size_t better_side(const Passage& passage, const std::array<double, 2>& shaded,
                        const Vec3& upper) {
  constexpr double clearly = 0.4;
  if (std::abs(shaded[0] - shaded[1]) > 0.05) return shaded[0] < shaded[1] ? 0 : 1;
  const double more_sky = passage.sky(0) - passage.sky(1);
  if (std::abs(more_sky) > clearly) return more_sky > 0 ? 0 : 1;
  const Vec3& axis = passage.axis(0);
  return axis.dot(std::abs(axis.dot(upper)) > 0.5 ? upper : upward(axis)) > 0 ? 0 : 1;
}

/// Whether a passage is the inside of a tube: far wider than a wall that another opening pierces.
bool is_bore(const Passage& passage, std::span<const Passage* const> taken) {
  constexpr double thin_wall = 0.25;  // of the bore
  return std::ranges::any_of(taken, [&](const Passage* other) {
    return other != &passage && !parallel(passage, *other) && other->width() < passage.width() &&
           other->depth() < thin_wall * passage.width() && other->opens_into(passage);
  });
}

/// Whether hardly any ray from just under the surface gets out, as in a solid with a few cracks.
bool is_skin_of_solid(const Facets& facets, const MeshSearch& search) {
  constexpr int rays = 400;
  Random random(1);
  const auto escapes = [&](std::uint32_t triangle) {
    const Vec3& normal = facets.normal(triangle);
    return !search.cast(facets.mesh().centre(triangle) - facets.resolution() * normal,
                        (random_vector(random).normalized() - normal).normalized());
  };
  return std::ranges::count_if(triangles_by_area(facets.mesh(), rays), escapes) < rays / 20;
}

struct Topology {
  std::size_t bodies = 0;
  int handles = 0;  ///< 0 unless the surface is closed
};

/// By Euler's formula, V - E + F = 2 - 2g for each body.
Topology topology_of(const Facets& facets) {
  Topology result{facets.regions([](std::uint32_t, std::size_t) { return true; }).size()};
  for (std::uint32_t triangle = 0; triangle < facets.count(); ++triangle) {
    for (std::size_t edge = 0; edge < 3; ++edge) {
      if (facets.across(triangle, edge) == no_triangle) return result;
    }
  }
  const auto characteristic = std::ssize(facets.mesh().vertices) - std::int64_t{facets.count()} / 2;
  result.handles = static_cast<int>(static_cast<std::int64_t>(result.bodies) - characteristic / 2);
  return result;
}

/// In rows, so that the same part gets the same ids whatever order its faces are stored in.
void sort_by_place(std::vector<Path>& rims) {
  std::ranges::stable_sort(rims, {}, [](const Path& rim) {
    const Vec3 cell = (bounds_of(rim.points).center() * 2 + Vec3::Constant(0.123)).array().round();
    return std::tuple(cell.x(), cell.y(), cell.z());
  });
}

/// Adds the rim of each passage that can be reached, and says why the others are left.
void take_rims(const std::vector<Passage>& passages, const std::optional<Vec3>& facing,
               Openings& result) {
  const Vec3 upper = upward(usual_axis(passages));
  std::vector<const Passage*> taken;
  std::vector<std::size_t> sides;
  for (const Passage& passage : passages) {
    const std::array shaded = shaded_shares(passage, passages);
    const std::size_t side = facing ? std::size_t{passage.axis(0).dot(*facing) < 0}
                                    : better_side(passage, shaded, upper);
    if (std::min(shaded[0], shaded[1]) > 0.5) {
      result.omitted.push_back({Omission::hidden, passage.middle()});
    } else if (shaded.at(side) > 0.5 || (facing && passage.axis(side).dot(*facing) < edge_on)) {
      result.omitted.push_back({Omission::turned_away, passage.middle()});
    } else {
      taken.push_back(&passage);
      sides.push_back(side);
    }
  }
  for (std::size_t i = 0; i < taken.size(); ++i) {
    if (is_bore(*taken[i], taken)) {
      result.omitted.push_back({Omission::bore, taken[i]->middle()});
    } else {
      result.rims.push_back(taken[i]->rim(sides[i]));
    }
  }
  sort_by_place(result.rims);
}

}  // namespace

Openings find_openings(const Facets& facets, const std::optional<Vec3>& facing) {
  const MeshSearch search(facets.mesh());
  std::vector<HoleAxis> axes = likely_hole_axes(facets);
  if (facing) axes.push_back({*facing});
  std::vector<Throat> throats = find_throats(facets, axes);
  // The open edges of a sheet are its rims; those of a solid are flaws in the file.
  const auto has_open_edges = [](const Throat& throat) {
    return std::max(throat.sides[0].open, throat.sides[1].open) > 0.3 || throat.one_sided;
  };
  if (std::ranges::any_of(throats, has_open_edges) && is_skin_of_solid(facets, search))
    std::erase_if(throats, has_open_edges);
  const Topology topology = topology_of(facets);

  Openings result;
  std::vector<Passage> passages;
  std::vector<Passage> closed;
  std::vector<Throat> empty;
  std::vector<Throat> solid;
  for (Throat& throat : throats) {
    const bool is_solid = Passage(throat, search).is_solid(facets.mesh());
    if (!is_solid || topology.bodies > 1) (is_solid ? solid : empty).push_back(std::move(throat));
  }
  for (const Passage& passage : distinct_passages(std::move(solid), search))
    result.omitted.push_back({Omission::filled, passage.middle()});
  const auto others = static_cast<int>(result.omitted.size());
  for (Passage& passage : distinct_passages(std::move(empty), search)) {
    if (passage.is_blind()) {
      result.omitted.push_back({Omission::blind, passage.middle()});
      closed.push_back(std::move(passage));
    } else {
      passages.push_back(std::move(passage));
    }
  }

  take_rims(passages, facing, result);

  result.winding_passages =
      std::max(0, topology.handles - others - static_cast<int>(passages.size() + closed.size()));
  for (const Recess& recess : find_recesses(facets)) {
    const auto explains = [&](const Passage& passage) { return passage.is_coaxial(recess.points); };
    if (std::ranges::none_of(passages, explains) && std::ranges::none_of(closed, explains))
      result.omitted.push_back({recess.floored ? Omission::blind : Omission::notch, recess.centre});
  }
  return result;
}

}  // namespace kerf
