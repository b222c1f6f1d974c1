#include "scribing/scribe.hpp"

#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "cell/coarsen.hpp"
#include "scribing/passes.hpp"

namespace kerf::scribing {
namespace {

/// Throws a Rejection if an etch from these lines would come out at the back of the part.
void check_thickness(const Surface& surface, std::span<const Outline> scribes, double depth) {
  constexpr double below = 0.05;  // mm, to start clear of the surface itself
  constexpr std::size_t every = 8;
  for (const Outline& scribe : scribes) {
    for (std::size_t i = 0; i < scribe.spots.size(); i += every) {
      const auto& [point, normal] = scribe.spots[i];
      const auto back = surface.cast(point - below * normal, -normal);
      if (!back || back->distance + below > depth) continue;
      throw Rejection(
          "at {} the part is {:.3f} mm thick, and an etch of {:g} mm goes through it; lower "
          "--depth",
          to_text(point), back->distance + below, depth);
    }
  }
}

}  // namespace

Scribe scribe_pattern(const Paths& pattern, const Surface& surface, const ScribeProcess& process,
                      const ScribeOptions& options, const Machine& machine) {
  if (pattern.scribing) {
    throw InputError(
        "these paths are scribe lines already; give the finished outlines for either pass");
  }
  std::vector<Path> drawn = pattern.paths;
  std::erase_if(drawn, [](const Path& path) { return !path.beam; });
  for (Path& path : drawn) {
    // A loop whose author repeated its first point is an outline too.
    const double gap = (path.points.front() - path.points.back()).norm();
    path.closed = path.closed || (path.points.size() > 3 && gap < 1e-6);
  }
  if (drawn.empty()) throw InputError("there are no paths to scribe");

  options.progress("finding the wall");
  const Skin skin(options.faces ? *options.faces : surface, surface);
  options.progress("placing the pattern");
  PlacedPattern placed = place_pattern(drawn, skin, options.placement);
  Scribe result{.placement = placed.method, .warnings = std::move(placed.warnings)};
  std::vector<Outline> closed = std::move(placed.outlines);
  std::vector<Outline> open = closed;
  std::erase_if(open, [](const Outline& outline) { return outline.closed; });
  std::erase_if(closed, [](const Outline& outline) { return !outline.closed; });
  const std::vector<Pocket> pockets = nest(skin, std::move(closed));

  ScribeReport report{options.pass, options.depth,
                      options.etch_factor.value_or(process.etch_factor)};
  report.offset = report.depth * report.etch_factor;
  report.stretch = placed.stretch;
  report.land = options.placement.land;
  report.trimmed = std::move(placed.trimmed);
  options.progress(fmt::format("offsetting {}", counted(pockets.size(), "pocket")));
  PocketLines scribes(pockets.size());
  parallel_for(pockets.size(), [&](std::size_t i) {
    in_context(name_of(pockets[i]), [&] {
      scribes[i] = offset_outlines(skin, pockets[i].chart, pockets[i].outlines, report.offset);
      check_thickness(surface, scribes[i],
                      options.depth + (options.pass == 2 ? options.second_etch() : 0));
    });
  });
  for (std::size_t i = 0; i < pockets.size(); ++i) {
    const std::vector<Outline>& outlines = pockets[i].outlines;
    if (scribes[i].empty()) {
      report.vanished.push_back(outlines[0].id);
      const std::string fault =
          fmt::format("{} at {} is nowhere wider than twice the undercut of {:g} mm",
                      name_of(pockets[i]), to_text(outlines[0].spots[0].point), report.offset);
      if (report.vanished.size() == pockets.size()) throw Rejection("{}; lower --depth", fault);
      result.warnings.push_back(fault + ", and is left out");
      continue;
    }
    std::set<std::string> sources;
    for (const Outline& scribe : scribes[i]) sources.insert(scribe.id);
    if (scribes[i].size() != outlines.size() || sources.size() != outlines.size()) {
      result.warnings.push_back(
          name_of(pockets[i]) +
          " has a neck narrower than twice the undercut, which will not etch to full depth");
    }
  }

  if (!open.empty()) {
    result.warnings.push_back(
        fmt::format("{}, such as '{}', {}", counted(open.size(), "open path"), open[0].id,
                    options.pass == 1 ? "scribed with no offset" : "left out of the second pass"));
  }
  Setup setup{.part = cell::coarsened(surface.mesh()),
              .fixture = pattern.setup.fixture,
              .beam = pattern.setup.beam};
  if (options.pass == 2) setup.depth = 2 * options.depth;  // on the wall, along a tilted beam
  const cell::Cell cell(machine, setup);
  options.progress("aiming the beam");
  result.paths.scribing = std::move(report);
  if (options.pass == 1) {
    scribes.push_back(std::move(open));
    first_pass(scribes, process, cell, result);
  } else {
    if (pockets.empty())
      throw InputError("the second pass needs closed outlines, and there are none");
    second_pass(skin, pockets, scribes, process, options, cell, result);
  }
  result.paths.registration = pattern.registration;
  result.paths.setup = std::move(setup);
  return result;
}

}  // namespace kerf::scribing
