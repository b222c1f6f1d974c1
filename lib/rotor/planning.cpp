#include "rotor/planning.hpp"

#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "base/text.hpp"
#include "documents/machine/laser_limits.hpp"
#include "kinematics/chain.hpp"
#include "rotor/budget.hpp"
#include "rotor/sectors.hpp"

namespace kerf::rotor {
namespace {

constexpr double usual_tolerance = 1;  // mg
constexpr double usual_tolerance_share = 0.02;
constexpr double nothing = 1e-6;  // mg

void warn(Plan& plan, std::string warning) {
  if (std::ranges::count(plan.warnings, warning) == 0) plan.warnings.push_back(std::move(warning));
}

void add_steps(Plan& plan, const DepthModel& model, const Pocket& pocket, const PocketCut& cut,
               const Machine& machine) {
  const Timing timing = timing_of(cut, model.document.spot, pocket.setting).value();
  Burst burst = burst_for(cut, model.document, pocket.setting, timing);
  burst.pocket = pocket.name;
  burst.plane = pocket.plane;
  if (pocket.position) {
    const Vec3 focus(*pocket.position, 0, burst.radius.value_or(0) - burst.focus);
    plan.mechanics = machine.mechanics;
    const kinematics::Chain chain(machine.mechanics);
    plan.steps.emplace_back(Move{chain.reach(focus, Vec3::UnitZ(), chain.home()).front()});
  } else if (burst.focus > 0) {
    warn(plan,
         fmt::format("set the focus {:.2f} mm below the crown for '{}'", burst.focus, pocket.name));
  }
  if (timing.laps > 1) {
    warn(plan, fmt::format("'{}' passes the beam as the trigger comes, so it is cut only every {} "
                           "turns; a trigger "
                           "elsewhere (rotor.beam_angle) would save that",
                           pocket.name, timing.laps));
  }
  for (std::string& caveat : model.caveats(cut)) warn(plan, std::move(caveat));
  plan.steps.emplace_back(std::move(burst));
}

PocketPrediction& add_pocket(Plan& plan, const DepthModel& model, const Pocket& pocket,
                             const PocketOption& chosen, const Machine& machine) {
  add_steps(plan, model, pocket, cut_of(chosen), machine);
  if (!plan.prediction) plan.prediction = {chosen.tracks, chosen.pulses_per_track, chosen.rpm};
  RotorPrediction& prediction = *plan.prediction;
  prediction.seconds += chosen.seconds;
  prediction.mass += chosen.mass;
  prediction.mass_uncertainty += chosen.mass_uncertainty;  // like pockets err alike
  const double spot = model.document.spot;
  return prediction.pockets.emplace_back(
      PocketPrediction{pocket.name, chosen, length_budget(chosen, spot, pocket.setting),
                       mass_budget(chosen, spot, pocket.setting)});
}

/// The quickest cut of each shape with sides halved, doubled or exchanged that has the same effect.
std::vector<PocketOption> shapes_like(const DepthModel& model, const Pocket& pocket,
                                      const Limits& limits) {
  const Request& asked = pocket.request;
  const Bounds& side = model.range.side;
  std::set<std::pair<double, double>> sizes{{asked.length, asked.width}};
  for (const double across : {0.5, 1.0, 2.0}) {
    for (const double along : {0.5, 1.0, 2.0}) {
      sizes.emplace(std::clamp(across * asked.width, side.least, side.most),
                    std::clamp(along * asked.length, side.least, side.most));
    }
  }
  std::vector<PocketOption> shapes;
  for (const auto& [width, length] : sizes) {
    const std::optional<double>& radius = pocket.setting.radius;
    const double mass = asked.mass * arc_effect(asked.length, radius) / arc_effect(length, radius);
    try {
      shapes.push_back(
          pareto_front(model, {width, length, mass, asked.tolerance}, pocket.setting, limits)
              .front());
    } catch (const Rejection&) {  // NOLINT(bugprone-empty-catch)
      // A shape that cannot be cut is no rival.
    }
  }
  std::ranges::sort(shapes, {}, &PocketOption::seconds);
  return shapes;
}

}  // namespace

std::vector<Pocket> pockets_for(const Balance& balance, const Pocket& usual, double share) {
  std::vector<Pocket> pockets;
  for (const CorrectionPlane& plane : balance.planes) {
    Pocket pocket = usual;
    pocket.plane = plane.name;
    pocket.position = plane.position ? plane.position : usual.position;
    if (!plane.position && balance.planes.size() > 1) {
      throw InputError(
          "plane '{}' has no position, so the beam cannot find it; give balance --position",
          plane.name);
    }
    std::optional<double>& radius = pocket.setting.radius;
    if (!radius) radius = plane.radius;
    if (!radius) throw InputError("plane '{}' has no radius; give --radius", plane.name);
    pocket.setting.check_fit(usual.request.width, usual.request.length);

    const double length = usual.request.length;
    const double weight =
        share * plane.radius.value_or(*radius) / *radius / arc_effect(length, radius);
    const std::vector<Removal> cuts = in_context(fmt::format("plane '{}'", plane.name), [&] {
      return split_between(plane.remove, plane.sectors, degrees(length / *radius));
    });
    for (const Removal& cut : cuts) {
      if (cut.mass < nothing) continue;
      pocket.name = fmt::format("{}@{:.0f}", plane.name, cut.angle);
      pocket.setting.angle = cut.angle;
      pocket.request.mass = weight * cut.mass;
      if (usual.request.tolerance == 0) {
        pocket.request.tolerance =
            std::min(usual_tolerance, usual_tolerance_share * pocket.request.mass);
      }
      pockets.push_back(pocket);
    }
  }
  return pockets;
}

Plan plan_pockets(const DepthModel& model, const std::vector<Pocket>& pockets,
                  const Machine& machine, const PlanOptions& options) {
  Plan plan;
  for (const Pocket& pocket : pockets) {
    Limits limits = options.limits;
    if (options.fixed_rpm) limits.fixed_speed = *options.fixed_rpm * pocket.setting.lap() / 60;
    std::vector<PocketOption> front;
    try {
      front = pareto_front(model, pocket.request, pocket.setting, limits);
    } catch (Error& error) {
      if (pockets.size() > 1) error.prepend(fmt::format("pocket '{}'", pocket.name));
      if (!options.skip_slight || dynamic_cast<const TooSlight*>(&error) == nullptr) throw;
      warn(plan,
           fmt::format("'{}' is left out: {:.3g} mg is less than a pocket of this size removes",
                       pocket.name, pocket.request.mass));
      continue;
    }
    PocketPrediction& prediction = add_pocket(plan, model, pocket, front.front(), machine);
    prediction.pareto = std::move(front);
    if (options.compare_shapes) prediction.shapes = shapes_like(model, pocket, limits);
  }
  if (plan.steps.empty())
    throw Rejection("no correction is as much as the least that a pocket of this size removes");
  return plan;
}

Plan plan_cut(const DepthModel& model, const Pocket& pocket, const PocketCut& cut,
              const Machine& machine) {
  Plan plan;
  add_pocket(plan, model, pocket, predict(model, cut, pocket.setting), machine);
  return plan;
}

Limits limits_for(const AskedLimits& asked, const Setting& setting, const Machine& machine) {
  const RotorProcess& process = setting.process;
  const LaserLimits& laser = machine.laser;
  const double usual_power =
      process.max_power.value_or(laser.max_power.value_or(Limits{}.max_power));
  const bool straight = setting.stroke > 0;
  return {.max_power =
              std::min(asked.max_power.value_or(usual_power), laser.max_power.value_or(infinity)),
          .frequency = frequencies_of(laser),
          .rpm = between(asked.min_rpm.value_or(straight ? 0 : process.min_rpm),
                         asked.max_rpm.value_or(process.max_rpm.value_or(infinity))),
          .fixed_speed = asked.fixed_speed};
}

std::string summary_of(const PocketOption& cut) {
  return fmt::format(
      "{:g} x {:g} mm, {:.2f} ± {:.2f} mg in {:.1f} min: {:.4g} µm, {:.4g} kHz, {:.3g} W, {}, "
      "{:.1f} rpm, {} a turn",
      cut.width, cut.length, cut.mass, cut.mass_uncertainty, cut.seconds / 60, 1000 * cut.spacing,
      cut.frequency / 1000, cut.power, counted(cut.layers, "layer"), cut.rpm,
      counted(cut.tracks_per_turn, "track"));
}

}  // namespace kerf::rotor
