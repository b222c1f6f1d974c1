#include "cladding/layers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "base/parallel.hpp"
#include "cladding/contour.hpp"
#include "cladding/layout.hpp"
#include "documents/cladding/recipe.hpp"

namespace kerf::cladding {
namespace {

constexpr double spacing_tolerance = 0.03;
constexpr std::size_t probe_count = 40000;

/// The layers of one area.
class Stack {
 public:
  Stack(Area& area, const Dimensions& sizes, const CladOptions& options, const Wear* wear,
        Layers& result)
      : area_(area),
        sizes_(sizes),
        options_(options),
        wear_(wear),
        result_(result),
        count_(static_cast<int>(result.tracks.size())),
        step_(std::max(sizes.spacing / 4, sizes.bead.width / 8)),
        rise_(sizes.rise),
        whole_(clipped(area.carrier, inside_layer(count_ - 1))) {}

  void lay_all(double turn, std::size_t wanted_probes, const std::function<void()>& tell) {
    if (whole_.triangles.empty()) return;
    ++result_.areas;
    result_.patterns.insert(area_.fit.pattern);
    probes_ = probes_on(whole_, wanted_probes, sizes_.bead.width);
    if (area_.fit.pattern == Pattern::middle && !area_.fit.is_band) size_beads();
    for (layer_ = 0; layer_ < count_; ++layer_) {
      tell();
      switch (area_.fit.pattern) {
        case Pattern::middle:
          area_.fit.is_band ? lay_band() : lay_middle();
          break;
        case Pattern::rings:
        case Pattern::spiral:
          lay_rings();
          break;
        default:
          lay_parallel(turn + layer_ * options_.layer_turn);
      }
    }
    result_.probes.insert(result_.probes.end(), probes_.begin(), probes_.end());
  }

 private:
  /// Of a layer's underside above the surface. A repair's layers are counted down from the
  /// allowance.
  double floor_of(int layer) const {
    return wear_ != nullptr ? options_.wear.allowance - (count_ - layer) * rise_ : layer * rise_;
  }

  Ground ground() const {
    return {*area_.surface, area_.side, [this](const Vec3& foot) {
              return wear_ != nullptr ? std::max(floor_of(layer_), -wear_->depth_at(foot))
                                      : floor_of(layer_);
            }};
  }

  std::vector<double> inside_layer(int layer) const {
    std::vector<double> inside = area_.inside;
    if (wear_ == nullptr) return inside;
    const double shallowest = std::max(options_.wear.least, -floor_of(layer + 1));
    const auto judge = [&](std::size_t i) {
      inside[i] = std::min(inside[i], wear_->depth_near(area_.carrier.vertices[i]) - shallowest);
    };
    parallel_for(inside.size(), judge, 1024);
    return inside;
  }

  /// The spacing must hold on top of the layers below, not on the bare part.
  Cloud raised(Cloud points) const {
    const double height = area_.side * floor_of(layer_);
    const auto raise = [&](std::size_t i) {
      points[i] += height * area_.surface->closest(points[i]).normal;
    };
    if (height != 0) parallel_for(points.size(), raise, 1024);
    return points;
  }

  void lay_parallel(double turn) {
    const Pattern pattern = area_.fit.pattern;
    const auto helix = pattern == Pattern::helix ? std::optional(axis_of(whole_)) : std::nullopt;
    const Plane plane = helix ? Plane(helix->direction(), centroid_of(whole_.vertices))
                              : middle_plane(whole_, options_.direction, turn);
    Mesh top{raised(area_.carrier.vertices), area_.carrier.triangles};
    area_.carrier.values =
        pattern == Pattern::planes
            ? plane_distances(top, plane)
            : surface_distances(std::move(top), plane, 1.5 * sizes_.longest_edge);
    Contours parts{.inside = clipped(area_.carrier, inside_layer(layer_))};
    if (pattern == Pattern::contour) parts = contours_of(std::move(parts.inside), sizes_.spacing);
    const Sheet& region = parts.inside;
    const double reach = 0.49 * sizes_.bead.width;
    std::vector<Course> fill;
    if (!region.triangles.empty()) {
      fill = level_curves(region, best_first_level(region, sizes_.spacing, reach), sizes_.spacing,
                          helix);
    }
    if (pattern == Pattern::contour) {
      // The contour's own bead reaches what so short a track would cover.
      std::erase_if(
          fill, [&](const Course& course) { return length_of({.points = course.points}) < reach; });
    } else if (pattern != Pattern::planes) {
      cover_edges(region, reach, fill);
    }
    Laid all = laid_in_order(parts.courses, true);
    const Laid inner = laid_in_order(fill, options_.one_way || helix);
    measure(inner.tracks);
    all.tracks.insert(all.tracks.end(), inner.tracks.begin(), inner.tracks.end());
    all.reversed.insert(all.reversed.end(), inner.reversed.begin(), inner.reversed.end());
    add(std::move(all));
  }

  void lay_rings() {
    const Revolution surface{area_.fit.revolution->axis, raised(area_.fit.revolution->meridian)};
    std::vector<Course> courses =
        area_.fit.pattern == Pattern::rings
            ? rings_on(surface, sizes_.spacing)
            : std::vector{spiral_on(surface, sizes_.spacing, 2 * pi * stagger_of(layer_))};
    Laid rings = laid_in_order(courses, options_.one_way);
    measure(rings.tracks);
    add(std::move(rings));
  }

