#include "scribing/plan_scribe.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "scribing/laser_match.hpp"

namespace kerf::scribing {

Plan plan_scribe(const Splines& splines, const Machine& machine,
                 const std::optional<ScribeProcess>& process, PlanOptions options,
                 const feed::SampleSink& sink) {
  if (!process) return feed::optimise(splines, machine, nullptr, options, sink);

  std::optional<LaserMatch> match;
  const auto lit = std::ranges::find(splines.splines, true, &DualSpline::beam);
  if (lit != splines.splines.end()) {
    if (options.power) throw InputError("--power has no use with a process, which sets the power");
    const double incidence =
        options.incidence.value_or(splines.scribing ? splines.scribing->incidence : 90);
    const std::optional<double> squarest =
        splines.scribing && !options.incidence ? splines.scribing->squarest : std::nullopt;
    in_context(fmt::format("path '{}' at {}", lit->path, to_text(lit->position.control.front())),
               [&] { match.emplace(*process, machine.laser, incidence, squarest); });
  }
  options.run_up = match && splines.scribing && !options.from_rest;
  options.usual_feed = process->feed;
  if (!options.chord_error) options.chord_error = process->chord_error;
  if (!options.relax) options.relax = process->relax;
  if (!options.heat_speed) options.heat_speed = process->heat_speed;
  if (!options.heat_speed && match) options.heat_speed = match->heat_speed();
  return feed::optimise(splines, machine, match ? &*match : nullptr, options, sink);
}

}  // namespace kerf::scribing
