#include "trimming/zoning.hpp"

#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "trimming/schedule.hpp"

namespace kerf::trimming {
namespace {

constexpr std::size_t most_contours = 20000;
constexpr double usable_field = 0.98;  // the rest is room for a kerf offset

/// The share of the flash that passes which a leaning beam may have to leave.
constexpr double lean_share = 0.1;

/// Rays that fan out from above a hole lean away from its wall, so a hole is not split for them.
ZoneLimits limits_for(const Path& path, ZoneLimits limits) {
  const bool is_hole = path.closed && path.waste != WasteSide::outside;
  if (!is_hole && limits.max_angle < 90) {
    limits.max_extent =
        std::min(limits.max_extent, 2 * limits.pupil * std::tan(radians(limits.max_angle)));
  }
  return limits;
}

std::vector<Path> contours_that_fit(const std::vector<Path>& paths, const ZoneLimits& limits,
                                    std::vector<SplitContour>& split) {
  std::set<std::string> ids;
  for (const Path& path : paths) ids.insert(path.id);
  std::vector<Path> contours;
  for (const Path& path : paths) {
    if (!path.beam) continue;
    std::vector<Path> pieces = split_to_fit(path, limits_for(path, limits));
    const bool is_split = pieces.front().id != path.id;
    if (is_split) split.push_back({path.id, path.closed});
    for (Path& piece : pieces) {
      while (is_split && !ids.insert(piece.id).second) piece.id += "+";
      if (is_split) split.back().pieces.push_back(piece.id);
      contours.push_back(std::move(piece));
    }
  }

  if (contours.size() > most_contours) {
    throw InputError(
        "there are {} contours, but at most {} can be zoned; divide the job or raise the limits",
        contours.size(), most_contours);
  }
  return contours;
}

Schedule schedule_of(const std::vector<Path>& contours, const Compatibility& compatibility,
                     ZoneMethod method, const ZoneLimits& limits, const cell::Cell& cell) {
  const AxisFinder finder(contours, limits, cell);
  std::vector<AimedGroup> groups;
  for (const Group& group : method == ZoneMethod::k_means ? group_by_k_means(compatibility)
                                                          : group_by_colouring(compatibility))
    finder.add_clear(group, groups);
  return {std::move(groups), contours, limits, cell};
}

/// Smaller zones are more, but each has fewer layers.
Schedule best_schedule(const std::vector<Path>& contours, const ZoneOptions& options,
                       const ZoneLimits& limits, const cell::Cell& cell) {
  const Compatibility compatibility(contours, limits);
  const auto finished = [&](const Compatibility& grouping) {
    Schedule schedule = schedule_of(contours, grouping, options.method, limits, cell);
    if (options.method == ZoneMethod::colouring)
      schedule.trade(compatibility, AxisFinder(contours, limits, cell));
    return schedule;
  };
  Schedule best = finished(compatibility);
  if (!options.quickest) return best;
  for (const Vec2& share : {Vec2(0.8, 1), Vec2(0.6, 1), Vec2(0.4, 1), Vec2(0.1, 1), Vec2(1, 0.6),
                            Vec2(0.6, 0.6), Vec2(0.6, 0.3)}) {
    const ZoneLimits tighter{limits.aiming, share[0] * limits.max_angle,
                             share[1] * limits.max_extent, limits.pupil};
    Schedule other = finished(Compatibility(contours, tighter));
    if (other.seconds() < best.seconds()) best = std::move(other);
  }
  return best;
}

Zones zones_within(const ZoneLimits& limits, const Paths& paths, const Machine& machine,
                   const ZoneOptions& options) {
  std::vector<SplitContour> split;
  std::vector<Path> contours = contours_that_fit(paths.paths, limits, split);
  if (contours.empty()) {
    throw InputError("there are no paths to cut{}", paths.inspection
                                                        ? ": every contour passed inspection"
                                                        : "; did register get --paths?");
  }
  const cell::Cell cell(machine, paths.setup);
  const Schedule schedule = best_schedule(contours, options, limits, cell);
  const Cloud origins = schedule.origins();
  std::vector<Zone> zones(origins.size());
  for (std::size_t i = 0; i < zones.size(); ++i) {
    zones[i] = {fmt::format("zone-{}", i + 1), origins[i], schedule.groups()[i].axis};
    for (const std::size_t k : schedule.groups()[i].members)
      zones[i].paths.push_back(contours[k].id);
  }
  return {paths.registration, std::move(zones), std::move(contours),
          std::move(split),   paths.setup,      paths.inspection};
}

/// A beam that leans over the rim must stand that much further from the wall at the flash. Nothing
/// if there is no flash, or if the machine cannot point the beam so finely.
std::optional<double> angle_for_flash(const Paths& paths, const kinematics::Aiming& aiming) {
  if (!paths.inspection || aiming.chain().size() < 3) return std::nullopt;
  double depth = 0;
  for (const ContourFlash& contour : paths.inspection->contours) {
    for (const FlashPiece& piece : contour.pieces) depth = std::max(depth, piece.depth);
    for (const FlashPiece& piece : contour.suspected) depth = std::max(depth, piece.depth);
  }
  const double lean = degrees(std::atan2(lean_share * paths.inspection->max_flash, depth));
  const bool aims = std::ranges::all_of(paths.paths, [&](const Path& path) {
    return std::ranges::all_of(axes_of(path), [&](auto& axis) { return aiming.miss(axis) < lean; });
  });
  return aims && 2 * lean < usual_max_angle ? std::optional(2 * lean) : std::nullopt;
}

}  // namespace

Zones group_into_zones(const Paths& paths, const Machine& machine, const ZoneOptions& options) {
  const kinematics::Chain chain(machine.mechanics);
  const Galvo& galvo = machine.galvo;
  // A head that cannot move sideways has no choice of where in the field it cuts.
  const ZoneLimits limits{
      kinematics::Aiming::with_indexing(chain, chain.home()),
      options.max_angle.value_or(usual_max_angle),
      std::min(galvo.field, options.max_extent.value_or(usable_field * galvo.field)),
      galvo.pupil && chain.size() >= 3 ? galvo.pupil->minCoeff() : infinity};
  if (const auto angle = angle_for_flash(paths, limits.aiming); angle && !options.max_angle) {
    try {
      return zones_within({limits.aiming, *angle, limits.max_extent, limits.pupil}, paths, machine,
                          options);
    } catch (const Rejection&) {  // NOLINT(bugprone-empty-catch)
      // Something is in the way, and the beam may lean as usual. layer says what that leaves.
    }
  }
  return zones_within(limits, paths, machine, options);
}

}  // namespace kerf::trimming
