#include "rotor/rig.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "documents/steps.hpp"
#include "kinematics/chain.hpp"
#include "rotor/timing.hpp"

namespace kerf::rotor {
namespace {

void read_sensors(std::vector<Reading>& readings, const RotorRig& rig, const Reading& run,
                  const std::vector<Phasor>& masses, Random& random) {
  for (const RigSensor& sensor : rig.sensors) {
    Reading& reading = readings.emplace_back(run);
    reading.sensor = sensor.name;
    reading.vibration = sensor.runout + rig.noise * Phasor{random.normal(), random.normal()};
    for (std::size_t i = 0; i < masses.size(); ++i)
      reading.vibration += sensor.influence[i] * masses[i];
  }
}

std::vector<Phasor> unbalance_of(const RotorRig& rig) {
  std::vector<Phasor> masses(rig.planes.size());
  std::ranges::transform(rig.planes, masses.begin(), &RigPlane::unbalance);
  return masses;
}

}  // namespace

RotorRig after_cutting(RotorRig rig, const Plan& plan, const RunRecord& run) {
  if (!plan.prediction || run.step_count != plan.steps.size()) {
    throw InputError("give each plan from rotor-ablate, then the record of its run");
  }
  const kinematics::Chain chain(plan.mechanics.value_or(Mechanics{}));
  for (const StepRecord& step : run.steps) {
    const Burst* burst =
        step.step < plan.steps.size() ? std::get_if<Burst>(&plan.steps[step.step]) : nullptr;
    if (burst == nullptr || !step.tracks) continue;
    const auto pocket =
        std::ranges::find(plan.prediction->pockets, burst->pocket, &PocketPrediction::pocket);
    if (pocket == plan.prediction->pockets.end() || !burst->radius ||
        step.joints.size() != chain.size()) {
      throw InputError("{} is not a predicted pocket on a rotor", step_name(step.step));
    }
    const double position = chain.forward(step.joints).translation().x();
    RigPlane& plane = *std::ranges::min_element(
        rig.planes, {}, [&](auto& one) { return std::abs(one.position - position); });

    const double length = (burst->pulses - 1) * burst->spacing;
    const double fired =
        static_cast<double>(*step.tracks) / static_cast<double>(burst->track_count());
    const double mass = rig.removal * fired * pocket->chosen.mass *
                        arc_effect(length + burst->spacing, burst->radius);
    plane.unbalance -= phasor(mass * *burst->radius / plane.radius,
                              degrees((burst->lead + length / 2) / *burst->radius));
  }
  ++rig.seed;
  return rig;
}

std::vector<Reading> measure(const RotorRig& rig, const std::optional<RotorRig>& cut) {
  std::vector<Reading> readings;
  Random random(rig.seed);
  read_sensors(readings, rig, {.kind = RunKind::runout}, {}, random);
  read_sensors(readings, rig, {.kind = RunKind::baseline}, unbalance_of(rig), random);
  for (std::size_t i = 0; i < rig.planes.size(); ++i) {
    const RigPlane& plane = rig.planes[i];
    std::vector<Phasor> masses = unbalance_of(rig);
    masses[i] += plane.trial_mass;
    read_sensors(readings, rig,
                 {.kind = RunKind::trial,
                  .plane = plane.name,
                  .trial_mass = plane.trial_mass,
                  .radius = plane.radius,
                  .position = plane.position},
                 masses, random);
  }
  if (cut) {
    Random later(cut->seed);
    read_sensors(readings, *cut, {.kind = RunKind::check}, unbalance_of(*cut), later);
  }
  return readings;
}

}  // namespace kerf::rotor
