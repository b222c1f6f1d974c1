#include "cell/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "base/error.hpp"
#include "base/overloaded.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "cell/clearance.hpp"
#include "documents/machine/galvo_motion.hpp"
#include "documents/steps.hpp"
#include "kinematics/field_centre.hpp"
#include "optics/gaussian_beam.hpp"

namespace kerf::cell {
namespace {

constexpr double same_place = 1e-4;  // mm and degrees: rounding in a typed plan
/// A mark is scanned from where the axes stand if its plane is this near the focus: mm, degrees.
constexpr double in_focus = 0.1;
constexpr std::size_t steps_in_block = 16;

/// The axes' part in one step.
struct Passage {
  std::vector<Joints> dark;  ///< from where they stood to where the work starts
  bool is_first = false;
};

bool stands_at(const Cell& cell, const Joints& joints, const Frame& frame) {
  const Pose head = cell.focus_at(joints);
  return std::abs((frame.origin - head.translation()).dot(frame.z)) < in_focus &&
         angle_between(head.linear().col(2), frame.z) < in_focus;
}

std::vector<Passage> passages_of(std::span<const Step> steps, const Router& router) {
  const kinematics::Chain& chain = router.cell().chain();
  std::vector<Passage> passages(steps.size());
  std::optional<Joints> here;
  bool after_move = false;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    std::vector<Joints>& dark = passages[i].dark;
    if (here) dark.push_back(*here);
    const auto reach = [&](const Joints& start) {
      if (here && (*here - start).isZero(same_place)) return;
      std::ranges::copy(here ? router.between(*here, start) : std::vector{start},
                        std::back_inserter(dark));
    };
    const Overloaded follow{
        [&](const Move& move) { dark.push_back(move.joints); },
        [&](const Trace& trace) { reach(trace.samples.front().joints); },
        [&](const Mark& mark) {
          const Frame& frame = mark.frame;
          if (here && stands_at(router.cell(), *here, frame) &&
              (after_move ||
               (router.cell().focus_at(*here).translation() - frame.origin).norm() < in_focus))
            return;
          reach(chain
                    .reach(kinematics::field_centre(chain, frame.origin), frame.z.normalized(),
                           here.value_or(chain.home()))
                    .front());
        },
        [](const Burst& /*burst*/) {}};
    in_context(step_name(i), [&] { std::visit(follow, steps[i]); });
    passages[i].is_first = !here && !dark.empty();
    after_move = std::holds_alternative<Move>(steps[i]);
    if (!dark.empty()) here = dark.back();
    if (const std::optional<Joints> end = end_of(steps[i])) here = end;
  }
  return passages;
}

struct Landing {
  Strike strike;
  std::size_t step;
  std::string path;
  double fluence;  ///< J/cm²
};

/// Inspects some steps in turn.
class Inspector {
 public:
  Inspector(const Router& router, const Setup& setup, bool measure)
      : cell_(router.cell()), galvo_(router.galvo()), setup_(setup), measure_(measure) {}

  void add(std::size_t index, const Step& step, const Passage& passage) {
    step_ = index;
    path_.clear();
    noted_ = {};
    if (passage.is_first) {
      for (const bool assumed : {false, true})
        note(cell_.enclosure(passage.dark.front(), margins_for(assumed, 0)), passage.dark.front());
    }
    if (passage.is_first || passage.dark.size() > 1) follow(cell_.motion_through(passage.dark));
    std::visit(Overloaded{[&](const Trace& trace) { add_trace(trace); },
                          [&](const Mark& mark) { add_mark(mark, passage.dark.back()); },
                          [](const Move& /*move*/) {}, [](const Burst& /*burst*/) {}},
               step);
  }

  std::vector<Fault> faults;
  std::vector<Landing> landings;
  std::optional<LeastClearance> least;

 private:
  Cell::Margins margins_for(bool assumed, double margin) const {
    return assumed ? cell_.margins(Cell::ignored, margin) : cell_.margins(margin, Cell::ignored);
  }

  void note(bool is_fatal, std::string_view text, const Vec3& place, const Joints& joints,
            const std::string& member) {
    if (std::exchange(noted_.at(is_fatal ? 1 : 0), true)) return;
    const std::string where = path_.empty() ? "" : fmt::format(", on path '{}'", path_);
    faults.push_back({step_, is_fatal, fmt::format("{}{}: {}", step_name(step_), where, text),
                      place, joints, member});
  }

