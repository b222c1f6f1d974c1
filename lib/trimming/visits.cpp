#include "trimming/visits.hpp"

#include <map>
#include <ranges>
#include <utility>

#include "base/error.hpp"
#include "trimming/contours.hpp"
#include "trimming/cut_lines.hpp"

namespace kerf::trimming {
namespace {

constexpr double most_tiles = 1e4;

/// A fill would burn away an island, and an offset to the wrong side would cut into the part.
void check_waste(std::span<const Contour> contours, const TrimProcess& trimming) {
  const bool fills = trimming.fill_pitch > 0;
  if (!fills && trimming.kerf_offset == 0) return;
  for (const Contour& inner : contours) {
    if (!inner.parent) continue;
    const Contour& outer = contours[*inner.parent];
    if (!inner.waste_is_clear) {
      throw Rejection(
          "contour '{}' lies inside '{}', so which side is waste is unclear; give --waste outside "
          "if the outer is a part's outline, take one rim for each hole with path-import "
          "--through, or plan them apart",
          inner.whole.id, outer.whole.id);
    }
    if (fills && outer.waste == WasteSide::inside && inner.waste == WasteSide::outside) {
      throw Rejection("contour '{}' lies inside '{}', whose fill would burn it; leave out --fill",
                      inner.whole.id, outer.whole.id);
    }
  }
  if (fills && std::ranges::count(contours, WasteSide::inside, &Contour::waste) == 0) {
    throw InputError(
        "--fill clears the inside of contours, which here is the part; --waste inside makes it "
        "waste");
  }
}

/// Calls `draw` with a function that turns paths so that `axis` is z, and turns its lines back.
template <class Draw>
void draw_along(const Vec3& axis, std::vector<Path>& lines, const Draw& draw) {
  const Pose workpiece_from_view(basis_around(axis));
  const auto seen = [&](const Path& path) {
    return transformed(workpiece_from_view.inverse(), path);
  };
  for (Path& line : draw(seen)) lines.push_back(transformed(workpiece_from_view, std::move(line)));
}

bool is_filled(const Contour& contour, const TrimProcess& trimming) {
  return trimming.fill_pitch > 0 && contour.whole.closed && contour.waste == WasteSide::inside;
}

void add_piece(Visit& visit, const Contour& contour, const Path& piece,
               const TrimProcess& trimming) {
  visit.contours.push_back(piece);
  draw_along(visit.axis, visit.lines, [&](const auto& seen) {
    if (contour.pieces.size() > 1) {
      const std::size_t count = contour.pieces.size();
      const std::size_t i = std::ranges::find(contour.pieces, &piece) - contour.pieces.begin();
      const auto neighbour = [&](bool exists, std::size_t index) {
        return exists || contour.whole.closed ? seen(*contour.pieces[index % count]) : Path{};
      };
      return offset_piece(neighbour(i > 0, i + count - 1), seen(piece),
                          neighbour(i + 1 < count, i + 1), trimming.kerf_offset, contour.waste);
    }
    std::vector<Path> lines;
    for (const Path& edge : offset_into_waste(seen(piece), trimming.kerf_offset, contour.waste)) {
      lines.push_back(edge);
      if (is_filled(contour, trimming))
        std::ranges::move(spiral_fill(edge, trimming.fill_pitch), std::back_inserter(lines));
    }
    return lines;
  });
}

Visit fill_of(const Contour& contour, const TrimProcess& trimming) {
  constexpr double widest = 45;  // degrees from the mean; beyond it the walls hide much of the fill
  Visit visit{contour.whole.id + "-fill", bounds_of(contour.whole.points).center(),
              contour.axis.normalized()};
  if (contour.axis.norm() < 0.5 || std::ranges::any_of(contour.whole.axes, [&](const Vec3& axis) {
        return angle_between(axis, visit.axis) > widest;
      })) {
    throw Rejection(
        "the axes of contour '{}' lie over {}° from their mean, so no one beam can fill it; leave "
        "out --fill",
        contour.whole.id, widest);
  }
  draw_along(visit.axis, visit.lines, [&](const auto& seen) {
    Path whole = seen(contour.whole);
    whole.axes.clear();
    whole.axis = Vec3::UnitZ();
    return ring_fill(thinned(whole, {1e-6}), trimming.kerf_offset, trimming.fill_pitch);
  });
  return visit;
}

/// Copies go down each contour's own axis, so that they follow its wall.
void step_down(std::vector<Path>& lines, double depth, double thickness) {
  const std::size_t on_top = lines.size();
  const int steps = static_cast<int>(std::ceil(depth / thickness - 1e-9));
  for (int step = 1; step <= steps; ++step) {
    for (std::size_t k = 0; k < on_top; ++k) {
      Path line = lines[k];
      for (std::size_t i = 0; i < line.points.size(); ++i)
        line.points[i] -= depth * step / steps * line.axis_at(i);
      lines.push_back(std::move(line));
    }
  }
}

/// The shares of the way from `a` to `b`, in cells, at which it crosses a line of the grid.
std::vector<double> grid_crossings(const Vec2& a, const Vec2& b) {
  std::vector<double> shares{0, 1};
  for (int k = 0; k < 2; ++k) {
    for (int line = static_cast<int>(std::min(a[k], b[k])) + 1; line < std::max(a[k], b[k]); ++line)
      shares.push_back((line - a[k]) / (b[k] - a[k]));
  }
  std::ranges::sort(shares);
  return shares;
}

}  // namespace

std::vector<Visit> plan_visits(const Zones& zones, const TrimProcess& trimming, double thickness,
                               std::optional<WasteSide> waste) {
  const std::vector<Contour> contours = contours_of(zones, waste, trimming.depth + thickness);
  check_waste(contours, trimming);
  std::map<std::string_view, std::pair<const Contour*, const Path*>> pieces;
  int last_round = 0;
  for (const Contour& contour : contours) {
    for (const Path* piece : contour.pieces) pieces[piece->id] = {&contour, piece};
    last_round = std::max(last_round, contour.round);
  }
  std::vector<Visit> visits;
  for (int round = 0; round <= last_round; ++round) {
    for (const Contour& contour : contours) {
      if (contour.round == round && contour.pieces.size() > 1 && is_filled(contour, trimming))
        visits.push_back(fill_of(contour, trimming));
    }
    for (const Zone& zone : zones.zones) {
      Visit& visit = visits.emplace_back(Visit{zone.id, zone.origin, zone.axis});
      for (const std::string& id : zone.paths) {
        const auto found = pieces.find(id);
        if (found == pieces.end() || found->second.first->round != round) continue;
        in_context(fmt::format("zone '{}'", zone.id), [&] {
          add_piece(visit, *found->second.first, *found->second.second, trimming);
        });
      }
    }
  }
  std::erase_if(visits, [](const Visit& visit) { return visit.lines.empty(); });
  for (Visit& visit : visits) step_down(visit.lines, trimming.depth, thickness);
  return visits;
}

std::vector<Tile> tiles_of(std::vector<Path> lines, double field) {
  Box box;
  for (const Path& line : lines) box.extend(bounds_of(line.points));
  const Vec2 low = box.min().head<2>();
  if (std::max(-low.minCoeff(), box.max().head<2>().maxCoeff()) <= field / 2 + 1e-7)
    return {{Vec2::Zero(), std::move(lines)}};
  const Eigen::Array2d size = box.sizes().head<2>().array().max(1e-6);
  const Eigen::Array2d counts = (size / field).ceil();
  if (counts.prod() > most_tiles)
    throw InputError("it would take {} galvo fields; divide the job", counts.prod());
  const Eigen::Array2d side = size / counts;
  const auto in_cells = [&](const Vec3& point) -> Vec2 {
    return (point.head<2>() - low).array() / side;
  };

  // The rows run to and fro.
  std::map<std::pair<double, double>, Tile> tiles;
  for (const Path& line : lines) {
    const Tile* last = nullptr;
    for (std::size_t i = 0; i < line.segment_count(); ++i) {
      const Vec3& a = line.points[i];
      const Vec3 along = line.points[line.next(i)] - a;
      const std::vector<double> shares = grid_crossings(in_cells(a), in_cells(a + along));
      for (std::size_t k = 0; k + 1 < shares.size(); ++k) {
        if ((shares[k + 1] - shares[k]) * along.head<2>().norm() < 1e-7) continue;
        const Eigen::Array2d cell = in_cells(a + (shares[k] + shares[k + 1]) / 2 * along)
                                        .array()
                                        .floor()
                                        .min(counts - 1)
                                        .max(0);
        Tile& tile = tiles[{cell.y(), std::fmod(cell.y(), 2) == 0 ? cell.x() : -cell.x()}];
        tile.centre = low.array() + (cell + 0.5) * side;
        const Vec3 start = a - Vec3(tile.centre.x(), tile.centre.y(), 0);
        if (std::exchange(last, &tile) != &tile) {
          tile.lines.push_back(
              {.id = line.id, .points = {start + shares[k] * along}, .axis = line.axis_at(i)});
        }
        tile.lines.back().points.emplace_back(start + shares[k + 1] * along);
      }
    }
  }
  std::vector<Tile> ordered;
  std::ranges::move(tiles | std::views::values, std::back_inserter(ordered));
  return ordered;
}

}  // namespace kerf::trimming
