#include "registration/flash_pieces.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/statistics.hpp"
#include "registration/flash_points.hpp"

namespace kerf::registration {
namespace {

// Lengths in mm.
constexpr double taper = 1;          // how far a fin may run on, too narrow to be seen
constexpr double longest_ring = 25;  // a hole this small has one die edge, and so flash all round
constexpr double smoothing = 0.4;
constexpr double stand_off = 0.2;     // from how far off the wall is looked for
constexpr double least_kerf = 0.025;  // by which a cut makes a piece smaller than its opening
constexpr double ledge_step = 0.005;

using Profile = std::vector<double>;  ///< a value for each station

Profile dilated(const Wall& wall, const Profile& values, double reach) {
  Profile result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (const std::size_t near : wall.around(i, reach))
      result[i] = std::max(result[i], values[near]);
  }
  return result;
}

Profile smoothed(const Wall& wall, const Profile& values, double reach) {
  Profile result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::vector<std::size_t> near = wall.around(i, reach);
    for (const std::size_t k : near) result[i] += values[k] / static_cast<double>(near.size());
  }
  return result;
}

/// Where nothing was seen, that of the nearest flash.
Profile depths_of(const Wall& wall, std::span<const WallPoint> flash,
                  const std::vector<bool>& wanted) {
  std::vector<std::vector<double>> seen(wall.size());
  std::vector<double> all;
  for (const WallPoint& point : flash) {
    seen[point.station].push_back(point.depth);
    all.push_back(point.depth);
  }
  Profile depths(wall.size(), median_of(all));
  const std::vector<bool> used = wall.widened(wanted, smoothing);
  for (std::size_t i = 0; i < wall.size(); ++i) {
    std::vector<double> near;
    for (int step = 0; used[i] && near.empty(); ++step) {
      for (const std::size_t k : wall.around(i, std::ldexp(taper, step)))
        near.insert(near.end(), seen[k].begin(), seen[k].end());
    }
    if (used[i]) depths[i] = median_of(std::move(near));
  }
  return smoothed(wall, depths, smoothing);
}

/// How far the model's wall stands out from the contour, at most, on the way down to some depth.
double draft_at(const Model& model, const Wall& wall, std::size_t station, double depth) {
  const double from = std::min(stand_off + std::abs(depth) / 4, wall.length() / 8);
  double most = -infinity;
  for (const double share : {1.0, 0.67, 0.33}) {
    const Vec3& way = wall.into_waste(station);
    const auto hit = model.search().cast(wall.at(station, from, share * depth), -way, 2 * from);
    if (hit && model.mesh().normal(hit->triangle).dot(way) > 0)
      most = std::max(most, from - hit->distance);
  }
  return std::isfinite(most) ? most : 0;
}

/// The width of the flash that something below it would hold up after a cut along the root.
double ledge_at(const Model& model, const Wall& wall, std::size_t station, double root,
                double depth, double width, double kerf) {
  const Vec3 down = -wall.line().axis_at(station);
  // Ledges are mostly the draft of the wall itself, so steps grow with the distance from it.
  double ledge = 0;
  for (double out = 0; out + kerf <= width;) {
    const bool is_held =
        model.search().cast(wall.at(station, root + kerf + out, depth), down).has_value();
    out += std::max(ledge_step, out / 8);
    if (is_held) ledge = out + kerf > width ? std::max(out, width) : out;
  }
  return ledge;
}

/// Flash, station by station.
struct Strip {
  std::vector<bool> has_flash;
  Profile widths;
  Profile depths;
  std::optional<double> thickness;
};

std::vector<FlashPiece> pieces_along(const Model& model, const Wall& wall, const Strip& strip,
                                     const WallFit& fit) {
  const auto& [has_flash, widths, depths, thickness] = strip;
  const double kerf = least_kerf + fit.uncertainty;
  Profile roots(wall.size());
  Profile ledges(wall.size());
  for (std::size_t i = 0; i < wall.size(); ++i) {
    if (!has_flash[i]) continue;
    roots[i] = draft_at(model, wall, i, depths[i]);
    ledges[i] = ledge_at(model, wall, i, roots[i], depths[i], std::max(widths[i], stand_off), kerf);
    roots[i] += fit.undersize;
  }
  ledges = smoothed(wall, dilated(wall, ledges, smoothing / 2), smoothing / 2);

  std::vector<FlashPiece> pieces;
  const auto add = [&](const std::vector<bool>& chosen, bool falls) {
    for (const Wall::Run& run : wall.runs_of(chosen)) {
      FlashPiece piece{.closed = run.closed, .thickness = thickness, .falls_free = falls};
      std::vector<double> below;
      for (const std::size_t i : run.stations) {
        const double to = falls ? std::max(widths[i], ledges[i]) : ledges[i];
        piece.root.push_back(wall.at(i, roots[i] + (falls ? ledges[i] : 0), depths[i]));
        piece.outline.push_back(wall.at(i, roots[i] + to, depths[i]));
        below.push_back(depths[i]);
      }
      piece.depth = median_of(std::move(below));
      pieces.push_back(std::move(piece));
    }
  };
  std::vector<bool> held(wall.size());
  bool all_held = true;
  for (std::size_t i = 0; i < wall.size(); ++i) {
    held[i] = has_flash[i] && ledges[i] > ledge_step;
    all_held &= !has_flash[i] || (held[i] && ledges[i] + kerf >= widths[i]);
  }
  add(held, false);
  if (!all_held) add(has_flash, true);
  return pieces;
}

}  // namespace

std::vector<FlashPiece> pieces_of(const Model& model, const Wall& wall,
                                  std::span<const WallPoint> flash, const WallFit& fit) {
  if (flash.empty()) return {};
  const bool is_ring = wall.line().closed && wall.length() < longest_ring;
  std::vector<bool> has_flash(wall.size(), is_ring);
  Profile widths(wall.size());
  for (const WallPoint& point : flash) {
    has_flash[point.station] = true;
    widths[point.station] = std::max(widths[point.station], point.out);
  }
  has_flash = wall.widened(has_flash, taper);
  widths = dilated(wall, widths, smoothing);
  return pieces_along(
      model, wall,
      {has_flash, widths, depths_of(wall, flash, has_flash), thickness_of(wall, flash, fit.noise)},
      fit);
}

std::vector<FlashPiece> pieces_below(const Model& model, const Wall& wall,
                                     const std::vector<bool>& stations, double depth,
                                     const WallFit& fit) {
  return pieces_along(
      model, wall, {stations, Profile(wall.size(), stand_off), Profile(wall.size(), depth)}, fit);
}

}  // namespace kerf::registration
