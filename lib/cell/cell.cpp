#include "cell/cell.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/error.hpp"

namespace kerf::cell {
namespace {

using kinematics::Chain;

constexpr double usual_margin = 2;  // mm
/// How far any point may stray from a straight line between two positions of a motion, mm.
constexpr double most_stray = 0.02;
constexpr double most_pieces = 1e6;
constexpr std::size_t steps_at_once = 512;  // whose poses stay in the processor's cache
/// Taken off the room at the end of a move, so that the move itself is not refused, mm.
constexpr double end_slack = 0.1;

/// Up to the lens. A cladding beam ends where it enters a body on the head, such as a lance for
/// bores; a galvo may move any other beside that body.
double beam_length(std::span<const Member> members, const Setup& setup, const Pose& focus,
                   int head) {
  double length = setup.beam.value_or(Beam{}).focal_length;
  for (const Member& member : members) {
    if (member.link != head || member.role != Role::body || !setup.nozzle) continue;
    const auto meets = [&](double height) {
      return member.solid.within({{focus.translation()}, {focus * Vec3(0, 0, height)}}, 1e-3);
    };
    if (!meets(length)) continue;
    for (double low = 0; length - low > 0.01;) {
      const double middle = (low + length) / 2;
      (meets(middle) ? length : low) = middle;
    }
  }
  return length;
}

/// Fills each list with the poses of its first link, as its second sees them.
void relate(std::map<std::pair<int, int>, std::vector<Pose>>& lists, const Chain& chain,
            std::span<const Joints> positions) {
  for (auto& [links, list] : lists) list.resize(positions.size());
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const Chain::LinkPoses poses = chain.link_poses(positions[i]);
    for (auto& [links, list] : lists) {
      const auto [mover, obstacle] = links;
      list[i] = obstacle == 0 ? poses[mover] : poses[obstacle].inverse() * poses[mover];
    }
  }
}

double slack_of(const Member& a, const Member& b) {
  return a.solid.tolerance() + b.solid.tolerance() + most_stray;
}

}  // namespace

std::string Contact::text() const {
  return fmt::format("{} touches {} at {}", mover->name, obstacle->name, to_text(place));
}

std::string advice_on(const Contact& contact) {
  if (contact.is_assumed()) return R"(describe the real one under "bodies" in the machine file)";
  if (contact.obstacle->role == Role::fixture)
    return "move the clamp, or lean the beam away from it";
  if (contact.obstacle->role == Role::body) return kinematics::clamp_otherwise;
  return fmt::format("lean the beam away, use a slimmer head, or {}", kinematics::clamp_otherwise);
}

Cell::Cell(const Machine& machine, const Setup& setup)
    : chain_(machine.mechanics),
      head_from_focus_(head_from_focus(setup, chain_)),
      members_(members_of(machine, setup, chain_)),
      beam_(members_, setup,
            beam_length(members_, setup, chain_.layout().head * head_from_focus_, chain_.size())),
      knows_part_(setup.part.has_value()),
      margin_(machine.margin.value_or(usual_margin)) {
  const Pose focus_from_workpiece = (chain_.layout().head * head_from_focus_).inverse();
  for (const Member& mover : members_) {
    if (mover.link == chain_.size()) {
      Convex spun = revolved(moved(focus_from_workpiece, mover.solid.corners()));
      for (Corner& corner : spun) corner.rounding += mover.solid.tolerance();
      head_.push_back({&mover, Solid(std::move(spun))});
    }
    for (const Member& obstacle : members_) {
      if (could_meet(mover, obstacle)) pairs_.push_back({&mover, &obstacle});
    }
    if (mover.link == 0) continue;
    for (const Corner& corner : mover.solid.corners())
      extent_ = std::max(extent_, (focus_from_workpiece * corner.centre).norm() + corner.radius);
  }
}

bool Cell::could_meet(const Member& mover, const Member& obstacle) const {
  if (mover.link <= obstacle.link || obstacle.role == Role::assumed) return false;
  const int base = chain_.base_link();
  const bool is_work = obstacle.role == Role::part || obstacle.role == Role::fixture;
  if (mover.link > base && (obstacle.link < base || is_work)) return true;
  if (obstacle.link == base && mover.link == chain_.size()) return true;
  // Within one side, neighbours are joined, and so is what touches with every joint at zero.
  if (obstacle.link > base && (mover.role != Role::body || obstacle.role != Role::body))
    return false;
  if (mover.link == obstacle.link + 1 && !is_work) return false;
  const std::array still{Pose::Identity()};
  return !approach_of(mover.solid, still, obstacle.solid, slack_of(mover, obstacle) + end_slack);
}

Motion Cell::motion_through(std::span<const Joints> positions) const {
  Motion motion{{positions.front()}, {0}};
  motion.joints.reserve(positions.size());
  for (std::size_t i = 1; i < positions.size(); ++i) {
    const Joints way = positions[i] - positions[i - 1];
    double turn = 0;
    double slide = 0;
    for (int k = 0; k < way.size(); ++k)
      (chain_.limits()[k].rotary ? turn : slide) += std::abs(way[k]);
    turn = radians(turn);
    // A point's acceleration is at most centripetal and Coriolis, and it strays by an eighth of it.
    const double lever = turn > 0 ? chain_.lever(positions[i]) + slide + extent_ : 0;
    const double pieces = std::ceil(std::sqrt(turn * (turn * lever + 2 * slide) / 8 / most_stray));
    if (pieces > most_pieces)
      throw Rejection("a move of {:g} degrees is too long to be checked", degrees(turn));
    for (int k = 1; k < pieces; ++k) {
      motion.joints.emplace_back(positions[i - 1] + way * (k / pieces));
      motion.at.push_back(static_cast<double>(i - 1) + k / pieces);
    }
    motion.joints.push_back(positions[i]);
    motion.at.push_back(static_cast<double>(i));
  }
  return motion;
}

