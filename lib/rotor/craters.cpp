#include "rotor/craters.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace kerf::rotor {
namespace {

constexpr double most_craters = 1e10;
constexpr int map_rows = 60;
constexpr int map_columns = 200;
constexpr int patch_spacings = 12;  // even, so that it holds whole periods of either pattern
constexpr int cells_per_spacing = 12;

/// A row of craters, in the pocket's coordinates.
struct Track {
  double across = 0;
  double start = 0;
  double step = 0;
};

std::vector<Track> tracks_of(const Burst& burst, const CraterOptions& options) {
  std::vector<Track> tracks;
  for (std::size_t i = 0; i < burst.track_count(); ++i) {
    Random random(options.seed,
                  i / burst.meetings.size());  // one turn has one speed and one trigger
    const double fast = std::clamp(options.speed_jitter * random.normal(), -0.9, 0.9);
    const double late = options.trigger_jitter * random.normal();
    const Vec2 start = burst.track_start(i);
    // The controller times from the trigger, so a speed error grows all the way from there.
    const double waited = burst.lead + burst.meetings[i % burst.meetings.size()] + start.y();
    tracks.push_back({start.x(), start.y() + fast * waited + (1 + fast) * late * burst.speed(),
                      (1 + fast) * burst.spacing});
  }
  return tracks;
}

DepthMap blank_map(const Vec2& origin, const Vec2& cell, int rows, int columns) {
  return {origin, cell, std::vector(rows, std::vector<double>(columns))};
}

/// Each crater's volume, shared between the two nearest cells of its row.
DepthMap whole_map(const Burst& burst, const std::vector<Track>& tracks, double volume,
                   const Vec2& ends) {
  const int per_row = (burst.tracks - 1) / map_rows + 1;
  const Vec2 cell(
      per_row * burst.spacing,
      std::ceil((ends[1] - ends[0]) / burst.spacing / map_columns + 1e-9) * burst.spacing);
  const Vec2 origin(tracks.front().across + (per_row - 1) * burst.spacing / 2, ends[0] - cell.y());
  DepthMap map = blank_map(origin, cell, (burst.tracks - 1) / per_row + 1,
                           static_cast<int>((ends[1] - ends[0]) / cell.y()) + 4);
  const double depth = volume / cell.prod();
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    std::vector<double>& row = map.depths[i % burst.tracks / per_row];
    const double first = (tracks[i].start - origin.y()) / cell.y();
    const double step = tracks[i].step / cell.y();
    for (int pulse = 0; pulse < burst.pulses; ++pulse) {
      const double place = first + pulse * step;
      const auto column = static_cast<int>(place);
      row[column] += depth * (column + 1 - place);
      row[column + 1] += depth * (place - column);
    }
  }
  return map;
}

void stamp(DepthMap& patch, const Crater& crater, const Vec2& centre) {
  const Vec2 place = (centre - patch.origin) / patch.cell.x();
  const double reach = crater.radius / patch.cell.x();
  const auto size = static_cast<double>(patch.depths.size());
  const auto first = [&](double at) {
    return static_cast<int>(std::clamp(std::ceil(at - reach), 0.0, size));
  };
  const auto end = [&](double at) {
    return static_cast<int>(std::clamp(std::ceil(at + reach), 0.0, size));
  };
  for (int row = first(place.x()); row < end(place.x()); ++row) {
    for (int column = first(place.y()); column < end(place.y()); ++column) {
      patch.depths[row][column] +=
          crater.depth *
          std::max(0.0, 1 - (Vec2(row, column) - place).squaredNorm() / square(reach));
    }
  }
}

DepthMap floor_patch(const Burst& burst, const Crater& crater, const CraterOptions& options) {
  const double side = patch_spacings * burst.spacing;
  const Vec2 middle(0, (burst.pulses - 1) * burst.spacing / 2);
  const int cells = patch_spacings * cells_per_spacing;
  DepthMap patch = blank_map(middle.array() - side / 2, Vec2::Constant(side / cells), cells, cells);
  const double reach = side / 2 + crater.radius;
  for (const Track& track : tracks_of(burst, options)) {
    if (std::abs(track.across) > reach) continue;
    const auto pulse_at = [&](double along) {
      return static_cast<int>(
          std::clamp<double>(std::ceil((along - track.start) / track.step), 0, burst.pulses));
    };
    for (int pulse = pulse_at(middle.y() - reach); pulse < pulse_at(middle.y() + reach); ++pulse) {
      stamp(patch, crater, {track.across, track.start + pulse * track.step});
    }
  }
  return patch;
}

