#include "cell/router.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "cell/roadmap.hpp"
#include "kinematics/s_curve.hpp"
#include "kinematics/travel.hpp"

namespace kerf::cell {
namespace {

using kinematics::Chain;

constexpr double least_step = 5;  // mm: the first height that is tried, if the clearance is less
constexpr std::size_t random_places = 120;
constexpr double swing_step = 5;  // degrees between the attitudes at which heights are measured

bool is_clear(const Cell& cell, const Joints& from, const Joints& to,
              const Cell::Margins& margins) {
  return !cell.contact(cell.motion_through(std::array{from, to}), margins);
}

Cell::Margins least_of(Cell::Margins a, const Cell::Margins& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] = std::min(a[i], b[i]);
  return a;
}

/// The most that `measure` gives on a straight way.
template <class Measure>
double most_along(const Chain& chain, const Joints& from, const Joints& to,
                  const Measure& measure) {
  const double swing = std::min(kinematics::swing_between(chain, from, to), 720.0);
  const int steps = 1 + static_cast<int>(swing / swing_step);
  double most = -infinity;
  for (int i = 0; i <= steps; ++i) most = std::max(most, measure(from + (to - from) * i / steps));
  return most;
}

}  // namespace

/// A small roadmap: over each end a column of places, back along the beam and then up.
class Router::Search {
 public:
  Search(const Router& router, const Joints& from, const Joints& to, Care care)
      : router_(router),
        cell_(router.cell()),
        chain_(cell_.chain()),
        care_(care),
        margins_(cell_.margins(cell_.margin(), care.assumed ? cell_.margin() : Cell::ignored)),
        at_ends_{cell_.margins_at(from, margins_), cell_.margins_at(to, margins_)},
        places_{{from, 0}, {to, 1}} {
    if (!chain_.is_arm()) add_columns(from, to);
    if (care.wander) add_random_places(from, to);
  }

  std::vector<Joints> way() const {
    const auto time = [&](std::size_t a, std::size_t b) {
      return kinematics::move_time(chain_.limits(), places_[a].joints, places_[b].joints);
    };
    const std::vector<std::size_t> found = cheapest_way(
        places_.size(), [&](auto a, auto b) { return is_allowed(a, b) ? time(a, b) : infinity; },
        [&](auto a) { return time(a, 1); }, [&](auto a, auto b) { return passes(a, b); });
    std::vector<Joints> legs(found.size());
    std::ranges::transform(found, legs.begin(), [&](std::size_t i) { return places_[i].joints; });
    return legs;
  }

 private:
  struct Place {
    Joints joints;
    std::size_t over;  ///< the end whose column it is in, or neither
  };
  static constexpr std::size_t neither = 2;

  void add(const Joints& joints, std::size_t over) {
    const auto is_same = [&](const Place& place) { return (place.joints - joints).norm() < 0.1; };
    if (kinematics::within_travel(chain_.limits(), joints) &&
        std::ranges::none_of(places_, is_same) && !cell_.contact(joints, margins_))
      places_.push_back({joints, over});
  }

  void add_columns(const Joints& from, const Joints& to) {
    const Joints& lift = router_.lift_;
    const double step = std::max(router_.clearance_, least_step);
    const auto level = [&](const Joints& at) {
      return lift.dot(at) / (lift.squaredNorm() + 1e-18);
    };
    const double higher = std::max(level(from), level(to));
    const auto over_all = [&](bool focus) {
      return most_along(chain_, from, to,
                        [&](const Joints& at) { return level(at) + router_.rise_over(at, focus); });
    };
    const std::array levels{higher + step, higher + 3 * step, over_all(care_.focus),
                            over_all(true) + 5 * step};
    for (const std::size_t end : {0, 1}) {
      const Joints foot = end == 0 ? from : to;
      for (const double steps : {0, 1, 3, 8, 20}) {
        const Joints back = kinematics::above(chain_, foot, steps * step);
        add(back, end);
        const double room = kinematics::headroom(chain_, back);
        for (const double height : levels) {
          if (height > level(back)) add(back + std::min(height - level(back), room) * lift, end);
        }
      }
    }
  }