  void note(const std::optional<Contact>& contact, const Joints& joints) {
    if (!contact) return;
    const std::string advice =
        path_.empty() && !contact->is_assumed()
            ? "plan it again with this machine and part, or add moves that go round"
            : advice_on(*contact);
    note(!contact->is_assumed(), fmt::format("{}; {}", contact->text(), advice), contact->place,
         joints, contact->mover->name);
  }

  static Joints joints_at(const Motion& motion, double at) {
    const auto next = std::ranges::upper_bound(motion.at, at);
    if (next == motion.at.end()) return motion.joints.back();
    const std::size_t i = next - motion.at.begin();
    const double share = (at - motion.at[i - 1]) / (motion.at[i] - motion.at[i - 1]);
    return motion.joints[i - 1] + share * (motion.joints[i] - motion.joints[i - 1]);
  }

  void follow(const Motion& motion) {
    if (cell_.contact(motion, cell_.margins(0, 0))) {
      for (const bool assumed : {false, true}) {
        if (const auto contact = cell_.contact(motion, margins_for(assumed, 0)))
          note(contact, joints_at(motion, contact->at));
      }
    }
    if (!measure_) return;
    const double bound =
        least ? least->distance - std::max(0.02 * least->distance, 0.05) : infinity;
    if (bound <= 0) return;
    if (const auto near = cell_.contact(motion, cell_.margins(bound, bound), Seek::nearest))
      least = {std::max(near->clearance, 0.0), near->mover->name, near->obstacle->name, step_,
               near->place};
  }

  /// `joints` has one position for each pose, or one for all.
  void shine(std::span<const Pose> poses, std::span<const Joints> joints, Beam beam) {
    std::optional<Strike> strike = cell_.beam().block(poses);
    for (const Member& member : cell_.members()) {
      if (!strike && member.link > 0 && member.link <= cell_.chain().base_link())
        strike = strike_on(member, poses, joints);
    }
    if (strike) {
      const auto nearest = std::ranges::min_element(
          poses, {}, [&](const Pose& pose) { return (pose.translation() - strike->focus).norm(); });
      note(true,
           fmt::format("{}; {}", strike->text(),
                       strike->member->role == Role::part
                           ? "cut it from another direction, or leave it out"
                           : "move that, or cut from another direction"),
           strike->point, joints[joints.size() == 1 ? 0 : nearest - poses.begin()], "");
    }
    if (beam.power <= 0 || beam.frequency <= 0) return;
    if (const std::optional<Strike> landing = cell_.beam().landing(poses)) {
      const double beyond = (landing->point - landing->focus).norm();
      const double spread = optics::radius_at(beam, beyond) / optics::waist_radius(beam);
      landings.push_back({*landing, step_, path_, optics::peak_fluence(beam) / square(spread)});
    }
  }

  /// For a body that does not move with the part.
  std::optional<Strike> strike_on(const Member& member, std::span<const Pose> poses,
                                  std::span<const Joints> joints) const {
    const auto link_at = [&](std::size_t i) {
      return cell_.chain().link_poses(joints[std::min(i, joints.size() - 1)])[member.link];
    };
    std::vector<Pose> seen(poses.size());
    for (std::size_t i = 0; i < seen.size(); ++i) seen[i] = link_at(i).inverse() * poses[i];
    const auto met = approach_of(cell_.beam().cone(), seen, member.solid, 0);
    if (!met) return std::nullopt;
    return Strike{&member, pose_at(poses, met->at).translation(),
                  link_at(static_cast<std::size_t>(met->at)) * met->point};
  }

  void add_trace(const Trace& trace) {
    path_ = trace.path;
    std::vector<Joints> rows(trace.samples.size());
    std::ranges::transform(trace.samples, rows.begin(), &TraceSample::joints);
    const Motion motion = cell_.motion_through(rows);
    follow(motion);
    if (trace.path.empty()) return;
    std::vector<Pose> poses(motion.joints.size());
    std::ranges::transform(motion.joints, poses.begin(),
                           [&](const Joints& joints) { return cell_.focus_at(joints); });
    const TraceSample& hottest = *std::ranges::max_element(trace.samples, {}, &TraceSample::power);
    // A cladding beam does not get through.
    shine(poses, motion.joints, beam_at(setup_.nozzle ? 0 : hottest.power, hottest.frequency));
  }

