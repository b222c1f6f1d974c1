#include "registration/edge_check.hpp"

#include <algorithm>
#include <map>

#include "registration/cells.hpp"

namespace kerf::registration {
namespace {

constexpr std::size_t fewest_cells = 3;
constexpr double benefit_of_doubt = 25;  // points; a handful of strays proves nothing

/// How far a rim may be from its place before it counts as somewhere else. In a scan of another
/// part all rims scatter widely, so what they share may widen this only so far.
double allowance(const DenseFit& fit, const Observation& rim) {
  const double shared = std::min(fit.errors.cell[Feature::rim], fit.capture / 6);
  return 3 * std::hypot(std::sqrt(rim.variance), shared, fit.errors.pitch / 4);
}

EdgeFinding judge_rim(const DenseFit& fit, std::span<const Observation* const> cells) {
  if (cells.size() < fewest_cells) return EdgeFinding::unseen;
  const double usual = std::min(0.0, fit.offsets.thickness[Group{Feature::rim}.index()]);
  std::size_t agreeing = 0;
  Cloud proud;
  Cloud short_of;
  for (const Observation* rim : cells) {
    const double misfit = fit.offsets.misfit_of(*rim);
    const double allowed = allowance(fit, *rim);
    if (std::abs(misfit) < allowed && std::abs(rim->shift) < fit.rim_capture()) {
      ++agreeing;
    } else if (misfit > 0 || rim->shift > fit.rim_capture()) {
      proud.push_back(rim->direction);
    } else if (rim->shift < usual - allowed) {
      short_of.push_back(rim->direction);
    }
  }
  if (2 * agreeing > cells.size()) return EdgeFinding::confirmed;
  if (!proud.empty() && !short_of.empty() && centroid_of(proud).dot(centroid_of(short_of)) < 0)
    return EdgeFinding::displaced;
  // A face that merely stops short may be chipped, or in shadow.
  return 2 * proud.size() > cells.size() ? EdgeFinding::covered : EdgeFinding::unseen;
}

/// A rounded mouth has no rim to show, but its wall may be found in the model's material.
std::vector<EdgeFinding> judge_walls(const DenseFit& fit) {
  std::vector<double> on_wall(fit.openings->all().size());
  std::vector<double> inside(on_wall.size());
  const double depth = 2 * fit.cutoff[Feature::wall];
  for (const MatchedPoint& point : fit.scan.points()) {
    if (!point.group.opening) continue;
    on_wall[*point.group.opening] += fit.is_inlier(point) ? 1 : 0;
    inside[*point.group.opening] += fit.misfit_of(point) < -depth ? 1 : 0;
  }
  std::vector<EdgeFinding> findings(on_wall.size(), EdgeFinding::unseen);
  for (std::size_t i = 0; i < findings.size(); ++i) {
    if (on_wall[i] > 4 * inside[i] + benefit_of_doubt) findings[i] = EdgeFinding::confirmed;
    if (2 * inside[i] > on_wall[i] + benefit_of_doubt) findings[i] = EdgeFinding::displaced;
  }
  return findings;
}

}  // namespace

double EdgeCheck::count(EdgeFinding finding) const {
  return static_cast<double>(std::ranges::count(openings, finding) +
                             std::ranges::count(outline, finding));
}

EdgeCheck check_edges(const DenseFit& fit) {
  std::vector<std::vector<const Observation*>> by_opening(fit.openings->all().size());
  std::map<std::uint32_t, std::vector<const Observation*>> by_direction;
  for (const Observation& rim : fit.rims) {
    (rim.group.opening ? by_opening[*rim.group.opening]
                       : by_direction[direction_bin(rim.direction)])
        .push_back(&rim);
  }
  EdgeCheck check{judge_walls(fit)};
  for (std::size_t i = 0; i < by_opening.size(); ++i) {
    const EdgeFinding by_rim = judge_rim(fit, by_opening[i]);
    if (by_rim != EdgeFinding::unseen) check.openings[i] = by_rim;
  }
  for (const auto& [direction, cells] : by_direction)
    check.outline.push_back(judge_rim(fit, cells));
  return check;
}

}  // namespace kerf::registration
