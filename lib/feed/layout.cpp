#include "feed/layout.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/ordering.hpp"
#include "kinematics/five_axis.hpp"
#include "kinematics/s_curve.hpp"
#include "kinematics/travel.hpp"

namespace kerf::feed {
namespace {

using Track = std::shared_ptr<const RotaryTrack>;

/// mm or degrees. A step this small between two paths is made without drawing back.
constexpr double short_step = 0.05;

/// A way to run a contour from some point on.
struct Choice {
  Cut cut;
  Joints start;
  double travel_time = 0;
  std::optional<RotaryTrack::Node> blocked_at;  ///< the first node that is out of reach
};

class Router {
 public:
  Router(const Machine& machine, const LayoutOptions& options, Cloud part)
      : machine_(machine),
        linkage_(machine.mechanics.linkage),
        options_(options),
        limits_(joint_limits(machine.mechanics)),
        part_(std::move(part)),
        here_(Joints::Zero(std::ssize(limits_))) {}

  void add(const Contour& contour, const Track& crossing) {
    Track one_sided;
    for (double from = 0; from < contour.end();) {
      std::vector<Choice> found = choices(contour, crossing, from);
      if (std::ranges::all_of(found, [](const Choice& c) { return c.blocked_at.has_value(); })) {
        if (!one_sided) {
          one_sided =
              std::make_shared<RotaryTrack>(contour, linkage_, options_.pole_tolerance, false);
        }
        std::ranges::move(choices(contour, one_sided, from), std::back_inserter(found));
      }
      Choice best = *std::ranges::min_element(
          found, {}, [](const Choice& c) { return std::pair(-c.cut.to, c.travel_time); });
      if (best.cut.to <= from) refuse(*best.blocked_at);
      if (from > 0) {
        layout_.warnings.push_back(fmt::format(
            "path '{}' is interrupted at {}, where the rotary axes must unwind or swing over",
            contour.source().path, to_text(contour.at(from).tip)));
      }
      best.cut.route = in_context(fmt::format("on the way to {}", to_text(contour.at(from).tip)),
                                  [&] { return route_to(best.start); });
      from = best.cut.to;
      here_ = best.cut.joints_at(linkage_, from);
      layout_.cuts.push_back(std::move(best.cut));
    }
  }

  Layout take() { return std::move(layout_); }

 private:
  [[noreturn]] void refuse(const RotaryTrack::Node& node) const {
    const std::string place =
        fmt::format("at {} with the axis {}", to_text(node.tip), to_text(node.axis));
    in_context(place, [&] {
      kinematics::reach(machine_.mechanics, node.tip, node.axis, kinematics::rotary_of(here_));
    });
    throw Rejection("{}: no continuous motion within travel gets there; clamp the part another way",
                    place);
  }

  /// The turns to add that are worth trying: the nearest that keeps all of `nodes` within travel,
  /// or else the two that start at its ends.
  std::vector<double> windings(const RotaryTrack& track, std::span<const RotaryTrack::Node> nodes,
                               double half_turn) const {
    if (limits_.size() < 5) return {0};
    const JointLimits& limit = limits_[4];
    if (track.turn_is_free()) {
      const auto within = [&](double step) {
        return std::clamp(here_[4] + half_turn + step, limit.min, limit.max);
      };
      return {within(0), within(-90), within(-180), within(-270)};
    }
    const auto extremes =
        std::ranges::minmax(nodes, {}, [](const auto& node) { return node.rotary[1]; });
    const double low = extremes.min.rotary[1] + half_turn;
    const double high = extremes.max.rotary[1] + half_turn;
    const double start = nodes.front().rotary[1] + half_turn;
    const auto fewest = [&](double turn) { return std::ceil((limit.min - turn) / 360 - 1e-10); };
    const auto most = [&](double turn) { return std::floor((limit.max - turn) / 360 + 1e-10); };
    if (fewest(low) > most(high)) {
      return {half_turn + 360 * fewest(start), half_turn + 360 * most(start)};
    }
    const double nearest = std::round((here_[4] - start) / 360);
    return {half_turn + 360 * std::clamp(nearest, fewest(low), most(high))};
  }

  bool reaches(const Cut& cut, const RotaryTrack::Node& node) const {
    if (limits_.size() < 5 && angle_between(node.axis, Vec3::UnitZ()) > options_.pole_tolerance) {
      return false;
    }
    return kinematics::within_travel(limits_, cut.joints_at(linkage_, node.tip, node.rotary));
  }

