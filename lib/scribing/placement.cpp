#include "scribing/placement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "scribing/bosses.hpp"
#include "scribing/placer.hpp"

namespace kerf::scribing {
namespace {

constexpr double upright = 0.7;        // the cosine to z of an axis or a lid's normal
constexpr double most_unlevel = 0.02;  // mm; a path whose height varies less lies on a flat face

bool all_points(std::span<const Path> pattern, const auto& holds) {
  return std::ranges::all_of(pattern, [&](const Path& path) {
    for (std::size_t i = 0; i < path.points.size(); ++i) {
      if (!holds(path.points[i], path.axis_at(i))) return false;
    }
    return true;
  });
}

bool is_drawing(std::span<const Path> pattern) {
  return all_points(pattern, [](const Vec3& point, const Vec3& axis) {
    return std::abs(point.z()) < 1e-6 && std::abs(axis.z()) > 0.999999;
  });
}

Vec3 up_of(const Path& path) {
  return {0, 0, path.axis_at(0).z() < 0 ? -1.0 : 1.0};
}

/// The level plane of each path, if the whole drawing falls on such faces.
std::optional<std::vector<Sheet>> level_sheets(std::span<const Path> drawing, const Skin& skin) {
  std::vector<Sheet> sheets;
  for (const Path& path : drawing) {
    Box box;
    try {
      for (const Spot& spot : projected(path, skin).outline.spots) box.extend(spot.point);
    } catch (const Rejection&) {
      return std::nullopt;
    }
    if (box.sizes().z() > most_unlevel) return std::nullopt;
    // A ring round a dome is level too.
    const auto hit = skin.surface().closest(box.center().z() * Vec3::UnitZ() + path.points[0]);
    if (std::abs(hit.normal.z()) < 0.999) return std::nullopt;
    sheets.push_back({[z = box.center().z(), up = up_of(path)](const Vec2& place) {
                        return Spot{{place.x(), place.y(), z}, up};
                      },
                      most_unlevel});
  }
  return sheets;
}

Placement choose_method(std::span<const Path> pattern, const Skin& skin) {
  const Surface& surface = skin.surface();
  const bool drawing = is_drawing(pattern);
  if (all_points(pattern, [&](const Vec3& point, const Vec3& axis) {
        // A drawing that happens to lie on a part's underside is meant for its top.
        const SurfacePoint foot = surface.closest(point);
        return foot.distance < on_surface && (!drawing || foot.normal.dot(axis) > -0.5);
      })) {
    return Placement::surface;
  }
  if (!drawing) return Placement::project;
  const std::optional<Wall>& wall = skin.wall();
  if (!wall) return Placement::lay;
  Box box;
  for (const Path& path : pattern) box.extend(bounds_of(path.points));
  const auto falls_on = [&](const Vec3& point, const Vec3& axis) {
    return surface.cast(point, axis) || surface.cast(point, -axis);
  };
  if (wall->goes_round && !wall->is_dome()) {
    // A round part that stands upright may have a lid, unless it is plainly a casing.
    const auto lid = surface.cast(
        box.center() + (bounds_of(surface.mesh().vertices).max().z() + 1) * Vec3::UnitZ(),
        -Vec3::UnitZ());
    const bool on_lid = !wall->cone && std::abs(wall->direction().z()) > upright && lid &&
                        std::abs(lid->normal.z()) > upright && all_points(pattern, falls_on);
    return on_lid ? Placement::lay : Placement::wrap;
  }
  // A panel that stands on edge is not meant, although the drawing's middle may fall on its rim.
  const bool faces_up = wall->is_dome() || std::abs(wall->direction().z()) < upright;
  return (faces_up && falls_on(box.center(), Vec3::UnitZ())) || all_points(pattern, falls_on)
             ? Placement::lay
             : Placement::wrap;
}

std::string label_of(const Path& path) {
  return fmt::format("path '{}'", path.id);
}

/// Paths that are placed together: a drawn pocket with its islands, or one other path.
struct Group {
  std::vector<std::size_t> members;
  Pose turn = Pose::Identity();
  std::string suffix;

  std::vector<std::pair<std::size_t, PlacedPath>> placed;  ///< each after the member it stands for
  bool is_trimmed = false;
};

class Placing {
 public:
  Placing(std::span<const Path> pattern, const Skin& skin, const PlacementOptions& options)
      : skin_(skin), options_(options), method_(options.method) {
    const Pose shift(Eigen::Translation3d(options.shift.x(), options.shift.y(), 0));
    for (const Path& path : pattern) pattern_.push_back(transformed(shift, path));
    if (method_ == Placement::automatic) method_ = choose_method(pattern_, skin);
    if (options.repeat > 1)
      spindle_ =
          skin.wall() ? std::optional<Spindle>(*skin.wall()) : axis_of_round_part(skin.whole());
    if ((method_ == Placement::wrap && !skin.wall()) || (options.repeat > 1 && !spindle_)) {
      throw Rejection(
          "{} needs a casing, but no surface of revolution makes up much of the part; choose its "
          "wall with --faces",
          method_ == Placement::wrap ? "--place wrap" : "--repeat");
    }
    make_sheets();
    if (options.land && sheets_.empty()) {
      throw InputError("--land trims a flat drawing that is wrapped or laid, but this pattern {}",
                       method_ == Placement::surface ? "lies on the surface" : "is projected");
    }
  }

  Placement method() const { return method_; }

