#include "trimming/layering.hpp"

#include <algorithm>
#include <map>

#include "base/error.hpp"
#include "documents/machine/laser_limits.hpp"
#include "geometry/point_search.hpp"
#include "kinematics/five_axis.hpp"
#include "kinematics/travel.hpp"
#include "optics/gaussian_beam.hpp"
#include "trimming/slicing.hpp"

namespace kerf::trimming {
namespace {

constexpr double usual_thickness = 0.3;
constexpr double finest_fill = 0.001;

void check_process(const Machine& machine, const Process& process, WasteSide waste) {
  const Beam beam = process.beam.value_or(Beam{});
  if (process.trimming.speed > machine.galvo.max_speed) {
    throw Rejection(
        "the marking speed is {} mm/s, but the machine's limit is {} mm/s; change the process",
        process.trimming.speed, machine.galvo.max_speed);
  }
  in_context("the process", [&] { check_laser(machine.laser, beam.power, beam.frequency); });
  const double pitch = process.trimming.fill_pitch;
  if (pitch > 0 && pitch < finest_fill)
    throw InputError("--fill is {}, but must be 0 or at least {}", pitch, finest_fill);
  if (pitch > 0 && waste == WasteSide::outside) {
    throw InputError(
        "--fill clears the inside of contours, which with --waste outside is the part");
  }
}

/// A fill would burn away an island, and an offset toward the inside would cut into it. `contours`
/// are in their zone's frame. An island may be any path that faces the same way, in whichever zone.
void check_no_islands(std::span<const Path> contours, std::span<const Path> all,
                      const Pose& zone_from_workpiece, double reach) {
  for (const Path& outer : contours) {
    if (!outer.closed) continue;
    const Polygon outline = outline_of(outer);
    const Box box = bounds_of(outer.points);
    for (const Path& inner : all) {
      const Vec3 point = zone_from_workpiece * inner.points.front();
      if (!inner.beam || inner.id == outer.id || box.exteriorDistance(point) > reach) continue;
      const bool same_side = (zone_from_workpiece.linear() * inner.axis_at(0)).z() > 0;
      if (!same_side || !encloses(outline, point.head<2>())) continue;
      throw Rejection(
          "contour '{}' lies inside '{}', so which side is waste is unclear; plan them apart, each "
          "with its --waste",
          inner.id, outer.id);
    }
  }
}

/// Every line that the beam draws for some contours, in their zone's frame.
std::vector<Path> lines_for(std::span<const Path> contours, const TrimProcess& trimming,
                            double thickness, WasteSide waste) {
  std::vector<Path> lines;
  for (const Path& contour : contours) {
    for (const Path& edge : offset_into_waste(contour, trimming.kerf_offset, waste)) {
      lines.push_back(edge);
      if (trimming.fill_pitch > 0 && edge.closed)
        std::ranges::move(spiral_fill(edge, trimming.fill_pitch), std::back_inserter(lines));
    }
  }
  // Copies go down each contour's own axis, so that they follow its wall.
  const std::size_t on_top = lines.size();
  const int steps = static_cast<int>(std::ceil(trimming.depth / thickness - 1e-9));
  for (int step = 1; step <= steps; ++step) {
    for (std::size_t k = 0; k < on_top; ++k) {
      Path line = lines[k];
      for (std::size_t i = 0; i < line.points.size(); ++i)
        line.points[i] -= trimming.depth * step / steps * line.axis_at(i);
      lines.push_back(std::move(line));
    }
  }
  return lines;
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

class Planner {
 public:
  Planner(const Zones& zones, const Machine& machine, const Process& process, WasteSide waste)
      : machine_(machine),
        process_(process),
        waste_(waste),
        all_(zones.paths),
        limits_(joint_limits(machine.mechanics)) {
    Cloud points;
    for (const Path& path : zones.paths) {
      paths_[path.id] = &path;
      points.insert(points.end(), path.points.begin(), path.points.end());
    }
    const double cell = bounds_of(points).diagonal().norm() / 200 + 1e-6;
    for (const std::uint32_t i : one_per_cell(points, cell)) part_.push_back(points[i]);
    clearance_ = machine.clearance + std::numbers::sqrt3 * cell;
  }

  void add_zone(const Zone& zone) {
    const Linkage& linkage = machine_.mechanics.linkage;
    Vec2 near = at_ ? kinematics::rotary_of(*at_) : Vec2::Zero();
    // At the pole any turn gives the axis, but zones are fitted to the field at a whole turn.
    if (zone.axis.head<2>().norm() < 1e-9) near[1] = 360 * std::round(near[1] / 360);
    const Joints centred =
        kinematics::reach(machine_.mechanics, zone.origin, zone.axis, near).front();
    const Pose workpiece_from_zone = kinematics::workpiece_from_head(linkage, centred);

    std::vector<Path> contours;
    for (const std::string& id : zone.paths) {
      if (paths_.at(id)->beam)
        contours.push_back(transformed(workpiece_from_zone.inverse(), *paths_.at(id)));
    }
    if (contours.empty()) return;
    const double thickness = layer_thickness(process_);
    const TrimProcess& trimming = process_.trimming;
    if (trimming.fill_pitch > 0 || trimming.kerf_offset > 0) {
      check_no_islands(contours, all_, workpiece_from_zone.inverse(), trimming.depth + thickness);
    }
    const std::vector<Path> lines = lines_for(contours, trimming, thickness, waste_);
    check_field(lines, machine_.galvo.field);

    std::vector<Layer> layers = slice_into_layers(lines, thickness);
    const Beam beam = process_.beam.value_or(Beam{});
    bool arrived = false;
    for (int k = 0; k < std::ssize(layers); ++k) {
      if (layers[k].strokes.empty()) continue;
      const Joints joints = kinematics::retracted(linkage, centred, layers[k].focus);
      kinematics::check_travel(limits_, joints);
      for (const Joints& stop :
           std::exchange(arrived, true) ? std::vector{joints} : route_to(joints))
        move_to(stop);
      order_strokes(layers[k].strokes);
      steps_.emplace_back(Mark{zone.id, k,
                               Frame::of(kinematics::workpiece_from_head(linkage, joints)),
                               process_.trimming.speed, beam.power, beam.frequency,
                               process_.trimming.passes, std::move(layers[k].strokes)});
    }
  }

  std::vector<Step> finish() {
    if (!at_) throw InputError("there are no paths to cut");
    const std::vector<Joints> up_and_back = route_to(*at_);
    for (const Joints& stop : std::span(up_and_back).first((up_and_back.size() + 1) / 2))
      move_to(stop);
    return std::move(steps_);
  }

 private:
  /// Where the machine starts is unknown, so the first route begins high above its end.
  std::vector<Joints> route_to(const Joints& joints) const {
    std::vector<Joints> route =
        kinematics::safe_route(machine_.mechanics, at_.value_or(joints), joints, part_, clearance_);
    if (!at_) route.erase(route.begin(), route.begin() + (std::ssize(route) - 1) / 2);
    return route;
  }
  void move_to(const Joints& joints) {
    steps_.emplace_back(Move{joints});
    at_ = joints;
  }

  const Machine& machine_;
  const Process& process_;
  WasteSide waste_;
  std::span<const Path> all_;
  std::vector<JointLimits> limits_;
  std::map<std::string_view, const Path*> paths_;
  Cloud part_;
  double clearance_ = 0;
  std::optional<Joints> at_;
  std::vector<Step> steps_;
};

}  // namespace

double layer_thickness(const Process& process) {
  return process.trimming.thickness.value_or(process.beam ? optics::focal_depth(*process.beam)
                                                          : usual_thickness);
}

Plan plan_layers(const Zones& zones, const Machine& machine, const Process& process,
                 WasteSide waste) {
  check_process(machine, process, waste);
  Planner planner(zones, machine, process, waste);
  for (const Zone& zone : zones.zones) {
    in_context(fmt::format("zone '{}'", zone.id), [&] { planner.add_zone(zone); });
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
  return plan;
}

}  // namespace kerf::trimming
