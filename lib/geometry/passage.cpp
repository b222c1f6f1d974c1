#include "geometry/passage.hpp"

#include <algorithm>

namespace kerf {
namespace {

Vec3 round_axis(const Mat3& basis, double turns) {
  return basis * Vec3(std::cos(2 * pi * turns), std::sin(2 * pi * turns), 0);
}

}  // namespace

Passage::Passage(Throat throat, const MeshSearch& search)
    : throat_(std::move(throat)),
      search_(&search),
      basis_(basis_around(throat_.axis())),
      outline_(throat_.sides[0].outline),
      area_(throat_.area()) {
  const Vec2 centre = deepest_point(outline_);
  width_ = 2 * distance_to_outline(outline_, centre);
  for (const std::size_t side : {0, 1}) {
    // The rim's height, weighted toward its nearest stretches.
    const Path& path = rim(side);
    double height = 0;
    double total = 0;
    for (std::size_t i = 0; i < path.points.size(); ++i) {
      const Vec3& from = path.points[i];
      const Vec3& to = path.points[path.next(i)];
      const Vec3 foot = from + share_along(centre, seen(from), seen(to)) * (to - from);
      const double weight =
          (seen(to) - seen(from)).norm() / (square((seen(foot) - centre).squaredNorm()) + 1e-30);
      height += weight * foot.dot(basis_.col(2));
      total += weight;
    }
    ends_.at(side) = basis_ * Vec3(centre.x(), centre.y(), height / total);
    bounds_.extend(bounds_of(path.points));
    std::ranges::copy(throat_.sides.at(side).vertices, std::back_inserter(vertices_));
  }
  std::ranges::sort(vertices_);
}

bool Passage::is_solid(const Mesh& mesh) const {
  return std::ranges::all_of(std::array{0U, 1U}, [&](std::size_t side) {
    const auto hit = search_->cast(middle(), axis(side));
    return hit && mesh.normal(hit->triangle).dot(axis(side)) > 0;
  });
}

bool Passage::is_covered() const {
  if (upright()) return false;
  const double margin = width_ / 10;
  return search_->cast(ends_[0] + margin * axis(0), axis(1), depth() + 2 * margin).has_value();
}

/// Whether somewhere between two points the walls stand back by more than the opening's width, as
/// they do in a chamber or a cross bore but not in a groove.
bool Passage::opens_out(const Vec3& from, const Vec3& to) const {
  constexpr int levels = 9;
  constexpr int rays = 24;
  for (int level = 0; level < levels; ++level) {
    const Vec3 start = from + (to - from) * (level + 0.5) / levels;
    int far = 0;
    for (int ray = 0; ray < rays; ++ray) {
      const auto hit = search_->cast(start, round_axis(basis_, (ray + 0.37) / rays));
      far += static_cast<int>(!hit || (!encloses(outline_, seen(hit->point)) &&
                                       distance_to_outline(outline_, seen(hit->point)) > width_));
    }
    if (far >= 2) return true;
  }
  return false;
}

bool Passage::is_blind() const {
  return std::ranges::any_of(std::array{0U, 1U}, [&](std::size_t side) {
    const auto floor = search_->cast(middle(), axis(side));
    return floor && !opens_out(ends_.at(side), floor->point);
  });
}

double Passage::shaded_share(std::size_t side) const {
  constexpr int samples = 48;
  const Path& path = rim(side);
  const double step = length_of(path) / samples;
  int shaded = 0;
  double ahead = step / 2;
  for (std::size_t i = 0; i < path.points.size(); ++i) {
    const Vec3 along = path.points[path.next(i)] - path.points[i];
    const Vec3 inward = 0.06 * width_ * axis(side).cross(along).normalized();
    while (ahead < along.norm()) {
      const Vec3 start = path.points[i] + ahead * along.normalized() + inward;
      const bool inside = encloses(outline_, seen(start));
      shaded += static_cast<int>(inside && search_->cast(start, axis(side)));
      ahead += step;
    }
    ahead -= along.norm();
  }
  return static_cast<double>(shaded) / samples;
}

double Passage::sky(std::size_t side) const {
  constexpr int rays = 64;
  constexpr double lowest = 0.3;  // the cosine of the widest ray
  constexpr double golden_turn = 0.381966;
  int open = 1;
  int walled = 0;
  for (int ray = 0; ray < rays; ++ray) {
    const double rise = 1 - (1 - lowest) * (ray + 0.5) / rays;
    const Vec3 direction =
        rise * axis(side) + std::sqrt(1 - square(rise)) * round_axis(basis_, ray * golden_turn);
    const auto hit = search_->cast(ends_.at(side) + width_ / 2 * axis(side), direction);
    open += static_cast<int>(!hit);
    // Nearer walls are those of a counterbore, which say nothing of inside and outside.
    walled += static_cast<int>(hit && (seen(hit->point) - seen(ends_[0])).norm() > 2 * width_);
  }
  return static_cast<double>(open) / (open + walled);
}

bool Passage::touches(const Passage& other) const {
  return bounds_.intersects(other.bounds_) &&
         std::ranges::any_of(vertices_, [&](std::uint32_t vertex) {
           return std::ranges::binary_search(other.vertices_, vertex);
         });
}

bool Passage::aims_through(const Passage& other) const {
  const Vec2 centre = seen(ends_[0]);
  if ((seen(other.bounds_.center()) - centre).norm() > other.bounds_.diagonal().norm() / 2)
    return false;
  Polygon loop;
  for (const Vec3& point : other.rim(0).points) loop.push_back(seen(point));
  return encloses(loop, centre);
}

bool Passage::continues(const Passage& other) const {
  const auto& [narrow, wide] =
      area_ < other.area_ ? std::tie(*this, other) : std::tie(other, *this);
  if (!narrow.aims_through(wide)) return false;
  const auto ahead = [&from = narrow](const Vec3& point) {
    return (point - from.middle()).dot(from.axis(0));
  };
  const std::size_t side = ahead(wide.middle()) > 0 ? 0 : 1;
  const double sense = side == 0 ? 1 : -1;
  const double gap =
      std::min(sense * ahead(wide.ends_[0]), sense * ahead(wide.ends_[1])) - narrow.depth() / 2;
  if (gap < 1e-3 * narrow.width_) return true;
  const Vec3& start = narrow.ends_.at(side);
  const Vec3 end = start + gap * narrow.axis(side);
  // A cross hole aims through a bore's rim only if it is very slanted, and then it is no part of
  // it.
  if (narrow.upright() && narrow.axis(0).cross(wide.axis(0)).norm() > 0.2 && wide.upright())
    return false;
  return !search_->cast(start, narrow.axis(side), gap) && !wide.opens_out(start, end);
}

bool Passage::opens_into(const Passage& other) const {
  const auto on_wall = [&](const Vec3& point) {
    return distance_to_outline(other.outline_, other.seen(point)) < 0.02 * other.width_ &&
           (point - other.ends_[0]).dot(other.axis(0)) < 0 &&
           (point - other.ends_[1]).dot(other.axis(1)) < 0;
  };
  return on_wall(rim(0).points[0]) || on_wall(rim(1).points[0]);
}

bool Passage::is_coaxial(std::span<const Vec3> points) const {
  const Box box = bounds_of(points);
  const Vec2 off = seen(box.center()) - seen(bounds_.center());
  if (off.norm() > bounds_.diagonal().norm() / 2) return false;
  return off.norm() < width_ / 4 ||
         std::ranges::all_of(
             points,
             [&](const Vec3& point) {
               return distance_to_outline(outline_, seen(point)) < width_ / 4;
             });
}

void Passage::lengthen(const Passage& other) {
  for (const std::size_t side : {0, 1}) {
    const std::size_t theirs = other.axis(0).dot(axis(side)) > 0 ? 0 : 1;
    const double further = (other.ends_.at(theirs) - ends_.at(side)).dot(axis(side));
    if (further <= 0 || touches(other)) continue;
    throat_.sides.at(side) = other.throat_.sides.at(theirs);
    ends_.at(side) += further * axis(side);
    bounds_.extend(other.bounds_);
  }
}

}  // namespace kerf