  std::vector<Group> groups() const {
    std::vector<std::vector<std::size_t>> sets;
    if (!sheets_.empty()) sets = pockets_of(pattern_);
    for (std::size_t i = 0; i < pattern_.size(); ++i) {
      if (sheets_.empty() || !pattern_[i].closed) sets.push_back({i});
    }
    std::vector<Group> all;
    for (int copy = 0; copy < options_.repeat; ++copy) {
      for (const std::vector<std::size_t>& members : sets) {
        Group& group = all.emplace_back(Group{members});
        if (options_.repeat == 1) continue;
        group.turn = spindle_->turned((skin_.wall() ? skin_.wall()->side : 1) * 2 * pi * copy /
                                      options_.repeat);
        group.suffix = fmt::format("-{}", copy + 1);
      }
    }
    return all;
  }

  void place(Group& group) const {
    std::vector<Path> paths;
    for (const std::size_t i : group.members) paths.emplace_back(pattern_[i]).id += group.suffix;
    if (sheets_.empty()) {
      const Path path = transformed(group.turn, paths[0]);
      group.placed.emplace_back(group.members[0], in_context(label_of(path), [&] {
                                  return method_ == Placement::surface
                                             ? kept_on_surface(path, skin_)
                                             : projected(path, skin_);
                                }));
      return;
    }
    const Sheet sheet = sheets_[group.members[0]].moved(group.turn);
    if (paths[0].closed)
      in_context(label_of(paths[0]), [&] { group.is_trimmed = clear(paths, sheet); });
    for (std::size_t i = 0; i < paths.size(); ++i) {
      group.placed.emplace_back(
          group.members[group.is_trimmed ? 0 : i],
          in_context(label_of(paths[i]), [&] { return drawn_on(sheet, paths[i], skin_); }));
    }
  }

  std::string id_of(const Group& group) const {
    return pattern_[group.members[0]].id + group.suffix;
  }

 private:
  void make_sheets() {
    if (method_ == Placement::wrap) {
      sheets_ = wrapped_sheets(pattern_, *skin_.wall());
      return;
    }
    if (!is_drawing(pattern_)) {
      if (method_ == Placement::lay)
        throw InputError("--place lay needs a drawing in the plane z = 0");
      return;
    }
    if (auto planes = level_sheets(pattern_, skin_)) {
      sheets_ = std::move(*planes);
      if (options_.method == Placement::automatic && method_ == Placement::lay)
        method_ = Placement::project;
    } else if (method_ == Placement::lay) {
      sheets_.assign(pattern_.size(),
                     laid_sheet(pattern_, skin_, up_of(pattern_[0]), options_.land.value_or(0)));
    }
  }

  /// Keeps a pocket off bosses and flanges. Returns whether it was trimmed.
  bool clear(std::vector<Path>& pocket, const Sheet& sheet) const {
    if (!options_.land) {
      if (!options_.etch_bosses) refuse_bosses(pocket, sheet, skin_);
      return false;
    }
    std::optional<std::vector<Path>> left = trimmed(pocket, sheet, skin_, *options_.land);
    if (left) pocket = std::move(*left);
    return left.has_value();
  }

  const Skin& skin_;
  const PlacementOptions& options_;
  Placement method_;
  std::optional<Spindle> spindle_;  ///< for copies
  std::vector<Path> pattern_;
  std::vector<Sheet> sheets_;  ///< one for each path of a drawing that is laid flat; else none
};

void check_stretch(const PlacedPath& worst, const PlacementOptions& options,
                   PlacedPattern& result) {
  result.stretch = worst.stretch;
  const double limit = options.most_stretch.value_or(usual_stretch);
  if (worst.stretch <= limit) return;
  const bool cast = result.method == Placement::project;
  const std::string fault =
      fmt::format("path '{}': at {} the surface stretches it by {:.2f} %, and the limit is {:g} %",
                  worst.outline.id, to_text(worst.stretched_at), 100 * worst.stretch, 100 * limit);
  if (!cast || options.most_stretch) {
    throw Rejection("{}; {}, or raise --max-stretch", fault,
                    cast ? "use --place lay" : "place it in smaller pieces, use --place project");
  }
  result.warnings.push_back(fault + "; --place lay keeps a flat drawing's lengths");
}

}  // namespace

PlacedPattern place_pattern(std::span<const Path> pattern, const Skin& skin,
                            const PlacementOptions& options) {
  const Placing placing(pattern, skin, options);
  std::vector<Group> groups = placing.groups();
  parallel_for(groups.size(), [&](std::size_t i) { placing.place(groups[i]); });

  PlacedPattern result{placing.method()};
  std::vector<std::pair<std::size_t, PlacedPath>> all;
  const std::size_t per_copy = groups.size() / options.repeat;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (groups[i].is_trimmed) result.trimmed.push_back(placing.id_of(groups[i]));
    if (groups[i].placed.empty()) {
      result.warnings.push_back(
          fmt::format("path '{}' lies wholly on a boss or flange or its land, and is left out",
                      placing.id_of(groups[i])));
    }
    for (auto& [member, path] : groups[i].placed)
      all.emplace_back(i / per_copy * pattern.size() + member, std::move(path));
  }
  if (all.empty()) throw Rejection("{}; move it with --shift, or lower --land", result.warnings[0]);
  std::ranges::stable_sort(all, {}, [](const auto& each) { return each.first; });
  if (result.method != Placement::surface) {
    const auto worst =
        std::ranges::max_element(all, {}, [](const auto& each) { return each.second.stretch; });
    check_stretch(worst->second, options, result);
  }
  result.outlines.reserve(all.size());
  for (auto& [order, path] : all) result.outlines.push_back(std::move(path.outline));
  return result;
}

}  // namespace kerf::scribing