  void add_mark(const Mark& mark, const Joints& joints) {
    const Pose frame = mark.frame.workpiece_from_frame();
    for (const Stroke& stroke : mark.strokes) {
      path_ = stroke.path;
      std::vector<Pose> poses(stroke.points.size());
      for (std::size_t i = 0; i < poses.size(); ++i)
        poses[i] = frame * beam_pose(galvo_, stroke, i);
      if (!poses.empty()) shine(poses, std::span(&joints, 1), beam_at(mark.power, mark.frequency));
    }
  }

  Beam beam_at(double power, double frequency) const {
    Beam beam = setup_.beam.value_or(Beam{});
    beam.power = power;
    beam.frequency = frequency;
    return beam;
  }

  const Cell& cell_;
  const Galvo& galvo_;
  const Setup& setup_;
  bool measure_;
  std::size_t step_ = 0;
  std::string path_;
  std::array<bool, 2> noted_{};
};

std::string landing_warning(std::span<const Landing> landings) {
  const Landing& worst = *std::ranges::max_element(landings, {}, &Landing::fluence);
  std::set<std::string_view> paths;
  for (const Landing& landing : landings) paths.insert(landing.path);
  return fmt::format(
      "{}: the beam passes through '{}' and strikes {} {:.1f} mm on, at {}, with a fluence of "
      "{:.3g} J/cm²{}; put a beam stop there if that does harm",
      step_name(worst.step), worst.path, worst.strike.member->name,
      (worst.strike.point - worst.strike.focus).norm(), to_text(worst.strike.point), worst.fluence,
      paths.size() > 1 ? ", and with less behind " + counted(paths.size() - 1, "other path") : "");
}

}  // namespace

void check_travel(std::span<const Step> steps, const kinematics::Chain& chain) {
  for (std::size_t i = 0; i < steps.size(); ++i) {
    in_context(step_name(i), [&] {
      for_each_position(steps[i],
                        [&](const Joints& at) { kinematics::check_travel(chain.limits(), at); });
    });
  }
}

Findings inspect(std::span<const Step> steps, const Setup& setup, const Router& router,
                 bool measure) {
  Findings findings;
  const Cell& cell = router.cell();
  if (cell.chain().size() == 0 ? cell.members().empty() : cell.is_empty()) return findings;
  check_travel(steps, cell.chain());
  const std::vector<Passage> passages = passages_of(steps, router);
  std::vector<Inspector> inspectors((steps.size() + steps_in_block - 1) / steps_in_block,
                                    Inspector(router, setup, measure));
  parallel_blocks(steps.size(), steps_in_block, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      in_context(step_name(i),
                 [&] { inspectors[begin / steps_in_block].add(i, steps[i], passages[i]); });
  });

  std::vector<Landing> landings;
  for (Inspector& inspector : inspectors) {
    std::ranges::move(inspector.faults, std::back_inserter(findings.faults));
    std::ranges::move(inspector.landings, std::back_inserter(landings));
    if (inspector.least &&
        (!findings.least || inspector.least->distance < findings.least->distance))
      findings.least = inspector.least;
  }
  const auto doubt = std::ranges::find(findings.faults, false, &Fault::is_fatal);
  if (doubt != findings.faults.end()) {
    const auto count = std::ranges::count(findings.faults, false, &Fault::is_fatal);
    findings.warnings.push_back(doubt->text +
                                (count > 1 ? fmt::format(" ({} steps in all)", count) : ""));
  }
  if (!landings.empty()) findings.warnings.push_back(landing_warning(landings));
  return findings;
}

Findings check(std::span<const Step> steps, const Setup& setup, const Router& router,
               bool measure) {
  Findings findings = inspect(steps, setup, router, measure);
  const auto fatal = std::ranges::find(findings.faults, true, &Fault::is_fatal);
  if (fatal != findings.faults.end()) throw Rejection("{}", fatal->text);
  return findings;
}

Router router_for(const Plan& plan, const Machine& machine) {
  const kinematics::Chain chain(machine.mechanics);
  return {machine, plan.setup, plan.setup.part ? Cloud{} : clearance_cloud(plan.steps, chain)};
}

void seal(Plan& plan, const Machine& machine, Setup setup) {
  plan.bodies = machine.bodies;
  plan.setup = std::move(setup);
  // A planner leaves out no move, so the router needs no cloud.
  add_new(plan.warnings, check(plan.steps, plan.setup, Router(machine, plan.setup, {})).warnings);
}

void add_new(std::vector<std::string>& warnings, const std::vector<std::string>& more) {
  for (const std::string& warning : more) {
    if (std::ranges::find(warnings, warning) == warnings.end()) warnings.push_back(warning);
  }
}

}  // namespace kerf::cell
