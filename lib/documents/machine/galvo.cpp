#include "documents/machine/galvo.hpp"

namespace kerf {

std::vector<double> field_terms(const Vec2& scaled, std::size_t count) {
  std::vector<double> terms{1};
  for (std::size_t degree = 1; terms.size() < count; ++degree) {
    const std::size_t previous = terms.size() - degree;
    for (std::size_t i = 0; i < degree; ++i) terms.push_back(terms[previous + i] * scaled.x());
    terms.push_back(terms[previous + degree - 1] * scaled.y());
  }
  terms.resize(count);
  return terms;
}

Vec2 commanded_for(const Galvo& galvo, const Vec2& wanted) {
  if (!galvo.correction) return wanted;
  const auto& [reach, weights] = *galvo.correction;
  const std::vector<double> terms = field_terms(wanted / reach, weights.size());
  Vec2 command = wanted;
  for (std::size_t i = 0; i < terms.size(); ++i) command += terms[i] * weights[i];
  return command;
}

std::vector<Vec2> commanded_for(const Galvo& galvo, const std::vector<Vec2>& stroke) {
  if (!galvo.correction || stroke.empty()) return stroke;
  // A millimetre of pincushion bends a piece this long by a tenth of a micrometre.
  const double longest = galvo.field / 200;
  std::vector<Vec2> commands{commanded_for(galvo, stroke.front())};
  for (std::size_t i = 1; i < stroke.size(); ++i) {
    const Vec2 step = stroke[i] - stroke[i - 1];
    const int pieces = static_cast<int>(std::clamp(std::ceil(step.norm() / longest), 1.0, 400.0));
    for (int k = 1; k <= pieces; ++k)
      commands.push_back(commanded_for(galvo, Vec2(stroke[i - 1] + step * k / pieces)));
  }
  return commands;
}

Vec2 landing_of(const Galvo& galvo, const Vec2& command) {
  Vec2 point = command;
  for (int i = 0; galvo.correction && i < 50; ++i) {
    const Vec2 miss = command - commanded_for(galvo, point);
    point += miss;
    if (miss.norm() < 1e-9) break;
  }
  return point;
}

void describe(Fields& fields, FieldCorrection& correction) {
  fields.required("reach", correction.reach, "Coordinates are divided by this length, mm.",
                  positive);
  fields.required("terms", correction.terms,
                  "The shift [x, y] in mm for each of 1, x, y, x², xy, y², x³ and so on.",
                  between(-100, 100));
}

void describe(Fields& fields, Galvo& galvo) {
  fields.optional("field", galvo.field, "The side of the square that it can scan, mm.", positive);
  fields.optional("max_speed", galvo.max_speed, "The highest marking speed, mm/s.", positive);
  fields.optional("jump_speed", galvo.jump_speed, "Its speed between strokes, mm/s.", positive);
  fields.optional("jump_delay", galvo.jump_delay, "Settling time after a jump, s.", non_negative);
  fields.optional("correction", galvo.correction,
                  "Of the field's distortion; from calibrate galvo.");
  constexpr Bounds delay = between(0, 0.1);
  fields.optional("lag", galvo.lag,
                  "By how long the mirrors trail their command, s; from calibrate lag.",
                  between(0, 0.01));
  fields.optional("acceleration", galvo.acceleration, "The spot's highest, mm/s².", at_least(1000));
  fields.optional("tolerance", galvo.tolerance,
                  "How far the lag may take the beam inside a bend, mm. Default: 0.003.",
                  at_least(0.0001));
  fields.optional("laser_on_delay", galvo.laser_on_delay,
                  "From the command's start of a stroke until the gate opens, s. Default: the lag.",
                  between(-0.1, 0.1));
  fields.optional("laser_off_delay", galvo.laser_off_delay,
                  "From its end until the gate closes, s. Default: the lag.", delay);
  fields.optional("mark_delay", galvo.mark_delay, "A wait after each stroke, s.", delay);
  fields.optional("corner_delay", galvo.corner_delay,
                  "A wait at a right angle, with the beam on, s; it goes with 1 - cos(turn). "
                  "Without it, a lagging galvo starts a new stroke at each corner.",
                  delay);
  fields.optional("run_in", galvo.run_in,
                  "How long the mirrors run in the dark before and after a stroke, s. Default: "
                  "three lags, and the time to reach the speed.",
                  delay);
  fields.optional("pupil", galvo.pupil,
                  "For a lens that is not telecentric: how far above the focus the rays fan out "
                  "along x and along y, mm; from calibrate lens.",
                  at_least(10));
  fields.optional("focus_range", galvo.focus_range,
                  "How far a dynamic focus axis reaches either way, mm.", between(0.001, 1000));
  fields.optional("focus_lag", galvo.focus_lag, "By how long that axis trails, s.", delay);
}

}  // namespace kerf
