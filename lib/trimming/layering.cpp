#include "trimming/layering.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "cell/check.hpp"
#include "cell/clearance.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "documents/machine/laser_limits.hpp"
#include "kinematics/indexing.hpp"
#include "optics/gaussian_beam.hpp"
#include "trimming/flash_cuts.hpp"
#include "trimming/pacing.hpp"
#include "trimming/slicing.hpp"
#include "trimming/stands.hpp"
#include "trimming/visits.hpp"

namespace kerf::trimming {
namespace {

constexpr double finest_fill = 0.001;

void check_process(const Machine& machine, const Process& process) {
  const Beam beam = process.beam.value_or(Beam{});
  if (process.trimming.speed > machine.galvo.max_speed) {
    throw Rejection(
        "the marking speed is {} mm/s, but the machine's limit is {} mm/s; change the process",
        process.trimming.speed, machine.galvo.max_speed);
  }
  const std::string remedy = fmt::format("add --power {:g}", machine.laser.max_power.value_or(0));
  in_context(process.beam ? "the process" : "the built-in process",
             [&] { check_laser(machine.laser, beam.power, beam.frequency, remedy); });
  const double pitch = process.trimming.fill_pitch;
  if (pitch > 0 && pitch < finest_fill)
    throw InputError("--fill is {}, but must be 0 or at least {}", pitch, finest_fill);
}

void check_field(std::span<const Path> lines, double field) {
  for (const Path& line : lines) {
    const Box box = bounds_of(line.points);
    const double reach = box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).head<2>().maxCoeff();
    if (reach <= field / 2 + 1e-7) continue;
    throw Rejection(
        "contour '{}' reaches {:.3f} mm from the centre, but the galvo field is {} mm wide; lower "
        "--max-extent in zone",
        line.id, reach, field);
  }
}

/// A galvo with no axes has one layer, about its own focus.
void hold_focus(std::span<Layer> layers, std::span<const Path> lines, double thickness) {
  for (const Path& line : lines) {
    const Box box = bounds_of(line.points);
    const double depth = std::max(-box.min().z(), box.max().z());
    if (depth <= thickness / 2) continue;
    throw Rejection(
        "contour '{}' lies {:.3f} mm from the focus, but the machine has no axes and a layer "
        "reaches "
        "{:g} mm either way; set the head's height, and give it as kinematics.focus",
        line.id, depth, thickness / 2);
  }
  for (Layer& layer : layers) layer.focus = 0;
}

/// The clearance holds over every contour, of which the cloud has only some points.
cell::Router router_over(const Zones& zones, Machine machine) {
  if (zones.setup.part) return {machine, zones.setup, {}};
  Cloud work = cell::clearance_cloud(zones.paths);
  machine.clearance += cell::cloud_error(work);
  return {machine, zones.setup, std::move(work)};
}

class Planner {
 public:
  Planner(const Zones& zones, const Machine& machine, const Process& process)
      : machine_(machine),
        process_(process),
        router_(router_over(zones, machine)),
        chain_(router_.cell().chain()) {
    if (chain_.is_arm())
      throw InputError("this needs a machine with linear axes, but the machine is a robot");
  }

  /// Where the indexed joints stand for each visit, with few changes.
  std::vector<std::optional<Joints>> index_positions(std::span<const Visit> visits) const {
    if (chain_.indexed().empty()) return std::vector<std::optional<Joints>>(visits.size());
    std::vector<kinematics::Targets> jobs;
    for (const Visit& visit : visits) jobs.push_back({{visit.origin, visit.axis}});
    return kinematics::Indexer(chain_, jobs, {.clearance = router_.clearance()}).positions(true);
  }

  /// The lines are the visit's own, or those that `flash` draws for it.
  void add(const Visit& visit, const std::optional<Joints>& position, FlashCuts* flash) {
    const auto centred_on = [&](const Vec3& origin) {
      Joints near = at_.value_or(chain_.home());
      if (position) near = kinematics::indexed_to(chain_, *position, near);
      return stand_for(router_.cell(), origin, visit.axis, near);
    };
    const auto seen_from = [&](const Pose& workpiece_from_view, std::vector<Path> paths) {
      for (Path& path : paths) path = transformed(workpiece_from_view.inverse(), std::move(path));
      return paths;
    };
    const Pose workpiece_from_zone = chain_.forward(centred_on(visit.origin));
    check_field(seen_from(workpiece_from_zone, visit.contours), machine_.galvo.field);
    LinesByPasses drawn = flash != nullptr
                              ? flash->draw(visit, workpiece_from_zone)
                              : LinesByPasses{{process_.trimming.passes,
                                               seen_from(workpiece_from_zone, visit.lines)}};
    for (auto& [passes, all] : drawn) {
      for (Tile& tile : tiles_of(std::move(all), tile_width())) {
        const Pose workpiece_from_tile =
            workpiece_from_zone * Eigen::Translation3d(tile.centre.x(), tile.centre.y(), 0);
        const Joints centred = centred_on(workpiece_from_tile.translation());
        const std::vector<Path> lines = seen_from(
            workpiece_from_tile.inverse() * chain_.forward(centred), std::move(tile.lines));
        check_field(lines, tile_width());
        add_layers(visit.zone, centred, lines, passes);
      }
    }
  }

