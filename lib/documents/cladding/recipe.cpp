#include "documents/cladding/recipe.hpp"

#include <cmath>

namespace kerf {
namespace {

constexpr int most_steps = 20;

/// The factors on two causes that multiply the width and height by `logs`, exponentiated. `first`
/// and `second` are their exponents in both. Causes that act alike can do nothing.
Vec2 factors_for(const Vec2& first, const Vec2& second, const Vec2& logs) {
  const double determinant = cross(first, second);
  if (logs.isZero(0)) return Vec2::Ones();
  if (std::abs(determinant) < 1e-3) return Vec2::Zero();
  return (Vec2(cross(logs, second), cross(first, logs)) / determinant).array().exp();
}

/// How many steps from 1 a share can go while its setting stays in the window.
template <class Setting>
double furthest_share(const RecipeWindow& window, double step, const Setting& setting_at) {
  const auto within = [](const Vec2& range, double value) {
    return value > range[0] - 1e-9 && value < range[1] + 1e-9;
  };
  int steps = 0;
  for (; steps + 1 < most_steps; ++steps) {
    const CladSetting next = setting_at(1 + (steps + 1) * step);
    if (!within(window.feed, next.feed) || !within(window.power, next.power)) break;
  }
  return 1 + steps * step;
}

}  // namespace

double size_of(const BeadSize& size, const CladProcess& recipe) {
  return size.coefficient * std::pow(recipe.power, size.power) * std::pow(recipe.feed, size.feed) *
         std::pow(recipe.powder, size.powder);
}

CladSetting setting_for_width(const CladProcess& recipe, double share) {
  const auto [width, height] = recipe.bead_law.value_or(usual_bead_law);
  const Vec2 factors =
      factors_for({width.feed, height.feed}, {width.power, height.power}, {std::log(share), 0});
  return {.feed = factors[0], .power = factors[1]};
}

CladSetting setting_for_feed(const CladProcess& recipe, double share) {
  const auto [width, height] = recipe.bead_law.value_or(usual_bead_law);
  const Vec2 factors = factors_for({width.power, height.power}, {width.powder, height.powder},
                                   -std::log(share) * Vec2(width.feed, height.feed));
  return {share, factors[0], factors[1]};
}

Vec2 width_range(const CladProcess& recipe, double most_power) {
  RecipeWindow window = recipe.window.value_or(RecipeWindow{});
  window.power[1] = std::min(window.power[1], std::max(1.0, most_power / recipe.power));
  const auto setting = [&](double share) { return setting_for_width(recipe, share); };
  return {furthest_share(window, -setting_step, setting),
          furthest_share(window, setting_step, setting)};
}

double least_feed_share(const CladProcess& recipe) {
  return furthest_share(recipe.window.value_or(RecipeWindow{}), -setting_step,
                        [&](double share) { return setting_for_feed(recipe, share); });
}

}  // namespace kerf
