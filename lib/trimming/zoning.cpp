#include "trimming/zoning.hpp"

#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "geometry/tour.hpp"
#include "kinematics/s_curve.hpp"
#include "trimming/grouping.hpp"

namespace kerf::trimming {
namespace {

constexpr std::size_t most_contours = 20000;
constexpr double usable_field = 0.98;  // the rest is room for a kerf offset

std::vector<Path> contours_that_fit(const std::vector<Path>& paths, const ZoneLimits& limits,
                                    std::vector<SplitContour>& split) {
  std::set<std::string> ids;
  for (const Path& path : paths) ids.insert(path.id);
  std::vector<Path> contours;
  for (const Path& path : paths) {
    if (!path.beam) continue;
    std::vector<Path> pieces = split_to_fit(path, limits);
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

Zone zone_of(Group group, const std::vector<Path>& contours, const Compatibility& compatibility,
             const ZoneLimits& limits) {
  std::ranges::sort(group);
  Zone zone{.axis = limits.zone_axis(compatibility.axis_bounds(group))};
  Box box;
  for (const std::size_t i : group) {
    zone.paths.push_back(contours[i].id);
    box.extend(limits.galvo_box(zone.axis, contours[i].points));
  }
  zone.origin = limits.galvo_basis(zone.axis) * box.center();
  return zone;
}

/// The time that the axes take from one zone to another, by the nearer rotary solution.
double time_between(const Zone& a, const Zone& b, const kinematics::Aiming& aiming) {
  const kinematics::Chain& chain = aiming.chain();
  const Joints start =
      chain.with_focus_at(aiming.solutions(a.axis, aiming.held()).front(), a.origin);
  double least = infinity;
  for (const Joints& end : aiming.solutions(b.axis, start)) {
    least = std::min(
        least, kinematics::move_time(chain.limits(), start, chain.with_focus_at(end, b.origin)));
  }
  return least;
}

std::vector<Zone> in_running_order(const std::vector<Zone>& zones,
                                   const kinematics::Aiming& aiming) {
  const auto cost = [&](ItemEnd from, ItemEnd to) {
    const auto [a, b] = std::minmax(from.item, to.item);
    return time_between(zones[a], zones[b], aiming);
  };
  std::vector<Zone> ordered;
  for (const ItemEnd& entry : short_tour(zones.size(), cost)) {
    ordered.push_back(zones[entry.item]);
    ordered.back().id = fmt::format("zone-{}", ordered.size());
  }
  return ordered;
}

}  // namespace

Zones group_into_zones(const Paths& paths, const Machine& machine, const ZoneOptions& options) {
  const kinematics::Chain chain(machine.mechanics);
  const ZoneLimits limits{kinematics::Aiming::with_indexing(chain, chain.home()), options.max_angle,
                          std::min(machine.galvo.field, options.max_extent.value_or(
                                                            usable_field * machine.galvo.field))};
  std::vector<SplitContour> split;
  std::vector<Path> contours = contours_that_fit(paths.paths, limits, split);
  if (contours.empty()) {
    throw InputError("there are no paths to cut{}", paths.inspection
                                                        ? ": every contour passed inspection"
                                                        : "; did register get --paths?");
  }
  const Compatibility compatibility(contours, limits);
  const std::vector<Group> groups = options.method == ZoneMethod::k_means
                                        ? group_by_k_means(compatibility)
                                        : group_by_colouring(compatibility);
  std::vector<Zone> zones(groups.size());
  std::ranges::transform(groups, zones.begin(), [&](const Group& group) {
    return zone_of(group, contours, compatibility, limits);
  });
  return {paths.registration, in_running_order(zones, limits.aiming), std::move(contours),
          std::move(split)};
}

}  // namespace kerf::trimming
