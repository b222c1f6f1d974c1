#include "scribing/passes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "cell/lean.hpp"
#include "scribing/aim.hpp"

namespace kerf::scribing {
namespace {

constexpr double axis_tolerance = 0.01;  // degrees
/// Degrees inside the incidence window, for what fitting and planning add to the axis.
constexpr double tilt_margin = 0.5;
constexpr double usual_rib = 4;  // depths

/// How far from the normal the beam may meet the surface, degrees.
double window_of(const ScribeProcess& process) {
  return std::max({90 - process.incidence.min, process.incidence.max - 90, 0.0});
}

double most_tilt_of(const ScribeProcess& process) {
  return std::max(window_of(process) - tilt_margin, 0.0);
}

/// The paths of one pocket, and the range of their incidence.
struct PocketPaths {
  std::vector<Path> paths;
  double oblique = 90;
  double squarest = 0;
  std::optional<std::string> obstruction;

  /// Without the points that lie on the way between their neighbours.
  void add(const AimedLine& line) {
    Path path{line.outline.id, line.outline.closed};
    for (const Spot& spot : line.outline.spots) {
      path.points.push_back(spot.point);
      path.axes.push_back(spot.normal);
    }
    paths.push_back(thinned(path, {chord_tolerance / 5, axis_tolerance}));
    oblique = std::min(oblique, line.oblique);
    squarest = std::max(squarest, line.squarest);
  }
};

void collect(std::vector<PocketPaths> pockets, Paths& paths) {
  ScribeReport& report = *paths.scribing;
  double squarest = 0;
  report.incidence = 90;
  for (PocketPaths& pocket : pockets) {
    std::ranges::move(pocket.paths, std::back_inserter(paths.paths));
    report.incidence = std::min(report.incidence, pocket.oblique);
    squarest = std::max(squarest, pocket.squarest);
  }
  if (squarest > report.incidence + axis_tolerance) report.squarest = squarest;
  number_pieces(paths.paths);
}

/// The second pass at one tilt. It is the greatest of any line, and sets the section of the ribs.
class TiltedPass {
 public:
  /// Throws a Rejection if the beam cannot meet the wall with a tilt of at most `most_tilt`.
  TiltedPass(const Skin& skin, std::span<const Pocket> pockets, const PocketLines& scribes,
             const ScribeProcess& process, const ScribeOptions& options, const Etch& etch,
             double most_tilt)
      : pockets_(pockets),
        scribe_(second_scribe(etch, options.flange, most_tilt + most_tilt_of(process))),
        aim_{-scribe_.at.y(), scribe_.normal_tilt, 0, most_tilt_of(process)},
        window_(window_of(process)),
        lines_(pockets.size()) {
    const double height = aim_.depth + process.mask_thickness;
    const double margin = process.mask_thickness + process.spot_radius;
    const double enough =
        height * std::tan(radians(std::min(scribe_.normal_tilt, most_tilt))) + margin;
    std::vector<double> rooms(pockets.size(), enough);
    parallel_for(pockets.size(), [&](std::size_t i) {
      if (scribes[i].empty()) return;
      in_context(name_of(pockets[i]), [&] {
        lines_[i] = wall_lines(skin, pockets[i].chart, scribes[i],
                               etch.depth * etch.factor - scribe_.at.x());
        rooms[i] = room_across(pockets[i], lines_[i], enough);
      });
    });
    const std::size_t tightest = std::ranges::min_element(rooms) - rooms.begin();
    room_ = rooms[tightest];
    aim_.tilt = degrees(std::atan2(std::max(0.0, room_ - margin), height));
    if (aim_.normal_tilt - aim_.tilt <= window_ + 1e-9) return;
    throw Rejection(
        "{} at {}: {} lets the beam tilt by {:.1f} degrees, so it meets the wall at {:.1f}, "
        "below {:g}; raise --flange or --second-depth",
        name_of(pockets[tightest]), to_text(pockets[tightest].outlines[0].spots[0].point),
        room_ < enough ? "the opposite rib" : "the incidence window", aim_.tilt,
        90 - aim_.normal_tilt + aim_.tilt, 90 - window_);
  }

  double tilt() const { return aim_.tilt; }
  const Vec2& place() const { return scribe_.at; }

  /// Each pocket with the most lead and lag that leaves the beam clear, or else with none.
  std::vector<PocketPaths> paths(const cell::Cell& cell) const {
    std::vector<PocketPaths> result(pockets_.size());
    parallel_for(result.size(), [&](std::size_t i) {
      for (const double freedom : {1.0, 0.5, 0.0}) {
        result[i] = in_context(name_of(pockets_[i]), [&] { return aimed(i, freedom, cell); });
        if (!result[i].obstruction) break;
      }
    });
    return result;
  }

