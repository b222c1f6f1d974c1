#include "synthetic/cutting.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <numbers>
#include <ranges>
#include <utility>

#include "base/parallel.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "geometry/mesh_search.hpp"
#include "geometry/point_search.hpp"
#include "optics/gaussian_beam.hpp"
#include "synthetic/fins.hpp"

namespace kerf::synthetic {
namespace {

// Lengths in mm.
constexpr double ray_pitch = 0.0025;  // across a track
constexpr double row_pitch = 0.04;    // along it
constexpr double scar_cell = 0.05;
constexpr double ray_start = 50;  // above the focus
constexpr double longest_fall = 20;

/// One exposure, indexed by where its rays cross the focal plane.
class Dose {
 public:
  Dose(const optics::Exposure& exposure, const Galvo& galvo, const RemovalLaw& law)
      : exposure_(exposure),
        galvo_(galvo),
        head_from_workpiece_(exposure.workpiece_from_head.inverse()),
        per_second_(law.depth * exposure.beam.frequency * exposure.passes),
        waist_(optics::waist_radius(exposure.beam)),
        rayleigh_(optics::rayleigh_length(exposure.beam)),
        overdrive_(optics::peak_fluence(exposure.beam) / law.threshold),
        // Out of focus a spot is widest where its peak has fallen to e times the threshold.
        reach_(waist_ *
               std::sqrt(std::max(0.0, overdrive_ > std::numbers::e ? overdrive_ / std::numbers::e
                                                                    : std::log(overdrive_)) /
                         2)),
        places_(places()),
        bounds_(bounds_of(places_)),
        search_(places_) {}

  double reach() const { return reach_; }
  const optics::Exposure& exposure() const { return exposure_; }

  /// From a ray's place in the focal plane, a point on it and its direction toward the lens.
  std::pair<Vec3, Vec3> ray_at(const Vec2& point, double height) const {
    const Vec3 place = focus_of(galvo_, point, height);
    const Pose& pose = exposure_.workpiece_from_head;
    return {pose * place,
            pose.linear() * (focus_of(galvo_, point, height + 1) - place).normalized()};
  }
  Vec3 toward_lens(const Vec3& point) const {
    return ray_at(in_focal_plane(galvo_, head_from_workpiece_ * point), 0).second;
  }

  /// How far a point lies beside all that the beam could ablate, at least.
  double distance(const Vec3& point) const {
    const Vec3 flat = flattened(head_from_workpiece_ * point);
    const double outside = bounds_.exteriorDistance(flat);
    return (outside > reach_ ? outside : (places_[search_.nearest(flat)] - flat).norm()) - reach_;
  }

  /// What is removed along the normal of a surface, which spreads the fluence if it is tilted.
  double removed(const Vec3& point, const Vec3& normal) const {
    const Vec3 place = head_from_workpiece_ * point;
    const Vec3 flat = flattened(place);
    if (bounds_.exteriorDistance(flat) > reach_) return 0;
    const double peak = overdrive_ * std::abs(normal.dot(toward_lens(point)));
    if (peak <= 1) return 0;
    double sum = 0;
    for (const std::uint32_t i : search_.within(flat, reach_)) {
      const double spread = 1 + square((place.z() - spots_[i].height) / rayleigh_);
      const double off_axis = 2 * (places_[i] - flat).squaredNorm() / (square(waist_) * spread);
      sum += spots_[i].seconds * std::max(0.0, std::log(peak / spread) - off_axis);
    }
    return per_second_ * sum;
  }

 private:
  Cloud places() {
    Cloud points;
    for (const std::vector<optics::Spot>& track : exposure_.tracks) {
      spots_.insert(spots_.end(), track.begin(), track.end());
      for (const optics::Spot& spot : track) points.emplace_back(spot.point.x(), spot.point.y(), 0);
    }
    return points;
  }
  Vec3 flattened(const Vec3& place) const {
    const Vec2 point = in_focal_plane(galvo_, place);
    return {point.x(), point.y(), 0};
  }

  const optics::Exposure& exposure_;
  const Galvo& galvo_;
  Pose head_from_workpiece_;
  double per_second_, waist_, rayleigh_, overdrive_, reach_;
  std::vector<optics::Spot> spots_;
  Cloud places_;
  Box bounds_;
  PointSearch search_;
};

void ablate(const Fin& fin, std::size_t index, Column& column, const Dose& dose,
            const MeshSearch& body) {
  for (std::size_t cell = 0; cell < column.size(); ++cell) {
    const Vec3 top = cell_at(fin, index, cell) + column[cell] * fin.axis;
    if (const double distance = dose.distance(top); distance > 0) {
      cell += static_cast<std::size_t>(std::min(distance / 2 / Fin::cell, 1e6));
      continue;
    }
    const double removed = column[cell] > 0 ? dose.removed(top, fin.axis) : 0;
    if (removed > 0 && !body.cast(top, dose.toward_lens(top)))
      column[cell] = std::max(0.0, column[cell] - removed);
  }
}

/// Empties each group of joined cells that has no hold on the wall and nothing below it.
void drop_loose(const Fin& fin, std::vector<Column>& columns, const MeshSearch& body) {
  using Cell = std::pair<std::size_t, std::size_t>;
  const std::size_t count = columns.size();
  std::vector<Column> unvisited = columns;
  std::vector<Cell> group;
  const auto visit = [&](std::size_t i, std::size_t k) {
    if (k < unvisited[i].size() && std::exchange(unvisited[i][k], 0) > 0) group.emplace_back(i, k);
  };
  const auto is_held = [&](const Cell& cell) {
    return cell.second == 0 ||
           body.cast(cell_at(fin, cell.first, cell.second), -fin.axis, longest_fall);
  };
  const auto settle = [&](std::size_t column, std::size_t cell) {
    group.clear();
    visit(column, cell);
    for (std::size_t next = 0; next < group.size(); ++next) {  // NOLINT(modernize-loop-convert)
      const auto [i, k] = group[next];
      visit(i, k + 1);
      if (k > 0) visit(i, k - 1);
      if (fin.closed || i > 0) visit((i + count - 1) % count, k);
      if (fin.closed || i + 1 < count) visit((i + 1) % count, k);
    }
    if (std::ranges::any_of(group, is_held)) return;
    for (const auto& [i, k] : group) columns[i][k] = 0;
  };
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < columns[i].size(); ++k) settle(i, k);
  }
}

