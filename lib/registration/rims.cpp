#include "registration/rims.hpp"

#include <algorithm>
#include <map>

#include "registration/cells.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t fewest_on_a_rim = 6;
constexpr double stray_gaps = 5;  // mean gaps; a point further out comes by chance once in 150

/// The points of one face beside one stretch of rim.
struct RimCell {
  Group group;
  std::uint32_t patch = 0;
  Vec3 places = Vec3::Zero();
  Vec3 directions = Vec3::Zero();
  std::vector<double> reaches;  ///< of each point beyond the rim; negative on the face
};

std::vector<RimCell> gather(const MatchedScan& scan, const Model& model, const Openings& openings,
                            double thickness) {
  // Every point beside a stretch of crease has its cell, so that is looked up once.
  constexpr std::uint32_t unknown = ~0U;
  const std::vector<Crease>& creases = model.creases().all();
  std::vector<std::array<std::uint32_t, 2>> cell_of(creases.size(), {unknown, unknown});
  Numbering number(2 * creases.size());
  std::vector<RimCell> cells;
  for (const MatchedPoint& point : scan.points()) {
    if (point.crease == nullptr || !point.crease->is_rim) continue;
    const Crease& crease = *point.crease;
    const Vec3 offset = point.unwarped - crease.middle;
    for (std::size_t k = 0; k < 2; ++k) {
      const Crease::Side& side = crease.sides.at(k);
      if (std::abs(side.normal.dot(offset)) > thickness || openings.of_triangle(side.triangle))
        continue;
      std::uint32_t& index = cell_of[&crease - creases.data()].at(k);
      if (index == unknown) {
        const Group group{Feature::rim, openings.of_triangle(crease.other_than(side).triangle)};
        const Vec3& centre = group.opening ? openings.all()[*group.opening].centre : model.centre();
        index = number(cell_key(crease.middle - centre, opening_cell_width(model), side.outward,
                                27 * group.index() + direction_bin(side.normal)));
        if (index == cells.size()) cells.push_back({group, point.match.patch});
      }
      RimCell& cell = cells[index];
      cell.places += crease.middle;
      cell.directions += side.outward;
      cell.reaches.push_back(side.outward.dot(offset));
    }
  }
  return cells;
}

struct Stop {
  double at;
  double mean_gap;
  double widest_gap;
};

/// Points that fill a strip evenly end one mean gap short of its edge, give or take as much.
std::optional<Stop> stop_of(std::vector<double>& reaches, double band) {
  std::ranges::sort(reaches, std::greater{});
  for (std::size_t first = 0; first + fewest_on_a_rim <= reaches.size(); ++first) {
    std::size_t last = first + 1;
    while (last + 1 < reaches.size() && reaches[last + 1] > reaches[first + 1] - band) ++last;
    const double span = reaches[first + 1] - reaches[last];
    // The edge of another face, or the table, gives points that are not spread over this one.
    if (last - first + 1 < fewest_on_a_rim || span < band / 2 || reaches.back() > -band / 2)
      continue;
    Stop stop{.mean_gap = span / static_cast<double>(last - first - 1), .widest_gap = 0};
    for (std::size_t i = first + 1; i < last; ++i)
      stop.widest_gap = std::max(stop.widest_gap, reaches[i] - reaches[i + 1]);
    if (reaches[first] - reaches[first + 1] >
        std::max(stray_gaps * stop.mean_gap, 1.5 * stop.widest_gap))
      continue;
    stop.at = reaches[first] + stop.mean_gap;
    return stop;
  }
  return std::nullopt;
}

}  // namespace

std::vector<Observation> observe_rims(const MatchedScan& scan, const Model& model,
                                      const Openings& openings, double thickness, double band) {
  std::vector<Observation> observations;
  std::vector<double> widest_gaps;
  std::map<std::pair<std::size_t, std::uint32_t>, double> side_by_side;
  const auto line_of = [](const Observation& seen) {
    return std::pair(seen.group.index(), direction_bin(seen.direction));
  };
  for (RimCell& cell : gather(scan, model, openings, thickness)) {
    const std::optional<Stop> stop = stop_of(cell.reaches, band);
    if (!stop) continue;
    const auto count = static_cast<double>(cell.reaches.size());
    observations.push_back({cell.group, cell.patch, cell.places / count, cell.directions / count,
                            stop->at, count, square(stop->mean_gap)});
    widest_gaps.push_back(stop->widest_gap);
    side_by_side[line_of(observations.back())] += 1;
  }
  // Where a row of pixels runs along a straight rim, all its cells miss by one share of the gap
  // between rows, and together they count as one.
  for (std::size_t i = 0; i < observations.size(); ++i) {
    Observation& seen = observations[i];
    seen.variance =
        std::max(seen.variance, square(widest_gaps[i]) / 12 * side_by_side[line_of(seen)]);
  }
  return observations;
}

}  // namespace kerf::registration
