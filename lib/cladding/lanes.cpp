#include "cladding/lanes.hpp"

#include <cmath>
#include <numbers>
#include <ranges>
#include <utility>

namespace kerf::cladding {
namespace {

// In widths of the bead, from the edge. These need the least metal on aerofoils of one to three
// widths, among insets of 0.05 to 0.45.
constexpr double edge_inset = 0.12;
constexpr double middle_inset = 0.25;
constexpr double probes_in_width = 16;
constexpr double doubt = 0.03;  // mm by which a real edge may lie further out

/// Orders the lanes of the middle from side to side, so that any first few are spread over it.
double key_of(std::size_t lane) {
  return std::fmod(0.5 + static_cast<double>(lane) * std::numbers::phi, 1);
}

}  // namespace

Lanes::Lanes(std::span<const Demand> sections, const Bead& bead)
    : bead_(bead), taken_(sections.size()) {
  constexpr std::size_t looks = 40;
  const double thickest = std::ranges::max(sections, {}, &Demand::thickness).thickness;
  std::pair<std::size_t, std::size_t> best(SIZE_MAX, 0);
  const auto layers = static_cast<std::size_t>(thickest / bead.height);
  for (on_edges_ = 2; on_edges_ <= 2 * (layers + layers / 8 + 2); on_edges_ += 2) {
    std::size_t sum = 0;
    for (std::size_t i = 0; i < sections.size(); i += 1 + sections.size() / looks)
      sum += fewest_for(sections[i]);
    best = std::min(best, {sum, on_edges_});
  }
  on_edges_ = best.second;
  std::ranges::transform(sections, taken_.begin(),
                         [&](const Demand& section) { return fewest_for(section); });
}

double Lanes::edge_side(std::size_t lane, double width) const {
  return (lane % 2 == 0 ? 1 : -1) * std::max(0.0, width / 2 - edge_inset * bead_.width);
}

double Lanes::middle_side(std::size_t rank, std::size_t count, double width) const {
  return (static_cast<double>(2 * rank + 1) / static_cast<double>(count) - 1) *
         std::max(0.0, width / 2 - middle_inset * bead_.width);
}

std::size_t Lanes::fewest_for(const Demand& section) const {
  if (section.thickness <= 0) return 0;
  const int probes = 2 + static_cast<int>(probes_in_width * section.width / bead_.width);
  const auto suffices = [&](std::size_t count) {
    const std::size_t edges = std::min(count, on_edges_);
    return std::ranges::all_of(std::views::iota(0, probes + 1), [&](int probe) {
      const double place = (section.width + 2 * doubt) * (1.0 * probe / probes - 0.5);
      double thickness = 0;
      for (std::size_t k = 0; k < count; ++k) {
        thickness += bead_.profile(
            place - (k < edges ? edge_side(k, section.width)
                               : middle_side(k - edges, count - edges, section.width)));
      }
      return thickness >= section.thickness;
    });
  };
  auto count =
      static_cast<std::size_t>(section.width * section.thickness / bead_.parabolic_section());
  while (!suffices(count)) ++count;
  return count;
}

double Lanes::side_of(std::size_t lane, std::size_t section, double width) const {
  if (lane < on_edges_) return edge_side(lane, width);
  const std::size_t end = std::max(taken_[section], lane + 1);
  std::size_t rank = 0;
  for (std::size_t other = on_edges_; other < end; ++other)
    rank += key_of(other) < key_of(lane) ? 1 : 0;
  return middle_side(rank, end - on_edges_, width);
}

}  // namespace kerf::cladding
