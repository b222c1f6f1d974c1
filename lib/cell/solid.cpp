#include "cell/solid.hpp"

#include <algorithm>
#include <utility>

namespace kerf::cell {
namespace {

/// A ray that meets an edge crosses both of its triangles within this, mm.
constexpr double same_crossing = 1e-6;

/// Möller and Trumbore (1997), with edges a hair wider so that no ray slips between triangles.
std::optional<double> ray_meets(const std::array<Vec3, 3>& facet, const Vec3& origin,
                                const Vec3& direction) {
  constexpr double hair = 1e-9;
  const Vec3 ab = facet[1] - facet[0];
  const Vec3 ac = facet[2] - facet[0];
  const Vec3 across = direction.cross(ac);
  const double volume = ab.dot(across);
  if (std::abs(volume) < 1e-12) return std::nullopt;
  const Vec3 from = origin - facet[0];
  const Vec3 turn = from.cross(ab);
  const double u = from.dot(across) / volume;
  const double v = direction.dot(turn) / volume;
  if (u < -hair || v < -hair || u + v > 1 + hair) return std::nullopt;
  return ac.dot(turn) / volume;
}

}  // namespace

Solid::Solid(Convex shape) : corners_(std::move(shape)) {}

Solid::Solid(const CoarseMesh& coarse) : tolerance_(coarse.tolerance) {
  const Mesh& mesh = coarse.mesh;
  corners_.reserve(mesh.vertices.size());
  for (const Vec3& vertex : mesh.vertices) corners_.push_back({vertex});
  facets_.reserve(mesh.triangles.size());
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i)
    facets_.push_back({mesh.corner(i, 0), mesh.corner(i, 1), mesh.corner(i, 2)});
  nodes_.reserve(2 * facets_.size());
  build(facets_);
}

void Solid::build(std::span<Facet> facets) {
  const auto middle_of = [](const Facet& facet) -> Vec3 {
    return facet[0].cwiseMin(facet[1]).cwiseMin(facet[2]) +
           facet[0].cwiseMax(facet[1]).cwiseMax(facet[2]);
  };
  Box box;
  Box middles;
  for (const Facet& facet : facets) {
    for (const Vec3& corner : facet) box.extend(corner);
    middles.extend(middle_of(facet));
  }
  const std::size_t index = nodes_.size();
  nodes_.push_back({box, 0, static_cast<std::uint32_t>(facets.data() - facets_.data())});
  if (facets.size() == 1) return;
  int longest = 0;
  middles.sizes().maxCoeff(&longest);
  const std::size_t half = facets.size() / 2;
  std::ranges::nth_element(facets, facets.begin() + static_cast<std::ptrdiff_t>(half), {},
                           [&](const Facet& facet) { return middle_of(facet)[longest]; });
  build(facets.first(half));
  nodes_[index].second = static_cast<std::uint32_t>(nodes_.size());
  build(facets.subspan(half));
}

template <class Enter, class Visit>
void Solid::walk(const Vec3& start, const Enter& enter, const Visit& visit) const {
  std::array<std::uint32_t, 64> waiting{};  // the tree is balanced
  for (std::size_t count = nodes_.empty() ? 0 : 1; count > 0;) {
    const std::uint32_t index = waiting[--count];
    const Node& node = nodes_[index];
    if (!enter(node.box)) continue;
    if (node.second == 0) {
      if (!visit(facets_[node.facet])) return;
      continue;
    }
    const bool first_is_nearer = nodes_[index + 1].box.squaredExteriorDistance(start) <=
                                 nodes_[node.second].box.squaredExteriorDistance(start);
    waiting[count++] = first_is_nearer ? node.second : index + 1;
    waiting[count++] = first_is_nearer ? index + 1 : node.second;
  }
}