  std::vector<Step> finish() {
    if (!at_) throw InputError("there are no paths to cut");
    std::vector<Joints> way =
        router_.cell().is_empty() ? route_to(*at_) : router_.exit(*at_, retract());
    if (router_.cell().is_empty()) way.resize((way.size() + 1) / 2);  // it goes up and back
    for (const Joints& stop : way) move_to(stop);
    return std::move(steps_);
  }

 private:
  /// How deep a slice one stand of the axes can cut.
  double slice() const {
    return machine_.galvo.focus_range ? 2 * *machine_.galvo.focus_range : layer_thickness(process_);
  }
  /// Where rays fan out, the field is narrowest at the top of a slice.
  double tile_width() const {
    const Galvo& galvo = machine_.galvo;
    return focus_of(galvo, Vec2::Constant(galvo.field), slice() / 2).head<2>().minCoeff();
  }

  void add_layers(const std::string& zone, const Joints& centred, std::span<const Path> lines,
                  int passes) {
    std::vector<Layer> layers = slice_into_layers(lines, slice());
    if (chain_.size() == 0) {
      hold_focus(layers, lines, slice());
      at_ = centred;  // with no move
    }
    const Beam beam = process_.beam.value_or(Beam{});
    bool arrived = false;
    for (int k = 0; k < std::ssize(layers); ++k) {
      if (layers[k].strokes.empty()) continue;
      const Joints joints = chain_.retracted(centred, layers[k].focus);
      kinematics::check_travel(chain_.limits(), joints);
      const bool enters = !at_ && router_.cell().knows_part();
      const std::vector<Joints> way =
          std::exchange(arrived, true) ? std::vector{joints} : route_to(joints);
      for (const Joints& stop : way) move_to(stop, enters && &stop != &way.back());
      project_strokes(layers[k], machine_.galvo);
      order_strokes(layers[k].strokes);
      std::ranges::move(paced({zone, k, Frame::of(chain_.forward(joints)), process_.trimming.speed,
                               beam.power, beam.frequency, passes, std::move(layers[k].strokes)},
                              machine_, layer_thickness(process_) / 2),
                        std::back_inserter(steps_));
    }
  }

  /// Where the machine starts is unknown, so the first route begins high above its end.
  std::vector<Joints> route_to(const Joints& joints) const {
    if (!at_ && !router_.cell().is_empty()) return router_.entry(joints, retract());
    std::vector<Joints> route = router_.between(at_.value_or(joints), joints);
    if (!at_) route.erase(route.begin(), route.begin() + (std::ssize(route) - 1) / 2);
    return route;
  }
  double retract() const { return router_.cell().knows_part() ? 0 : router_.clearance(); }

  void move_to(const Joints& joints, bool is_entry = false) {
    steps_.emplace_back(Move{joints, is_entry ? std::optional(true) : std::nullopt});
    at_ = joints;
  }

  const Machine& machine_;
  const Process& process_;
  cell::Router router_;
  const kinematics::Chain& chain_;
  std::optional<Joints> at_;
  std::vector<Step> steps_;
};

/// `depth` is how far below the contours the focus goes.
Plan plan_of(Planner& planner, std::span<const Visit> visits, FlashCuts* flash, double depth,
             const Zones& zones, const Machine& machine, const Process& process) {
  const std::vector<std::optional<Joints>> positions = planner.index_positions(visits);
  for (std::size_t i = 0; i < visits.size(); ++i) {
    in_context(fmt::format("zone '{}'", visits[i].zone),
               [&] { planner.add(visits[i], positions[i], flash); });
  }
  Plan plan{.mechanics = machine.mechanics,
            .registration = zones.registration,
            .steps = planner.finish()};
  if (plan.registration) {
    for (ContourFit& contour : plan.registration->contours) contour.nominal.clear();
    for (const DroppedContour& dropped : plan.registration->dropped) {
      plan.warnings.push_back(dropped.warning());
    }
  }
  if (process.beam && layer_thickness(process) > 2 * optics::focal_depth(*process.beam)) {
    plan.warnings.push_back(
        fmt::format("layers of {} mm are deeper than the beam's focus, {:.3f} mm either way",
                    layer_thickness(process), optics::focal_depth(*process.beam)));
  }
  if (flash != nullptr) cell::add_new(plan.warnings, flash->warnings());
  Setup setup = zones.setup;
  if (!setup.empty() || !machine.bodies.empty()) {
    setup.depth = setup.depth.value_or(0) + depth + layer_thickness(process) / 2;
    if (process.beam) setup.beam = process.beam;
  }
  cell::seal(plan, machine, std::move(setup));
  return plan;
}

}  // namespace

double layer_thickness(const Process& process) {
  return process.trimming.thickness.value_or(process.beam ? optics::focal_depth(*process.beam)
                                                          : usual_thickness);
}

Plan plan_layers(const Zones& zones, const Machine& machine, const Process& process,
                 std::optional<WasteSide> waste) {
  check_process(machine, process);
  Planner planner(zones, machine, process);
  return plan_of(planner, plan_visits(zones, process.trimming, layer_thickness(process), waste),
                 nullptr, process.trimming.depth, zones, machine, process);
}

Plan plan_flash(const Zones& zones, const Machine& machine, const Process& process) {
  check_process(machine, process);
  Planner planner(zones, machine, process);
  FlashCuts flash(zones, machine.galvo, process, layer_thickness(process));
  return plan_of(planner, flash.visits(), &flash, flash.depth(), zones, machine, process);
}

}  // namespace kerf::trimming