using Scars = std::map<std::array<double, 3>, Scar>;

std::array<double, 3> cell_of(const Vec3& point) {
  const Vec3 cell = (point / scar_cell).array().floor();
  return {cell.x(), cell.y(), cell.z()};
}

/// Casts rows of rays across a dose's tracks. One that is ablated gets as deep as all doses
/// together, and those of earlier runs, take it; its depth is that inside the true surface.
std::vector<Scar> scars_of(const Dose& dose, const std::deque<Dose>& doses, const Scars& earlier,
                           const Mesh& body, const MeshSearch& search) {
  std::vector<Scar> scars;
  const auto try_ray = [&](const Vec2& point, double height) {
    const auto [start, up] = dose.ray_at(point, height + ray_start);
    const auto hit = search.cast(start, -up);
    const Vec3 normal = hit ? body.normal(hit->triangle) : Vec3::Zero();
    // A ray that grazes a wall may slip through at its lower edge, and meet the underside.
    if (normal.dot(up) <= 0 || dose.removed(hit->point, normal) == 0) return;
    const auto old = earlier.find(cell_of(hit->point));
    double drilled = old == earlier.end() ? 0 : old->second.drilled;
    for (const Dose& any : doses)
      drilled += any.removed(hit->point, normal) / std::abs(normal.dot(up));
    // It may come out again, through the wall or the far side.
    const auto out = search.cast(hit->point - 1e-4 * up, -up, drilled);
    const double inside = out ? out->distance : drilled;
    double depth = 0;
    for (const double share : {0.25, 0.5, 0.75, 1.0})
      depth = std::max(depth, search.closest(hit->point - share * inside * up)->distance);
    scars.push_back({hit->point, drilled, depth});
  };
  const int rays = static_cast<int>(dose.reach() / ray_pitch);
  for (const std::vector<optics::Spot>& track : dose.exposure().tracks) {
    double way = row_pitch;
    for (std::size_t i = 1; i < track.size(); ++i) {
      const Vec2 step = track[i].point - track[i - 1].point;
      way += step.norm();
      if (way < row_pitch && i + 1 < track.size()) continue;
      way = 0;
      const Vec2 across = step.isZero(0) ? Vec2::UnitX() : step.unitOrthogonal();
      for (int k = -rays; k <= rays; ++k)
        try_ray(track[i].point + k * ray_pitch * across, track[i].height);
    }
  }
  return scars;
}

}  // namespace

void cut_part(VirtualPart& part, std::span<const optics::Exposure> exposures, const Galvo& galvo) {
  const MeshSearch body(part.body);
  std::deque<Dose> doses;
  for (const optics::Exposure& exposure : exposures)
    doses.emplace_back(exposure, galvo, part.removal);

  parallel_for(part.fins.size(), [&](std::size_t f) {
    Fin& fin = part.fins[f];
    std::vector<Column> columns(fin.columns.size());
    std::ranges::transform(fin.columns, columns.begin(), unpacked);
    for (const Dose& dose : doses) {
      for (std::size_t i = 0; i < columns.size(); ++i) ablate(fin, i, columns[i], dose, body);
    }
    drop_loose(fin, columns, body);
    std::ranges::transform(columns, fin.columns.begin(), packed);
  });

  Scars scars;
  for (const Scar& scar : part.scars) scars[cell_of(scar.point)] = scar;
  std::vector<std::vector<Scar>> found(doses.size());
  parallel_for(doses.size(), [&](std::size_t i) {
    found[i] = scars_of(doses[i], doses, scars, part.body, body);
  });
  for (const Scar& scar : found | std::views::join) {
    Scar& kept = scars.try_emplace(cell_of(scar.point), scar).first->second;
    kept = {scar.depth > kept.depth ? scar.point : kept.point, std::max(kept.drilled, scar.drilled),
            std::max(kept.depth, scar.depth)};
  }
  part.scars.clear();
  std::ranges::copy(scars | std::views::values, std::back_inserter(part.scars));
  take_stock(part);
}

}  // namespace kerf::synthetic