  void add_random_places(const Joints& from, const Joints& to) {
    Random random(1);
    for (std::size_t i = 0; i < random_places; ++i) {
      // From the neighbourhood of the straight way out to the whole cell.
      const double spread = 0.03 * std::pow(30.0, 1.0 * static_cast<double>(i) / random_places);
      Joints joints = from + std::clamp(random.uniform(-0.5, 1.5), 0.0, 1.0) * (to - from);
      for (int k = 0; k < joints.size(); ++k) {
        const JointLimits& limit = chain_.limits()[k];
        if (limit.rotary && !chain_.is_arm() && i % 3 != 0) continue;
        const double reach = limit.rotary ? 90 : 500;
        joints[k] =
            std::clamp(joints[k] + spread * random.uniform(-reach, reach), limit.min, limit.max);
      }
      add(joints, neither);
    }
  }

  bool is_allowed(std::size_t a, std::size_t b) const {
    return care_.wander || (a > 1 && b > 1) || places_[a].over == places_[b].over;
  }

  bool passes(std::size_t a, std::size_t b) const {
    Cell::Margins margins = margins_;
    for (const std::size_t end : {0, 1}) {
      if (a != end && b != end) continue;
      // What touches at an end is left by rising from it, and in no other way.
      const bool rises = places_[a].over == places_[b].over;
      for (std::size_t i = 0; i < margins.size(); ++i)
        margins[i] =
            std::min(margins[i], rises ? at_ends_[end][i] : std::max(at_ends_[end][i], 0.0));
    }
    const Motion motion = cell_.motion_through(std::array{places_[a].joints, places_[b].joints});
    if (cell_.contact(motion, margins)) return false;
    if (!care_.focus || a < 2 || b < 2) return true;
    std::vector<Pose> poses(motion.joints.size());
    std::ranges::transform(motion.joints, poses.begin(),
                           [&](const Joints& joints) { return cell_.focus_at(joints); });
    return !cell_.focus_passes_through(poses);
  }

  const Router& router_;
  const Cell& cell_;
  const Chain& chain_;
  Care care_;
  Cell::Margins margins_;
  std::array<Cell::Margins, 2> at_ends_;
  std::vector<Place> places_;
};

Router::Router(const Machine& machine, const Setup& setup, Cloud work)
    : cell_(std::make_shared<Cell>(machine, setup)),
      galvo_(machine.galvo),
      work_(setup.part ? Cloud{} : std::move(work)),
      clearance_(machine.clearance),
      lift_(kinematics::lift_of(cell_->chain())) {}

std::vector<Joints> Router::between(const Joints& from, const Joints& to) const {
  const Cell& cell = *cell_;
  if (cell.chain().size() == 0) return {};
  if (!cell.knows_part() && !cell.chain().is_arm()) return over_the_work(from, to);
  const Cell::Margins wanted = cell.margins(cell.margin(), cell.margin());
  const Cell::Margins at_start = cell.margins_at(from, wanted);
  const Cell::Margins at_end = cell.margins_at(to, wanted);
  const Cell::Margins room = least_of(at_start, at_end);
  const auto touches = [](const Cell::Margins& margins) {
    return std::ranges::count(margins, Cell::ignored) > 0;
  };
  if (!touches(room) && is_clear(cell, from, to, room)) return {to};
  // An assumed head that touches at both ends is not the one that the machine has.
  const bool believed = !touches(at_start) || !touches(at_end);
  for (const Care care :
       {Care{true, true, false}, Care{true, false, false}, Care{true, false, true},
        Care{false, true, false}, Care{false, false, true}}) {
    if ((care.assumed && !believed) || (cell.chain().is_arm() && !care.wander)) continue;
    std::vector<Joints> way = Search(*this, from, to, care).way();
    if (!way.empty()) return way;
  }
  refuse(from, to);
}