std::optional<Gap> Solid::search(const Convex& shape, double reach, bool any) const {
  reach = std::max(reach, 1e-9);
  std::optional<Gap> found;
  const auto offer = [&](const auto& piece) {
    const Gap gap = gap_between(shape, piece, {any ? reach : 0, reach});
    if (gap.distance >= reach) return true;
    found = gap;
    reach = gap.distance;
    return !any && reach > 0;
  };
  if (nodes_.empty()) {
    offer(corners_);
    return found;
  }
  Box bounds;
  for (const Corner& corner : shape) {
    const Vec3 half =
        corner.radius * (1 - corner.normal.array().square()).max(0).sqrt() + corner.rounding;
    bounds.extend(corner.centre - half).extend(corner.centre + half);
  }
  const auto is_near = [&](const Box& box) {
    return bounds.squaredExteriorDistance(box) < square(reach) &&
           gap_between(shape, box, {reach, reach}).distance < reach;
  };
  walk(shape.front().centre, is_near, offer);
  return found;
}

std::optional<Gap> Solid::within(const Convex& shape, double reach) const {
  return search(shape, reach, true);
}

std::optional<Gap> Solid::nearest(const Convex& shape, double reach) const {
  return search(shape, reach, false);
}

template <class Visit>
void Solid::cast(const Vec3& origin, const Vec3& direction, const double& reach,
                 const Visit& visit) const {
  const Eigen::Array3d rate =
      1 / (direction.array().abs() < 1e-12).select(1e-12, direction.array());
  const auto is_met = [&](const Box& box) {
    const Eigen::Array3d low = ((box.min() - origin).array() - same_crossing) * rate;
    const Eigen::Array3d high = ((box.max() - origin).array() + same_crossing) * rate;
    return std::max(0.0, low.min(high).maxCoeff()) <= std::min(reach, low.max(high).minCoeff());
  };
  walk(origin, is_met, [&](const Facet& facet) {
    const std::optional<double> distance = ray_meets(facet, origin, direction);
    if (distance && *distance >= 0 && *distance <= reach)
      visit({*distance, (facet[1] - facet[0]).cross(facet[2] - facet[0]).normalized()});
    return true;
  });
}

std::optional<Solid::Crossing> Solid::first_crossing(const Vec3& origin, const Vec3& direction,
                                                     double reach) const {
  std::optional<Crossing> first;
  cast(origin, direction, reach, [&](const Crossing& crossing) {
    first = crossing;
    reach = crossing.distance;
  });
  return first;
}

std::vector<Solid::Crossing> Solid::crossings(const Vec3& origin, const Vec3& direction,
                                              double reach) const {
  std::vector<Crossing> found;
  cast(origin, direction, reach, [&](const Crossing& crossing) { found.push_back(crossing); });
  std::ranges::sort(found, {}, &Crossing::distance);
  const auto repeats = std::ranges::unique(found, [](const Crossing& a, const Crossing& b) {
    return b.distance - a.distance < same_crossing;
  });
  found.erase(repeats.begin(), repeats.end());
  return found;
}

bool Solid::encloses(const Vec3& point) const {
  // One ray may leave through a gap in the mesh. These are square to no face of a usual part.
  const Mat3 directions = rotation_by(Vec3(0.3, 0.5, 0.7));
  int odd = 0;
  for (int k = 0; k < 6; ++k) {
    const Vec3 direction = (k < 3 ? 1 : -1) * directions.col(k % 3);
    odd += static_cast<int>(crossings(point, direction, infinity).size() % 2);
  }
  return odd >= 5;
}

void Solid::for_each_piece(const std::function<bool(const Convex&)>& may_matter,
                           const std::function<void(const Convex&)>& piece) const {
  if (nodes_.empty()) piece(corners_);
  walk(
      Vec3::Zero(), [&](const Box& box) { return may_matter(box_shape(box)); },
      [&](const Facet& facet) {
        piece({{facet[0]}, {facet[1]}, {facet[2]}});
        return true;
      });
}

}  // namespace kerf::cell
