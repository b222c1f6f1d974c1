#include "rotor/rows.hpp"

#include <algorithm>

#include "base/periodic.hpp"

namespace kerf::rotor {
namespace {

constexpr double least_land = 0.5;  // mm; several spots, so that the pockets stay apart
/// A pocket that acts with less of its mass than this, 78 degrees off, is not worth its metal.
constexpr double least_effect = 0.2;
constexpr int bisections = 40;

}  // namespace

Rim::Rim(const Setting& setting, std::span<const Sector> sectors, double speed)
    : radius_(setting.radius.value()),
      lap_(setting.lap()),
      heavy_spot_(
          wrapped(radians(setting.angle.value() - setting.process.beam_angle) * radius_, lap_)),
      land_(std::max(least_land, speed * setting.galvo.jump_delay)) {
  std::vector<Stretch> allowed;
  if (sectors.empty()) allowed.push_back({-lap_, lap_});
  for (const Sector& sector : sectors) {
    const double width =
        sector.to - sector.from >= 360 ? 360 : wrapped(sector.to - sector.from, 360);
    const double from = wrapped(sector.from - *setting.angle, 360);
    for (const double start : {from - 720, from - 360, from})
      allowed.push_back({radians(start) * radius_, radians(start + width) * radius_});
  }
  std::ranges::sort(allowed, {}, &Stretch::from);
  std::vector<Stretch> merged;
  for (const Stretch& next : allowed) {
    if (merged.empty() || next.from > merged.back().to + 1e-9) merged.push_back(next);
    merged.back().to = std::max(merged.back().to, next.to);
  }
  const double usable = lap_ - speed * rearming_time - least_land;
  for (const double trigger : {-heavy_spot_ - lap_, -heavy_spot_, lap_ - heavy_spot_}) {
    for (const Stretch& sector : merged) {
      const Stretch free{std::max({sector.from, trigger, -lap_ / 2}),
                         std::min({sector.to, trigger + usable, lap_ / 2})};
      if (free.to > free.from) stretches_.push_back(free);
    }
  }
}

double Rim::longest_stretch() const {
  double longest = 0;
  for (const auto& [from, to] : stretches_) {
    if (from < lap_ / 4 && to > -lap_ / 4) longest = std::max(longest, to - from);
  }
  return longest;
}

double Rim::middle_of(const Stretch& stretch, int count, double length, double aim) const {
  const double half = (count * (length + land_) - land_) / 2;
  return std::max(stretch.from + half, std::min(aim, stretch.to - half));
}

Phasor Rim::sum_of(const std::vector<int>& counts, double length, double aim) const {
  const double half_pitch = (length + land_) / radius_ / 2;
  Phasor sum;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    if (counts[k] == 0) continue;
    sum += phasor(std::sin(counts[k] * half_pitch) / std::sin(half_pitch),
                  degrees(middle_of(stretches_[k], counts[k], length, aim) / radius_));
  }
  return sum;
}

std::optional<Row> Rim::aimed(double length, const std::vector<int>& counts) const {
  double low = -lap_ / 4;
  double high = lap_ / 4;
  for (int i = 0; i < bisections; ++i) {
    const double middle = (low + high) / 2;
    (sum_of(counts, length, middle).imag() < 0 ? low : high) = middle;
  }
  const Phasor sum = sum_of(counts, length, low);
  if (!(std::abs(sum.imag()) < 1e-6 * sum.real())) return std::nullopt;
  Row row{length, counts, {}, sum.real() * arc_effect(length, radius_)};
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const double middle = heavy_spot_ + middle_of(stretches_[k], counts[k], length, low);
    for (int i = 0; i < counts[k]; ++i)
      row.middles.push_back(wrapped(middle + (i - (counts[k] - 1) / 2.0) * (length + land_), lap_));
  }
  std::ranges::sort(row.middles);
  return row;
}

/// Pockets are added one by one where they gain the most.
std::optional<Row> Rim::best_row(double length, int most_pockets, double most_waste) const {
  std::optional<Row> best;
  std::vector<int> counts(stretches_.size());
  for (int count = 1; count <= most_pockets; ++count) {
    double most = sum_of(counts, length, 0).real() + least_effect;
    std::optional<std::size_t> chosen;
    for (std::size_t k = 0; k < counts.size(); ++k) {
      const bool fits =
          ++counts[k] * (length + land_) - land_ <= stretches_[k].to - stretches_[k].from;
      const double sum = fits ? sum_of(counts, length, 0).real() : 0;
      --counts[k];
      if (sum <= most) continue;
      most = sum;
      chosen = k;
    }
    if (!chosen) break;
    ++counts[*chosen];
    std::optional<Row> row = aimed(length, counts);
    if (row && count <= most_waste * row->effect && (!best || row->effect > best->effect))
      best = std::move(row);
  }
  return best;
}

}  // namespace kerf::rotor
