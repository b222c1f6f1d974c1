#include "cladding/pattern.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "cladding/layout.hpp"

namespace kerf::cladding {
namespace {

constexpr double most_rings = 4;       // more are laid as a spiral, to spare starts and stops
constexpr double widest_weave = 4;     // widths of the bead
constexpr double out_of_round = 0.05;  // likewise

/// Whether a strip is no wider, seen across its length, than its own sides are apart.
bool is_straight_and_even(const Strip& strip, const Mesh& region) {
  const Plane plane = middle_plane(region, std::nullopt, 0);
  const auto [low, high] = std::ranges::minmax(plane_distances(region, plane));
  return (high - low) * strip.length() < 1.15 * area_of(region);
}

}  // namespace

bool suits_parallel_tracks(const Mesh& region) {
  // An edge between these angles to the tracks gets a ragged row of ends.
  constexpr double least_oblique = 15;
  constexpr double most_oblique = 70;
  constexpr double most_share = 0.3;
  if (wraps_round(region)) return true;
  const Vec3 up = mean_normal(region).normalized();
  const Vec3 across = middle_plane(region, std::nullopt, 0).normal();
  double oblique = 0;
  double all = 0;
  for (const Cloud& outline : outlines_of(region)) {
    for (std::size_t i = 0; i < outline.size(); ++i) {
      const Vec3 edge = outline[(i + 1) % outline.size()] - outline[i];
      const Vec2 seen(std::abs(edge.dot(up.cross(across))), std::abs(edge.dot(across)));
      const double angle = degrees(std::atan2(seen.y(), seen.x()));
      all += seen.norm();
      if (angle > least_oblique && angle < most_oblique) oblique += seen.norm();
    }
  }
  return oblique <= most_share * all;
}

Fit fit_pattern(Pattern wanted, const Mesh& region, const NormalField& normal_at,
                const Beads& beads) {
  using enum Pattern;
  Fit fit{wanted};
  const bool is_free = wanted == automatic;
  if (is_free && wraps_round(region)) return {};
  if (is_free || wanted == rings || wanted == spiral) {
    fit.revolution = revolution_of(region, out_of_round * beads.width);
    if (!fit.revolution && !is_free) {
      throw InputError(
          "rings need an area that turns about an axis and ends in circles, like a seat or a disc; "
          "choose it with --faces, or use another --pattern");
    }
    if (fit.revolution && is_free)
      fit.pattern = fit.revolution->length() > most_rings * beads.spacing ? spiral : rings;
  }
  if (fit.pattern != automatic && fit.pattern != middle) return fit;

  constexpr double steps_in_width = 8;
  fit.strip = strip_of(outlines_of(region), normal_at, beads.width / steps_in_width,
                       (is_free ? 2 : 3) * widest_weave * beads.width);
  if (!is_free && !fit.strip) {
    throw InputError(
        "a track along the middle needs a long, narrow area with no branch; choose it with "
        "--faces, or use another --pattern");
  }
  if (fit.strip && fit.strip->widest() > beads.widest) {
    const double widest = fit.strip->widest();
    fit.is_band = widest - area_of(region) / fit.strip->length() < beads.spacing / 4;
    if (is_free && is_straight_and_even(*fit.strip, region)) return {};
    // Round a ring, a contour on each edge does better than a weave.
    if (is_free && !fit.is_band && (fit.strip->closed || widest > widest_weave * beads.width))
      fit.strip.reset();
  }
  if (!fit.strip) return {suits_parallel_tracks(region) ? surface : contour};
  fit.pattern = middle;
  return fit;
}

}  // namespace kerf::cladding
