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
}

}  // namespace kerf
