#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>

#include "scribing/sheet.hpp"
#include "scribing/spline_grid.hpp"

namespace kerf::scribing {
namespace {

constexpr double spacing = 4;         // mm
constexpr double nearly_round = 300;  // degrees; the ends of a wider pattern must meet as drawn
constexpr int profile_samples = 32;

/// The equidistant conic projection: a cone whose radius is `radius` + `sine` y, rolled up.
struct Conic {
  double radius = 0;
  double sine = 0;
  double middle = 0;  ///< the x of the meridian that stays straight
  double turn = 0;    ///< and its angle

  /// The angle about the axis, and the distance along the meridian.
  Vec2 rolled_up(const Vec2& flat) const {
    // Polar coordinates about the apex, in a form that holds as it recedes to a cylinder's
    // infinity.
    const double here = radius + sine * flat.y();
    const double x = flat.x() - middle;
    const double across = sine * x;
    if (std::abs(across) < 1e-9 * here) return {turn + x / here, flat.y()};
    if (here <= 0) return {turn, flat.y()};  // beyond the apex, where there is no wall
    return {turn + std::atan2(across, here) / sine,
            flat.y() + across * x / (std::hypot(here, across) + here)};
  }

  Box2 range_of(std::span<const Vec2> points) const {
    Box2 range;
    for (const Vec2& point : points) range.extend(rolled_up(point));
    return range;
  }
};

/// The cone nearest to a band over the height of some points, by least squares. A true cone is
/// unrolled from x = 0. Any other band touches its cone along the middle of the points.
Conic conic_for(const Meridian& band, std::span<const Vec2> points) {
  Conic conic{band.at(band.low()).x() + band.at(band.high()).x()};
  if (!band.is_straight()) {
    const Vec2 centre = box_of(points).center();
    conic.middle = centre.x();
    conic.turn = centre.x() / std::max(band.at(centre.y()).x(), 1e-3);
  }
  for (int round = 0; round < 3; ++round) {
    const Box2 range = conic.range_of(points);
    const double middle = range.center().y();
    const double height = std::max(range.sizes().y(), 1.0);
    double mean = 0;
    double moment = 0;
    double inertia = 0;
    for (int i = 0; i < profile_samples; ++i) {
      const double arm = height * ((i + 0.5) / profile_samples - 0.5);
      const double radius = band.at(middle + arm).x();
      mean += radius / profile_samples;
      moment += arm * radius;
      inertia += arm * arm;
    }
    conic.sine = moment / inertia;
    conic.radius = mean - middle * conic.sine;
  }
  return conic;
}

Sheet sheet_on(const Meridian& band, const Wall& wall, std::span<const Vec2> points) {
  Conic conic = conic_for(band, points);
  const Box2 range = conic.range_of(points);
  const Box2 drawn = box_of(points);
  const auto fits = [&](const Box2& box) {
    return box.min().y() >= band.low() && box.max().y() <= band.high();
  };
  // A cone bends long rows. Where that takes them off the wall, they follow its circles instead.
  const bool level = !band.is_straight() && fits(drawn) && !fits(range);
  if (level) {
    const double ends = (band.at(drawn.min().y()).x() + band.at(drawn.max().y()).x()) / 2;
    conic = {(ends + band.at(drawn.center().y()).x()) / 2};
  }
  Sheet sheet{[conic, band, side = wall.side, spindle = Spindle(wall)](const Vec2& flat) {
                const Vec2 rolled = conic.rolled_up(flat);
                const double angle = side * rolled[0];
                const Vec2 normal = side * band.normal_at(rolled[1]);
                return Spot{spindle.point_at(angle, band.at(rolled[1])),
                            normal.x() * spindle.outward(angle) + normal.y() * spindle.direction()};
              },
              wall.slack};
  if (band.is_straight() || level || degrees(range.sizes().x()) > nearly_round) return sheet;
  return relaxed(sheet, points, drawn.center());
}

/// Whether the points lie on the part of the wall that is its largest cone.
bool lies_on_cone(std::span<const Vec2> points, const Wall& wall) {
  const Box2 range = conic_for(*wall.cone, points).range_of(points);
  return std::ranges::all_of(std::array{0.0, 0.5, 1.0}, [&](double share) {
    const Vec2 place = wall.cone->at(range.min().y() + share * range.sizes().y());
    return std::ranges::any_of(wall.bands, [&](const Meridian& band) {
      return band.distance_to(place) < 0.02 + 2 * wall.slack;
    });
  });
}

/// The band that holds the most of the points' height, and of two such the longer.
std::size_t band_for(std::span<const Vec2> points, const Wall& wall) {
  const auto best = std::ranges::max_element(wall.bands, {}, [&](const Meridian& band) {
    const Box2 range = conic_for(band, points).range_of(points);
    return std::min(range.max().y(), band.high()) - std::max(range.min().y(), band.low()) +
           1e-6 * (band.high() - band.low());
  });
  return best - wall.bands.begin();
}

}  // namespace

std::vector<Sheet> wrapped_sheets(std::span<const Path> drawing, const Wall& wall) {
  std::vector<std::vector<Vec2>> points(drawing.size());
  std::ranges::transform(drawing, points.begin(),
                         [](const Path& path) { return plan_points(path, spacing); });
  std::vector<std::size_t> bands(drawing.size());
  std::ranges::transform(points, bands.begin(),
                         [&](const auto& own) { return band_for(own, wall); });
  std::map<std::size_t, std::vector<Vec2>> members;
  for (std::size_t i = 0; i < drawing.size(); ++i)
    std::ranges::copy(points[i], std::back_inserter(members[bands[i]]));

  const bool on_cone = wall.cone && std::ranges::all_of(points, [&](const auto& own) {
                         return lies_on_cone(own, wall);
                       });
  std::map<std::size_t, Sheet> shared;
  for (const auto& [index, own] : members) {
    const Meridian& band = wall.bands[index];
    shared[index] = sheet_on(on_cone ? *wall.cone : band, wall, own);
    shared[index].span = fmt::format(", which a flat pattern meets from y = {:.1f} to {:.1f}",
                                     std::abs(band.low()) < 0.05 ? 0 : band.low(), band.high());
  }
  std::vector<Sheet> sheets(drawing.size());
  std::ranges::transform(bands, sheets.begin(), [&](std::size_t band) { return shared[band]; });
  return sheets;
}

}  // namespace kerf::scribing