Cell::Margins Cell::margins(const std::function<double(const Member&)>& margin_of) const {
  Margins margins(pairs_.size());
  std::ranges::transform(pairs_, margins.begin(),
                         [&](const Pair& pair) { return margin_of(*pair.mover); });
  return margins;
}

Cell::Margins Cell::margins(double described, double assumed) const {
  return margins(
      [&](const Member& mover) { return mover.role == Role::assumed ? assumed : described; });
}

Cell::Margins Cell::margins_at(const Joints& joints, Margins wanted) const {
  const Motion still{{joints}, {0}};
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    Margins one(wanted.size(), ignored);
    one[i] = wanted[i] + end_slack;
    if (const auto near = contact(still, one, Seek::nearest))
      wanted[i] = near->clearance > 0 ? std::max(0.0, near->clearance - 2 * end_slack) : ignored;
  }
  return wanted;
}

std::optional<Contact> Cell::contact(const Motion& motion, const Margins& margins,
                                     Seek seek) const {
  std::map<std::pair<int, int>, std::vector<Pose>> relative;
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    if (margins[i] != ignored) relative[{pairs_[i].mover->link, pairs_[i].obstacle->link}];
  }
  std::optional<Contact> found;
  const std::size_t steps = std::max<std::size_t>(motion.joints.size() - 1, 1);
  for (std::size_t first = 0; first < steps && !relative.empty(); first += steps_at_once) {
    const std::size_t count = std::min(steps_at_once + 1, motion.joints.size() - first);
    relate(relative, chain_, std::span(motion.joints).subspan(first, count));
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      if (margins[i] == ignored) continue;
      const auto [mover, obstacle] = pairs_[i];
      const double slack = slack_of(*mover, *obstacle);
      const double reach = slack + (found ? std::min(margins[i], found->clearance) : margins[i]);
      const auto met = approach_of(mover->solid, relative[{mover->link, obstacle->link}],
                                   obstacle->solid, reach, seek);
      if (!met) continue;
      const std::size_t index = first + static_cast<std::size_t>(met->at);
      const std::size_t next = std::min(index + 1, motion.at.size() - 1);
      found = {mover, obstacle, met->distance - slack,
               chain_.link_poses(motion.joints[index])[obstacle->link] * met->point,
               std::lerp(motion.at[index], motion.at[next], met->at - std::floor(met->at))};
      if (seek == Seek::first || found->clearance <= 0) return found;
    }
  }
  return found;
}

std::optional<Contact> Cell::contact(const Joints& joints, const Margins& margins) const {
  return contact(Motion{{joints}, {0}}, margins);
}

std::optional<Contact> Cell::enclosure(const Joints& joints, const Margins& margins) const {
  const Chain::LinkPoses poses = chain_.link_poses(joints);
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    const auto [mover, obstacle] = pairs_[i];
    // A machine's own mesh may be a housing.
    if (margins[i] == ignored || obstacle->role == Role::body) continue;
    const Vec3 point = poses[mover->link] * mover->solid.corners().front().centre;
    if (obstacle->solid.encloses(point)) return Contact{mover, obstacle, 0, point};
  }
  return std::nullopt;
}

std::optional<Contact> Cell::head_contact(std::span<const Pose> motion, double margin,
                                          bool with_assumed) const {
  for (const auto& [member, solid] : head_) {
    if (member->role == Role::assumed && !with_assumed) continue;
    for (const Member& obstacle : members_) {
      if (obstacle.link != 0) continue;
      const double slack = obstacle.solid.tolerance() + most_stray;
      if (const auto met = approach_of(solid, motion, obstacle.solid, margin + slack))
        return Contact{member, &obstacle, met->distance - slack, met->point, met->at};
    }
  }
  return std::nullopt;
}

double Cell::head_height() const {
  double lowest = infinity;
  for (const Spun& spun : head_)
    lowest = std::min(lowest, furthest_along(spun.solid.corners(), -Vec3::UnitZ()).z());
  return lowest;
}

bool Cell::focus_passes_through(std::span<const Pose> motion) const {
  const Solid line(capsule_shape(Vec3::Zero(), {0, 0, std::max(head_height(), 0.0)}, 0));
  return std::ranges::any_of(members_, [&](const Member& member) {
    return member.link == 0 && approach_of(line, motion, member.solid, member.solid.tolerance());
  });
}

double Cell::top_along(const Vec3& up) const {
  double top = -infinity;
  for (const Member& member : members_) {
    if (member.link != 0) continue;
    top = std::max(top,
                   up.dot(furthest_along(member.solid.corners(), up)) + member.solid.tolerance());
  }
  return top;
}

}  // namespace kerf::cell
