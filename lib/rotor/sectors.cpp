#include "rotor/sectors.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/periodic.hpp"
#include "base/text.hpp"

namespace kerf::rotor {
namespace {

/// Cuts this far apart take 5.8 times the mass of one, and nearly cancel.
constexpr double widest_gap = 160;
constexpr double same_angle = 1e-6;

/// From 0 up to 360.
double onward(double from, double to) {
  return wrapped(to - from, 360);
}

}  // namespace

Sector parse_sector(std::string_view text) {
  const std::vector<std::string_view> ends = split(text, ':');
  const Sector sector{parse_number(ends.front()).value_or(infinity),
                      parse_number(ends.back()).value_or(infinity)};
  if (ends.size() > 2 || !std::isfinite(sector.from + sector.to)) {
    throw InputError("the sector '{}' is not FROM:TO or one ANGLE, in degrees", text);
  }
  return sector;
}

std::vector<Removal> split_between(const Removal& wanted, std::span<const Sector> sectors,
                                   double span) {
  if (sectors.empty() || wanted.mass == 0) return {wanted};
  double behind = infinity;
  double ahead = infinity;
  for (const Sector& sector : sectors) {
    if (sector.to - sector.from >= 360) return {wanted};
    const double width = onward(sector.from, sector.to);
    const double margin = width == 0 ? 0 : span / 2;
    if (width < 2 * margin) continue;
    const double first = sector.from + margin;
    if (onward(first - same_angle, wanted.angle) <= width - 2 * margin + 2 * same_angle)
      return {wanted};
    ahead = std::min(ahead, onward(wanted.angle, first));
    behind = std::min(behind, onward(sector.to - margin, wanted.angle));
  }
  if (std::isinf(ahead))
    throw Rejection("no sector has room for a pocket of {:.1f} degrees; shorten it", span);
  const double gap = ahead + behind;
  if (gap > widest_gap) {
    throw Rejection(
        "the heavy spot at {:.1f} degrees lies in a gap of {:.1f} degrees between the places where "
        "a pocket "
        "may be, and the limit is {}; allow another sector",
        wanted.angle, gap, widest_gap);
  }
  const double scale = wanted.mass / std::sin(radians(gap));
  return {{scale * std::sin(radians(ahead)), onward(0, wanted.angle - behind)},
          {scale * std::sin(radians(behind)), onward(0, wanted.angle + ahead)}};
}

}  // namespace kerf::rotor
