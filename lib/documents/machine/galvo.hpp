#pragma once

#include <optional>
#include <string>
#include <vector>

#include "documents/document.hpp"

namespace kerf {

/// What to add to a point of the field so that the beam lands on it: a polynomial in the point's
/// coordinates over `reach`, with the terms 1, x, y, x², xy, y², x³ and so on.
struct FieldCorrection {
  double reach = 50;
  std::vector<Vec2> terms;
};

struct Galvo {
  double field = 100;
  double max_speed = 5000;
  double jump_speed = 5000;
  double jump_delay = 0.0002;
  std::optional<FieldCorrection> correction;
  // A journal knows its machine by a hash, which takes in every key that has a plain default.
  std::optional<double> lag;           ///< s by which the mirrors trail their command
  std::optional<double> acceleration;  ///< mm/s² in the field
  std::optional<double> tolerance;     ///< mm by which the lag may cut a bend
  std::optional<double> laser_on_delay, laser_off_delay, mark_delay, corner_delay;  ///< s
  std::optional<double> run_in;       ///< s of dark marking before and after a stroke
  std::optional<Vec2> pupil;          ///< mm from the focal plane to where x and y fan out
  std::optional<double> focus_range;  ///< mm either way, of a dynamic focus axis
  std::optional<double> focus_lag;    ///< s
};

/// The first `count` terms of a correction at a scaled point.
std::vector<double> field_terms(const Vec2& scaled, std::size_t count);
/// What to command for the beam to land on `wanted`.
Vec2 commanded_for(const Galvo& galvo, const Vec2& wanted);
/// The same for a stroke, with points added so that its lines land straight.
std::vector<Vec2> commanded_for(const Galvo& galvo, const std::vector<Vec2>& stroke);
/// Where the beam lands on a command, if the correction is right.
Vec2 landing_of(const Galvo& galvo, const Vec2& command);

void describe(Fields& fields, FieldCorrection& correction);
void describe(Fields& fields, Galvo& galvo);

}  // namespace kerf