/// The mean depth, and the root mean square about it.
Vec2 statistics(const DepthMap& map) {
  const auto count = static_cast<double>(map.depths.size() * map.depths.front().size());
  double mean = 0;
  double variance = 0;
  for (const std::vector<double>& row : map.depths)
    mean += Vector::Map(row.data(), std::ssize(row)).sum() / count;
  for (const std::vector<double>& row : map.depths) {
    for (const double depth : row) variance += square(depth - mean) / count;
  }
  return {mean, std::sqrt(variance)};
}

}  // namespace

Crater crater_of(const CraterLaw& law, double spot, double fluence) {
  const double depth = law.slope * std::log(fluence) + law.offset;
  if (depth <= 0) {
    throw Rejection("fluence {:g} is below the ablation threshold of {:.4f}", fluence,
                    std::exp(-law.offset / law.slope));
  }
  return {depth, spot / 2 * std::sqrt(depth / (2 * law.slope))};
}

PocketSimulation simulate(const DepthModel& model, const Burst& burst, const PocketCut& cut,
                          const CraterOptions& options) {
  model.check(cut);
  const double count = static_cast<double>(burst.track_count()) * burst.pulses;
  if (count > most_craters)
    throw Rejection("{:.3g} craters are too many to simulate; the limit is {:g}", count,
                    most_craters);
  Crater crater = crater_of(model.document.crater, model.document.spot, options.fluence);
  PocketSimulation result{burst.pocket, burst.pattern, static_cast<std::size_t>(count)};
  result.crater_scale = model.depth(cut) * cut.width * cut.length / (count * crater.volume());
  crater.depth *= result.crater_scale;

  const std::vector<Track> tracks = tracks_of(burst, options);
  Vec2 ends(infinity, -infinity);
  for (const Track& track : tracks) {
    ends = {std::min(ends[0], track.start),
            std::max(ends[1], track.start + (burst.pulses - 1) * track.step)};
  }
  result.length = ends[1] - ends[0] + 2 * crater.radius;
  result.map = whole_map(burst, tracks, crater.volume(), ends);
  const auto cells =
      static_cast<double>(result.map.depths.size() * result.map.depths.front().size());
  result.volume = statistics(result.map)[0] * cells * result.map.cell.prod();
  result.mass = result.volume * model.document.density;

  for (const PulsePattern pattern : {PulsePattern::square, PulsePattern::hexagonal}) {
    Burst placed = burst;
    placed.pattern = pattern;
    DepthMap patch = floor_patch(placed, crater, options);
    const Vec2 floor = statistics(patch);
    (pattern == PulsePattern::square ? result.sq_square : result.sq_hexagonal) = floor[1];
    if (pattern != burst.pattern) continue;
    result.depth = floor[0];
    result.sq = floor[1];
    result.patch = std::move(patch);
  }
  return result;
}

PocketSimulation simulate(const DepthModel& model, const Plan& plan, std::string_view name,
                          const CraterOptions& options) {
  for (const Step& step : plan.steps) {
    const auto* burst = std::get_if<Burst>(&step);
    if (burst == nullptr || !(name.empty() || name == burst->pocket)) continue;
    // A side may be up to a spacing more than its pulses span, which could put it just out of
    // range.
    const auto side = [&](int count) {
      const double span = (count - 1) * burst->spacing + model.document.spot;
      return std::clamp(model.range.side.least, span, span + burst->spacing);
    };
    PocketCut cut{side(burst->tracks), side(burst->pulses), burst->spacing, burst->frequency,
                  burst->layers};
    const RotorPrediction prediction = plan.prediction.value_or(RotorPrediction{});
    for (const PocketPrediction& pocket : prediction.pockets) {
      if (pocket.pocket != burst->pocket) continue;
      cut.width = std::clamp(pocket.chosen.width, cut.width, cut.width + cut.spacing);
      cut.length = std::clamp(pocket.chosen.length, cut.length, cut.length + cut.spacing);
    }
    return simulate(model, *burst, cut, options);
  }
  throw InputError("the plan has no burst step{}",
                   name.empty() ? "" : fmt::format(" for pocket '{}'", name));
}

}  // namespace kerf::rotor