  /// One bead is as wide as the strip if it can be so all along. Otherwise the recipe's bead
  /// weaves, and is only ever made narrower.
  void size_beads() {
    const Strip& strip = *area_.fit.strip;
    const Bead& bead = sizes_.bead;
    weaves_ = strip.widest() > sizes_.width_range[1] * bead.width;
    // Beads that stand on each other rise by their mean height.
    if (!weaves_) rise_ = bead.section() / bead.width;
    for (const double width : strip.widths) {
      const double share = setting_step * std::ceil(width / bead.width / setting_step - 0.2);
      shares_.push_back(
          std::clamp(share, sizes_.width_range[0], weaves_ ? 1 : sizes_.width_range[1]));
    }
    result_.sized_at.insert(result_.sized_at.end(), strip.points.begin(), strip.points.end());
    result_.sizes.insert(result_.sizes.end(), shares_.begin(), shares_.end());
    for (Probe& probe : probes_) probe.near_edge = true;
  }

  void lay_middle() {
    const double onset = weaves_ ? sizes_.bead.width : infinity;
    std::vector<Course> courses{
        {woven(*area_.fit.strip, sizes_.bead, onset, layer_ % 2 == 1).points}};
    Laid middle = laid_in_order(courses, options_.one_way);
    for (Path& track : middle.tracks) track.feed = 0;  // to be set from the sizes
    add(std::move(middle));
  }

  void lay_band() {
    const Strip& strip = *area_.fit.strip;
    const int count = static_cast<int>(std::ceil(strip.widest() / sizes_.spacing - 0.05));
    std::vector<Course> courses(count);
    for (int k = 0; k < count; ++k) {
      const std::vector sides(strip.widths.size(), (k - (count - 1) / 2.0) * sizes_.spacing);
      courses[k] = {lane_on(strip, sides, 0, sides.size() - 1).points, static_cast<double>(k)};
      if (strip.closed) courses[k].points.back() = courses[k].points.front();
    }
    Laid band = laid_in_order(courses, options_.one_way);
    measure(band.tracks);
    add(std::move(band));
  }

  struct Laid {
    std::vector<Path> tracks;
    std::vector<bool> reversed;
  };

  Laid laid_in_order(std::vector<Course>& courses, bool one_way) const {
    const std::vector<bool> backward = put_in_order(courses, one_way, layer_);
    const double step = area_.fit.strip ? area_.fit.strip->step : step_;
    std::vector<std::vector<Path>> pieces(courses.size());
    parallel_for(courses.size(), [&](std::size_t i) {
      pieces[i] = laid(courses[i], ground(), step, sizes_.tolerance);
    });
    Laid all;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
      std::ranges::move(pieces[i], std::back_inserter(all.tracks));
      all.reversed.resize(all.tracks.size(), backward[i]);
    }
    return all;
  }

  void measure(std::span<const Path> tracks) {
    if (tracks.empty()) return;
    const auto [held, measured] =
        Deposit(tracks, 1.5 * step_).measure(sizes_.spacing, spacing_tolerance);
    result_.spacing.held += held;
    result_.spacing.measured += measured;
  }

  void add(Laid layer) {
    if (layer.tracks.empty()) return;
    const Deposit deposit(layer.tracks, 1.5 * step_);
    const Ground under = ground();
    std::optional<PointSearch> stations;
    if (!shares_.empty()) stations.emplace(area_.fit.strip->points);
    const auto predict = [&](std::size_t i) {
      Probe& probe = probes_[i];
      const SurfacePoint foot = under.surface.closest(probe.point);
      const Vec3 point = foot.point + under.side * under.height(foot.point) * foot.normal;
      Bead bead = sizes_.bead;
      if (stations) bead.width *= shares_[stations->nearest(foot.point)];
      probe.top_layer =
          stations ? deposit.poured_at(point, bead) : deposit.thickness_at(point, bead);
      probe.thickness += probe.top_layer;
    };
    parallel_for(probes_.size(), predict, 256);
    parallel_for(layer.tracks.size(), [&](std::size_t i) {
      finish_track(layer.tracks[i], options_, sizes_, layer.reversed[i]);
    });
    std::ranges::move(layer.tracks, std::back_inserter(result_.tracks[layer_]));
  }

  Area& area_;
  const Dimensions& sizes_;
  const CladOptions& options_;
  const Wear* wear_;
  Layers& result_;
  int count_;
  int layer_ = 0;
  double step_;
  double rise_;
  Mesh whole_;
  std::vector<Probe> probes_;
  bool weaves_ = false;
  std::vector<double> shares_;  ///< of the recipe's width, along a strip
};

}  // namespace

void finish_track(Path& track, const CladOptions& options, const Dimensions& sizes, bool reversed) {
  hold_nozzle(track, options.attitude, reversed);
  track = thinned(track, sizes.tolerance);
}

Layers lay_layers(std::span<Area> areas, const Dimensions& sizes, const CladOptions& options,
                  const Wear* wear, int count, double turn) {
  double total = 0;
  for (const Area& area : areas) total += area_of(area.carrier);
  Layers result;
  result.tracks.resize(count);
  std::size_t begun = 0;
  const auto tell = [&] {
    options.progress(fmt::format("laying layer {} of {}", ++begun, areas.size() * count));
  };
  for (Area& area : areas) {
    const auto probes = static_cast<std::size_t>(probe_count * area_of(area.carrier) / total);
    Stack(area, sizes, options, wear, result).lay_all(turn, probes + 100, tell);
  }
  return result;
}

}  // namespace kerf::cladding