  std::vector<Choice> choices(const Contour& contour, const Track& track, double from) const {
    const std::span<const RotaryTrack::Node> nodes(
        std::ranges::lower_bound(track->nodes(), from, {}, &RotaryTrack::Node::u),
        track->nodes().end());
    std::vector<Choice> found;
    for (const double sign : {1.0, -1.0}) {
      for (const double extra : windings(*track, nodes, sign > 0 ? 0 : 180)) {
        Choice choice{.cut = {&contour, track, sign, extra, from, from}};
        choice.start = choice.cut.joints_at(linkage_, from);
        // The machine's place before the first cut is unknown; only its rotary axes are taken as
        // zero.
        Joints before = here_;
        if (layout_.cuts.empty()) before.head<3>() = choice.start.head<3>();
        choice.travel_time = kinematics::move_time(limits_, before, choice.start);
        for (const RotaryTrack::Node& node : nodes) {
          if (!reaches(choice.cut, node)) {
            choice.blocked_at = node;
            break;
          }
          choice.cut.to = node.u;
        }
        found.push_back(std::move(choice));
        // A free turn stays as it is unless that is out of reach.
        if (track->turn_is_free() && !found.back().blocked_at) return found;
      }
    }
    return found;
  }

  std::vector<Joints> route_to(const Joints& start) const {
    if (layout_.cuts.empty()) {
      Joints above = kinematics::retracted(linkage_, start, machine_.clearance);
      above[2] = std::min(above[2], limits_[2].max);
      if (above == start || !kinematics::within_travel(limits_, above)) return {start};
      return {above, start};
    }
    const double step = (start - here_).lpNorm<Eigen::Infinity>();
    if (step < 1e-9) return {};
    if (step < short_step) return {start};
    return kinematics::safe_route(machine_.mechanics, here_, start, part_, machine_.clearance);
  }

  const Machine& machine_;
  const Linkage& linkage_;
  const LayoutOptions& options_;
  std::vector<JointLimits> limits_;
  Cloud part_;
  Joints here_;
  Layout layout_;
};

/// Travel paths and paths in several pieces show that the order matters to whoever wrote it.
bool order_is_given(std::span<const Contour> contours) {
  for (std::size_t i = 0; i < contours.size(); ++i) {
    const DualSpline& source = contours[i].source();
    if (!source.beam || (i > 0 && source.path == contours[i - 1].source().path)) return true;
  }
  return false;
}

std::string path_name(const Contour& contour) {
  return fmt::format("path '{}'", contour.source().path);
}

}  // namespace

Joints Cut::joints_at(const Linkage& linkage, const Vec3& tip, const Vec2& track_rotary) const {
  return kinematics::joints_at(linkage, tip,
                               {tilt_sign * track_rotary[0], track_rotary[1] + extra_turn});
}

Joints Cut::joints_at(const Linkage& linkage, double u) const {
  const auto [tip, axis] = contour->at(u);
  return joints_at(linkage, tip, track->at(u, axis));
}

Layout lay_out(std::span<const Contour> contours, const Machine& machine,
               const LayoutOptions& options) {
  const Linkage& linkage = machine.mechanics.linkage;
  if (linkage.type == MachineType::robot_6r) {
    throw InputError(
        "a robot times its own motion; give the paths to gcode-post with --dialect krl or rapid");
  }
  std::vector<Track> tracks(contours.size());
  parallel_for(contours.size(), [&](std::size_t i) {
    tracks[i] = in_context(path_name(contours[i]), [&] {
      return std::make_shared<RotaryTrack>(contours[i], linkage, options.pole_tolerance, true);
    });
  });

  // A degree of swing takes about as long as a millimetre of travel.
  const auto place = [](const RotaryTrack::Node& node) -> Vec3 {
    return node.tip + degrees(1) * node.axis;
  };
  Cloud part;
  Cloud starts;
  Cloud ends;
  for (const Track& track : tracks) {
    for (const RotaryTrack::Node& node : track->nodes()) part.push_back(node.tip);
    starts.push_back(place(track->nodes().front()));
    ends.push_back(place(track->nodes().back()));
  }
  std::vector<std::size_t> order(contours.size());
  std::iota(order.begin(), order.end(), 0);
  if (!options.keep_order && !order_is_given(contours)) order = short_order(starts, ends);

  Router router(machine, options, outermost(part));
  for (const std::size_t i : order) {
    in_context(path_name(contours[i]), [&] { router.add(contours[i], tracks[i]); });
  }
  return router.take();
}

}  // namespace kerf::feed