std::vector<Joints> Router::over_the_work(const Joints& from, const Joints& to) const {
  const Cell& cell = *cell_;
  std::vector<Joints> lowest = kinematics::safe_route(cell.chain(), from, to, work_, clearance_);
  if (cell.is_empty()) return lowest;
  const double step = std::max(clearance_, least_step);
  for (const double assumed : {cell.margin(), Cell::ignored}) {
    const Cell::Margins wanted = cell.margins(cell.margin(), assumed);
    const Cell::Margins room = least_of(cell.margins_at(from, wanted), cell.margins_at(to, wanted));
    try {
      for (const double steps : {0, 1, 2, 4, 8, 12, 16, 24, 32, 48}) {
        std::vector<Joints> way =
            kinematics::safe_route(cell.chain(), from, to, work_, clearance_ + steps * step);
        way.insert(way.begin(), from);
        if (!cell.contact(cell.motion_through(way), room)) return {way.begin() + 1, way.end()};
      }
    } catch (const Rejection&) {
      continue;  // the travel is used up
    }
  }
  refuse(from, to);
}

void Router::refuse(const Joints& from, const Joints& to) const {
  const Cell& cell = *cell_;
  const Cell::Margins touching = cell.margins(0, Cell::ignored);
  for (const Joints& end : {to, from}) {
    if (const auto contact = cell.contact(end, touching))
      throw Rejection("{}; {}", contact->text(), advice_on(*contact));
  }
  const auto contact = cell.contact(cell.motion_through(std::array{from, to}),
                                    cell.margins(cell.margin(), Cell::ignored), Seek::nearest);
  throw Rejection(
      "no way round was found within the travel{}; lower the part or the fixture, or {}",
      contact ? ", and on the straight one " + contact->text() : "", kinematics::clamp_otherwise);
}

double Router::rise_over(const Joints& at, bool focus) const {
  const Cell& cell = *cell_;
  const Vec3 up = kinematics::up_at(cell.chain(), at);
  const double top = cell.top_along(up);
  const double height = up.dot(cell.focus_at(at).translation());
  double lowest = focus ? height : infinity;
  const Pose head = cell.chain().link_poses(at)[cell.chain().size()];
  for (const Member& member : cell.members()) {
    if (member.link != cell.chain().size()) continue;
    const Vec3 down = -(head.linear().transpose() * up);
    lowest = std::min(lowest, up.dot(head * furthest_along(member.solid.corners(), down)));
  }
  double rise = top + std::max(clearance_, 2 * cell.margin()) - lowest;
  for (const Vec3& point : work_) rise = std::max(rise, up.dot(point) + clearance_ - height);
  return rise;
}

Joints Router::waiting_place(const Joints& near, double back, bool from_zero) const {
  const Cell& cell = *cell_;
  const Chain& chain = cell.chain();
  Joints zero = near;
  for (const int i : chain.rotaries()) zero[i] = from_zero ? chain.home()[i] : near[i];
  const Cell::Margins touching = cell.margins(0, Cell::ignored);
  for (const double share : {1.0, 0.5, 0.25, 0.1}) {
    const Joints out = kinematics::above(chain, near, share * back);
    const double wanted = most_along(chain, Joints(zero + out - near), out,
                                     [&](const Joints& at) { return rise_over(at, false); });
    const double rise = std::max(0.0, std::min(wanted, kinematics::headroom(chain, out)));
    Joints place = out + share * rise * lift_;
    if (!cell.contact(place, touching)) return place;
  }
  return near;
}

std::vector<Joints> Router::along_column(const Joints& from, const Joints& to) const {
  const Cell& cell = *cell_;
  const Cell::Margins wanted = cell.margins(cell.margin(), cell.margin());
  const Cell::Margins room = least_of(cell.margins_at(from, wanted), cell.margins_at(to, wanted));
  // Where the part is not known, only the beam's own line is known to be free.
  const bool may_cut_across =
      cell.knows_part() || std::ranges::none_of(cell.chain().layout().tool, &ChainJoint::rotary);
  return may_cut_across && is_clear(cell, from, to, room) ? std::vector{to} : between(from, to);
}

std::vector<Joints> Router::entry(const Joints& to, double back) const {
  const Joints first = waiting_place(to, back, true);
  if ((first - to).isZero(1e-9)) return {to};
  std::vector<Joints> way = along_column(first, to);
  way.insert(way.begin(), first);
  return way;
}

std::vector<Joints> Router::exit(const Joints& from, double back) const {
  const Joints last = waiting_place(from, back, false);
  if ((last - from).isZero(1e-9)) return {};
  return along_column(from, last);
}

}  // namespace kerf::cell
