// The lanes are chosen for the whole height at once, and dealt out to the layers from side to side,
// so that each layer's lie about evenly apart. A place keeps its shares of the length and of the
// width from section to section.
#include "cladding/rebuild.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "cladding/lanes.hpp"

namespace kerf::cladding {
namespace {

// In widths of the bead.
constexpr double overrun = 0.4;  // past the ends of the section
constexpr double lead = 0.4;     // before the first place that needs a track, and after the last
constexpr double probe_spacing = 0.125;
constexpr double shortest_gap = 2;  // a track goes on across less

class Builder {
 public:
  Builder(const WornTip& tip, const Bead& bead, const WearOptions& options, bool one_way)
      : tip_(tip),
        bead_(bead),
        one_way_(one_way),
        deepest_(tip.deepest()),
        // On average the beads stand most of their height above the lowest valley.
        stock_(std::max(options.allowance / 4, options.allowance - 0.75 * bead.height)),
        count_(static_cast<int>(std::ceil((deepest_ + stock_) / bead.height))),
        rise_((deepest_ + stock_) / count_),
        strips_(tip.sections(deepest_ - rise_ / 2, rise_, count_)),
        stations_(strips_.front().points.size()),
        columns_(1 + static_cast<std::size_t>(
                         strips_.front().widest() / probe_spacing / bead.width + 2)),
        thickness_(stations_ * columns_) {
    for (const Vec3& point : strips_.front().points) {
      const double ground = tip.ground_at(point);
      grounds_.push_back(ground > options.least ? ground : -infinity);
    }
  }

  Rebuild build() {
    // Sections are planned one by one. Where tracks end or move over, that can leave a dip.
    constexpr int most_rounds = 6;
    std::vector<Demand> sections = demands();
    for (int round = 0; round < most_rounds; ++round) {
      lay_all(sections);
      if (!raise_dips(sections)) break;
    }
    return finished();
  }

 private:
  void lay_all(const std::vector<Demand>& sections) {
    result_ = {.repair = {.depth = deepest_, .least_stock = infinity, .bend = 0}};
    std::ranges::fill(thickness_, 0);
    const Lanes lanes(sections, bead_);
    const auto widest = std::ranges::max_element(sections, {}, &Demand::width);
    std::vector<std::size_t> across(lanes.count());
    std::iota(across.begin(), across.end(), 0);
    std::ranges::stable_sort(across, {}, [&](std::size_t lane) {
      return lanes.side_of(lane, widest - sections.begin(), widest->width);
    });
    for (layer_ = 0; layer_ < count_; ++layer_) {
      begin_layer();
      for (std::size_t k = layer_; k < across.size(); k += count_) lay_lane(lanes, across[k]);
    }
  }

  /// False if there are none.
  bool raise_dips(std::vector<Demand>& sections) const {
    std::vector<double> more(stations_);
    const std::size_t reach = stations_in(0.25);
    for (std::size_t k = 0; k < thickness_.size(); ++k) {
      const std::size_t i = k / columns_;
      const double lack = grounds_[i] + stock_ / 2 - thickness_[k];
      for (std::size_t near = i - std::min(i, reach); lack > 0 && near <= i + reach; ++near) {
        if (near < stations_) more[near] = std::max({more[near], lack, bead_.height / 4});
      }
    }
    for (std::size_t i = 0; i < stations_; ++i) sections[i].thickness += more[i];
    return std::ranges::max(more) > 0;
  }

  Rebuild finished() {
    std::erase_if(result_.tracks, [](const std::vector<Path>& layer) { return layer.empty(); });
    const Strip& lowest = strips_.front();
    CladRepair& repair = result_.repair;
    for (std::size_t k = 0; k < thickness_.size(); ++k) {
      const std::size_t i = k / columns_;
      if (std::isinf(grounds_[i])) continue;
      const Vec3 point = place_of(lowest, i, k % columns_);
      repair.least_stock = std::min(repair.least_stock, thickness_[k] - grounds_[i]);
      repair.bend = std::max(*repair.bend, (tip_.bent(point) - point).norm());
      result_.probes.push_back({tip_.bent(point),
                                lowest.widths[i] * lowest.step / static_cast<double>(columns_),
                                true, thickness_[k]});
    }
    return std::move(result_);
  }

  /// From -1 on the right edge to 1 on the left.
  double side_of(std::size_t column) const {
    return 2 * static_cast<double>(column) / static_cast<double>(columns_ - 1) - 1;
  }
  Vec3 place_of(const Strip& strip, std::size_t index, std::size_t column) const {
    return strip.points[index] + side_of(column) * strip.widths[index] / 2 * strip.lefts[index];
  }
  std::size_t stations_in(double widths) const {
    return static_cast<std::size_t>(widths * bead_.width / strips_.front().step);
  }
  double floor() const { return deepest_ - layer_ * rise_; }

  /// Of the widest section at each station.
  std::vector<Demand> demands() const {
    std::vector<Demand> sections(stations_);
    for (const Strip& strip : {strips_.front(), strips_.back()}) {
      const std::vector<std::size_t> index = stations_on(strip);
      for (std::size_t i = 0; i < stations_; ++i) {
        if (strip.widths[index[i]] >= sections[i].width)
          sections[i] = {strip.widths[index[i]], grounds_[i] + stock_};
      }
    }
    return sections;
  }

