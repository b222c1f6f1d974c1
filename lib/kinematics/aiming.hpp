#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kinematics/chain.hpp"

namespace kerf::kinematics {

/// Degrees by which a machine that lacks a freedom may miss an axis, where nothing says otherwise.
inline constexpr double aim_tolerance = 1e-3;

/// Of some rotary joints, listed from the part to the head, the two or fewer nearest to the head
/// that turn the beam independently.
std::vector<int> aiming_joints(const Jacobian& motions, const Vec3& beam,
                               std::span<const int> rotaries);

/// How two rotary joints, or fewer, aim the beam while the others stand: the second subproblem of
/// Paden and Kahan, for axes at any angle.
///
/// The joint nearer the part turns the beam about a pole, and the other tilts it away. An axis is
/// thus a pair of `Polar` angles, and (-tilt, turn + 180) is its other solution. On a square table
/// or head these are the joints themselves.
class Aiming {
 public:
  using Polar = Vec2;  ///< degrees: from the pole, and about it

  /// By the chain's swivels, with the indexed joints as in `held`.
  Aiming(const Chain& chain, const Joints& held) : Aiming(chain, held, chain.swivels()) {}
  /// The same, but where the swivels are too few, indexed joints aim too.
  static Aiming with_indexing(const Chain& chain, const Joints& held);

  const Chain& chain() const { return chain_; }
  const Joints& held() const { return held_; }
  /// The joints, where they exist. One alone is the turn.
  std::optional<int> turn() const { return turn_; }
  std::optional<int> tilt() const { return tilt_; }

  /// An axis in a frame whose z is the pole, and whose x lies at no turn.
  Vec3 local(const Vec3& axis) const { return to_local_ * axis; }
  Polar polar(const Vec3& axis) const;
  /// The joints for some angles, or for the nearest that can be had. The slides are as held.
  Joints attitude(const Polar& polar) const;
  /// One or two attitudes for an axis, wound as near to `near` as the travel allows. At the pole
  /// the turn is that of `near`.
  std::vector<Joints> solutions(const Vec3& axis, const Joints& near) const;

  /// Degrees between an axis and the nearest that the joints give, whatever their travel.
  double miss(const Vec3& axis) const;
  /// Says which freedom is lacking for an axis that is missed.
  std::string lack(const Vec3& axis) const;

 private:
  Aiming(Chain chain, Joints held, std::span<const int> rotaries);
  void set_pole(const Vec3& pole, const Vec3& no_turn, const Vec3& turn_axis);

  Chain chain_;
  Joints held_;
  std::optional<int> turn_, tilt_;
  Mat3 to_local_;
  double least_tilt_ = 0;  ///< from the pole, degrees
  double most_tilt_ = 0;

  double tilt_at_pole_ = 0;  ///< the joint's value where the beam is nearest to the pole
  double to_pole_ = 0;       ///< radians from the tilt axis
  double to_beam_ = 0;       ///< likewise
  double lean_ = 0;          ///< ±1: the side of the local x axis on which the tilt axis lies
  bool square_ = true;       ///< the tilt axis is at right angles to both
};

}  // namespace kerf::kinematics
