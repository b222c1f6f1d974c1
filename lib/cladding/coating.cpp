#include "cladding/coating.hpp"

namespace kerf::cladding {

std::vector<Probe> probes_on(const Mesh& region, std::size_t count, double edge_width) {
  Cloud edge;
  for (const Cloud& outline : outlines_of(region))
    edge.insert(edge.end(), outline.begin(), outline.end());
  if (edge.empty()) edge.emplace_back(Vec3::Constant(1e12));
  const PointSearch search(edge);
  const double share = area_of(region) / static_cast<double>(count);
  Random random(1);
  std::vector<Probe> probes;
  for (const std::uint32_t i : triangles_by_area(region, count)) {
    const double out = std::sqrt(random.uniform());
    const double across = random.uniform();
    const Vec3 point = (1 - out) * region.corner(i, 0) +
                       out * ((1 - across) * region.corner(i, 1) + across * region.corner(i, 2));
    probes.push_back({point, share, (edge[search.nearest(point)] - point).norm() < edge_width});
  }
  return probes;
}

Coating summarise(std::span<const Probe> probes, bool top_layer_only) {
  constexpr std::size_t map_points = 2500;
  const bool all_edge = std::ranges::all_of(probes, &Probe::near_edge);
  Coating coating;
  Cloud places;
  std::vector<double> inner;
  for (const Probe& probe : probes) {
    places.push_back(probe.point);
    coating.area += probe.area;
    if (probe.thickness == 0) coating.bare += probe.area;
    if (probe.near_edge && !all_edge) continue;
    coating.thickness += probe.thickness;
    inner.push_back(top_layer_only ? probe.top_layer : probe.thickness);
  }
  std::ranges::sort(inner);
  coating.bare /= coating.area;
  coating.thickness /= static_cast<double>(inner.size());
  if (!all_edge) coating.waviness = inner[inner.size() * 99 / 100] - inner[inner.size() / 100];
  for (const std::uint32_t i : one_per_cell(places, std::sqrt(coating.area / map_points))) {
    coating.map.emplace_back(places[i].x(), places[i].y(), places[i].z(), probes[i].thickness);
  }
  return coating;
}

Cloud Deposit::points_of(std::span<const Path> tracks) {
  Cloud points;
  for (const Path& track : tracks)
    points.insert(points.end(), track.points.begin(), track.points.end());
  return points;
}

Deposit::Deposit(std::span<const Path> tracks, double step)
    : step_(step), points_(points_of(tracks)), search_(points_) {
  for (const Path& track : tracks) {
    normals_.insert(normals_.end(), track.axes.begin(), track.axes.end());
    ends_track_.resize(normals_.size());
    ends_track_.back() = true;
    const double length = length_of(track);
    double passed = 0;
    for (std::size_t i = 0; i < track.points.size(); ++i) {
      if (i > 0) passed += (track.points[i] - track.points[i - 1]).norm();
      to_end_.push_back(std::min(passed, length - passed));
    }
  }
}

std::vector<Deposit::Pass> Deposit::passes_near(const Vec3& point, double reach) const {
  std::vector<std::uint32_t> near = search_.within(point, reach + step_);
  std::ranges::sort(near);
  std::vector<Pass> passes;
  for (std::size_t k = 0; k < near.size(); ++k) {
    const std::uint32_t i = near[k];
    const bool starts_track = i == 0 || ends_track_[i - 1];
    const Vec3 foot =
        ends_track_[i] ? points_[i] : closest_on_segment(point, points_[i], points_[i + 1]);
    const bool at_end = (starts_track && foot == points_[i]) || ends_track_[i] ||
                        (ends_track_[i + 1] && (foot - points_[i + 1]).norm() < 1e-9);
    const Pass pass{foot - point, i, at_end};
    if (k == 0 || near[k - 1] + 1 != i || starts_track) {
      passes.push_back(pass);
    } else if (pass.offset.norm() < passes.back().offset.norm()) {
      passes.back() = pass;
    }
  }
  return passes;
}

double Deposit::thickness_at(const Vec3& point, const Bead& bead) const {
  constexpr double memory = 2;      // widths; a bead further off shapes this one by under 1 %
  constexpr double parallel = 0.9;  // a cosine
  const std::vector<Pass> passes = passes_near(point, memory * bead.width);
  if (passes.empty()) return 0;
  const auto start_of = [&](const Pass& pass) {
    return pass.index - (ends_track_[pass.index] ? 1 : 0);
  };
  const auto edge_of = [&](const Pass& pass) -> Vec3 {
    return points_[start_of(pass) + 1] - points_[start_of(pass)];
  };
  const Pass& nearest = *std::ranges::min_element(
      passes, {}, [](const Pass& pass) { return pass.offset.squaredNorm(); });
  const Vec3 heading = edge_of(nearest).normalized();
  const Vec3 left = normals_[nearest.index].cross(heading);
  std::vector<Lap> laps;
  double crossing = 0;
  for (const Pass& pass : passes) {
    // A bead rises from nothing to its full height over one width, centred on where the beam
    // starts.
    const std::uint32_t from = start_of(pass);
    const Vec3 along = edge_of(pass);
    const double past_end = pass.at_end ? std::abs(pass.offset.dot(along.normalized())) : 0;
    const double inside = std::lerp(to_end_[from], to_end_[from + 1],
                                    share_along(point, points_[from], points_[from + 1])) -
                          past_end;
    const double aside = std::sqrt(std::max(0.0, pass.offset.squaredNorm() - square(past_end)));
    const double share = std::min(0.5 + inside / bead.width, 1.0);
    if (share <= 0 || (pass.at_end && pass.offset.norm() > bead.width / 2 && past_end > aside))
      continue;
    if (std::abs(along.normalized().dot(heading)) > parallel) {
      laps.push_back({std::copysign(aside, pass.offset.dot(left)), share});
    } else {
      crossing += share * bead.profile(aside);
    }
  }
  return overlapped(bead, laps) + crossing;
}

double Deposit::poured_at(const Vec3& point, const Bead& bead) const {
  constexpr int pieces = 4;
  double thickness = 0;
  for (const std::uint32_t i : search_.within(point, bead.width / 2 + step_)) {
    if (ends_track_[i]) continue;
    const Vec3 piece = (points_[i + 1] - points_[i]) / pieces;
    for (int k = 0; k < pieces; ++k)
      thickness += piece.norm() * bead.poured((points_[i] + (k + 0.5) * piece - point).norm());
  }
  return thickness;
}

Deposit::Spacing Deposit::measure(double spacing, double tolerance) const {
  constexpr std::size_t most_samples = 50000;
  const std::size_t stride = points_.size() / most_samples + 1;
  Spacing result;
  for (std::size_t i = 0; i < points_.size(); i += stride) {
    if (ends_track_[i]) continue;
    const Vec3 along = points_[i + 1] - points_[i];
    const Vec3 middle = points_[i] + along / 2;
    std::array<std::optional<Pass>, 2> sides;
    for (const Pass& pass : passes_near(middle, 1.8 * spacing)) {
      auto& side = sides.at(pass.offset.dot(normals_[i].cross(along)) > 0 ? 1 : 0);
      if (pass.index != i && !pass.at_end && (!side || pass.offset.norm() < side->offset.norm()))
        side = pass;
    }
    if (!sides[0] && !sides[1]) continue;
    const auto holds = [&](const auto& side) {
      return !side || std::abs(side->offset.norm() / spacing - 1) <= tolerance;
    };
    result.measured += static_cast<double>(stride) * along.norm();
    if (std::ranges::all_of(sides, holds))
      result.held += static_cast<double>(stride) * along.norm();
  }
  return result;
}

}  // namespace kerf::cladding