  std::vector<std::size_t> stations_on(const Strip& strip) const {
    const PointSearch search(strip.points);
    std::vector<std::size_t> index(stations_);
    for (std::size_t i = 0; i < stations_; ++i) {
      index[i] = strip.closed
                     ? search.nearest(strips_.front().points[i])
                     : strip.index_at(static_cast<double>(i) / static_cast<double>(stations_ - 1));
    }
    return index;
  }

  void begin_layer() {
    const Strip& strip = strips_[layer_];
    index_ = stations_on(strip);
    for (std::size_t i = 0; i < strip.points.size(); ++i) {
      const double missing =
          std::min(tip_.ground_at(strip.points[i]), floor()) - std::max(0.0, floor() - rise_);
      const double length = i == 0 || i + 1 == strip.points.size() ? strip.step / 2 : strip.step;
      result_.repair.volume += std::max(0.0, missing) * strip.widths[i] * length;
    }
    result_.tracks.emplace_back();
    backward_ = !one_way_ && layer_ % 2 == 1;
  }

  void lay_lane(const Lanes& lanes, std::size_t lane) {
    for (std::size_t first = 0; first < stations_; ++first) {
      if (!lanes.is_needed(lane, first)) continue;
      std::size_t last = first;
      for (std::size_t i = first; i < stations_ && i <= last + stations_in(shortest_gap); ++i) {
        if (lanes.is_needed(lane, i)) last = i;
      }
      const std::size_t margin = stations_in(lead);
      lay(first - std::min(first, margin), std::min(last + margin, stations_ - 1), lanes, lane);
      first = last;
    }
  }

  void lay(std::size_t first, std::size_t last, const Lanes& lanes, std::size_t lane) {
    const Strip& strip = strips_[layer_];
    // Where it makes room for another, it moves over within a width.
    std::vector<double> sides(strip.points.size());
    std::vector<double> weights(sides.size());
    const std::size_t reach = stations_in(0.5);
    for (std::size_t i = 0; i < stations_; ++i) {
      const std::size_t end = std::min(index_[i] + reach + 1, sides.size());
      for (std::size_t k = index_[i] - std::min(index_[i], reach); k < end; ++k) {
        sides[k] += lanes.side_of(lane, i, widest_near(strip, k, 2));
        weights[k] += 1;
      }
    }
    for (std::size_t k = 0; k < sides.size(); ++k) sides[k] /= std::max(weights[k], 1.0);
    const auto [from, to] =
        strip.closed && last - first + 1 == stations_
            ? std::pair(std::size_t{0}, sides.size() - 1)
            : std::pair<std::size_t, std::size_t>(std::minmax(index_[first], index_[last]));
    if (from == to) return;
    Path track = lane_on(strip, sides, from, to);
    for (const std::size_t end : {to, from}) {
      const Vec3 onward = strip.lefts[end].cross(strip.normals[end]) * strip.step;
      if (!strip.closed && end == 0) run_over(track, -onward);
      if (!strip.closed && end + 1 == sides.size()) run_over(track, onward);
      reverse(track);
    }
    const Deposit deposit(std::span(&track, 1), 1.5 * strip.step);
    for (std::size_t k = 0; k < thickness_.size(); ++k)
      thickness_[k] +=
          deposit.poured_at(place_of(strip, index_[k / columns_], k % columns_), bead_);

    const double level = tip_.depth_of(strip.points[strip.index_at(0.5)]);
    for (std::size_t i = 0; i < track.points.size(); ++i) {
      Vec3& point = track.points[i];
      // Where less is missing, the layers are thinner.
      const double depth = std::lerp(tip_.ground_at(point), -stock_, 1.0 * layer_ / count_);
      point = tip_.bent(point + (level - depth) * track.axes[i]);
    }
    if (std::exchange(backward_, !backward_ && !one_way_)) reverse(track);
    result_.tracks.back().push_back(std::move(track));
  }

  void run_over(Path& track, const Vec3& step) const {
    for (int i = 0; i * step.norm() < overrun * bead_.width; ++i) {
      track.points.emplace_back(track.points.back() + step);
      track.axes.push_back(track.axes.back());
    }
  }

  static void reverse(Path& track) {
    std::ranges::reverse(track.points);
    std::ranges::reverse(track.axes);
  }

  const WornTip& tip_;
  const Bead& bead_;
  bool one_way_;
  double deepest_;
  double stock_;  ///< that the valleys must have above the model
  int count_;
  double rise_;
  std::vector<Strip> strips_;  ///< at the middle of each layer
  std::size_t stations_;
  std::size_t columns_;
  std::vector<double> grounds_;    ///< at each station; minus infinity where it is sound
  std::vector<double> thickness_;  ///< by station, then by column

  int layer_ = 0;
  std::vector<std::size_t> index_;  ///< of each station in the layer's strip
  bool backward_ = false;
  Rebuild result_;
};

}  // namespace

Rebuild rebuild(const WornTip& tip, const Bead& bead, const WearOptions& options, bool one_way) {
  return Builder(tip, bead, options, one_way).build();
}

}  // namespace kerf::cladding