 private:
  PocketPaths aimed(std::size_t pocket, double freedom, const cell::Cell& cell) const {
    WallAim aim = aim_;
    aim.freedom = freedom;
    PocketPaths result;
    for (const WallLine& line : lines_[pocket]) {
      const AimedLine beam = aim_at_wall(line, aim);
      if (freedom > 0 &&
          room_across(pockets_[pocket], std::span(&beam.plan, 1), room_) < room_ - 0.001)
        return {.obstruction = "the opposite rib"};
      result.add(beam);
    }
    if (90 - result.oblique > window_ + 1e-6) {
      throw Rejection(
          "where it crosses an edge of the part the beam meets the etched wall at {:.1f} degrees, "
          "below {:g}; end the pocket before the edge, or raise --flange",
          result.oblique, 90 - window_);
    }
    for (const Path& path : result.paths) {
      if (const auto found = cell::obstruction_of(path, cell))
        return {.obstruction = fmt::format("on path '{}' {}", path.id, *found)};
    }
    return result;
  }

  std::span<const Pocket> pockets_;
  WallScribe scribe_;
  WallAim aim_;
  double window_;
  double room_ = 0;  ///< that the tilt needs between a line and the opposite rib
  std::vector<std::vector<WallLine>> lines_;
};

std::optional<std::string> first_obstruction(std::span<const PocketPaths> pockets) {
  const auto found =
      std::ranges::find_if(pockets, [](const PocketPaths& p) { return p.obstruction.has_value(); });
  return found == pockets.end() ? std::nullopt : found->obstruction;
}

/// The greatest tilt below `usual` that is clear, by bisection.
std::optional<TiltedPass> clear_pass(const std::function<TiltedPass(double)>& pass_at, double usual,
                                     const cell::Cell& cell) {
  constexpr int halvings = 5;
  constexpr double spare = 0.5;  // degrees, for the fitting
  std::optional<TiltedPass> best;
  double low = 0;
  double high = usual;
  for (int i = 0; i < halvings; ++i) {
    const double tilt = (low + high) / 2;
    try {
      const bool clear = !first_obstruction(pass_at(tilt + spare).paths(cell));
      if (clear) best = pass_at(tilt);
      (clear ? low : high) = tilt;
    } catch (const Rejection&) {
      low = tilt;  // the wall is too steep for so little
    }
  }
  return best;
}

}  // namespace

void first_pass(const PocketLines& scribes, const ScribeProcess& process, const cell::Cell& cell,
                Scribe& result) {
  std::vector<PocketPaths> pockets(scribes.size());
  parallel_for(scribes.size(), [&](std::size_t i) {
    for (const Outline& line : scribes[i]) {
      in_context(fmt::format("path '{}'", line.id),
                 [&] { pockets[i].add(aim_at_surface(line, most_tilt_of(process))); });
    }
  });
  collect(std::move(pockets), result.paths);

  ScribeReport& report = *result.paths.scribing;
  const cell::Leaning leaning =
      cell::lean_clear(result.paths.paths, cell,
                       {.most = most_tilt_of(process) - (90 - report.incidence),
                        .advice = "move the pattern with --shift, or move the clamp"});
  if (leaning.most == 0) return;
  report.incidence -= leaning.most;
  report.squarest = 90;
  result.warnings.push_back(
      fmt::format("to stay clear, the beam leans by up to {:.0f} degrees, on {}", leaning.most,
                  counted(leaning.paths, "line")));
}

void second_pass(const Skin& skin, std::span<const Pocket> pockets, const PocketLines& scribes,
                 const ScribeProcess& process, const ScribeOptions& options, const cell::Cell& cell,
                 Scribe& result) {
  ScribeReport& report = *result.paths.scribing;
  const Etch etch{report.depth, report.etch_factor, options.second_etch()};
  const auto pass_at = [&](double most_tilt) {
    return TiltedPass(skin, pockets, scribes, process, options, etch, most_tilt);
  };
  std::optional<TiltedPass> pass = pass_at(most_tilt_of(process));
  const double usual = pass->tilt();
  std::vector<PocketPaths> paths = pass->paths(cell);
  const std::optional<std::string> obstruction = first_obstruction(paths);
  if (obstruction) {
    options.progress("seeking a tilt that is clear");
    pass = clear_pass(pass_at, usual, cell);
    if (pass) paths = pass->paths(cell);
    if (first_obstruction(paths)) {
      throw Rejection(
          "{}, and no lesser tilt clears it and meets the wall within the incidence window; move "
          "the pattern with --shift, or raise --flange or --land",
          *obstruction);
    }
  }

  const double rib = options.rib_width ? *options.rib_width
                                       : narrowest_rib(pockets).value_or(usual_rib * etch.depth);
  report.offset = pass->place().x();
  report.tilt = pass->tilt();
  report.section = simulate_rib(etch, pass->place(), rib);
  if (report.section->web <= 0) {
    throw Rejection(
        "the second etch undercuts by {:.3f} mm from each side, and so cuts through a rib of "
        "{:.3f} mm; lower --second-depth",
        report.section->undercut, rib);
  }
  collect(std::move(paths), result.paths);
  if (!obstruction) return;
  result.warnings.push_back(fmt::format(
      "at a tilt of {:.1f} degrees, {}; so the tilt is {:.1f} throughout, and the flange {:.2f} mm",
      usual, *obstruction, report.tilt, report.section->flange));
}

}  // namespace kerf::scribing
