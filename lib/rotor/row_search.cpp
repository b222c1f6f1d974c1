#include "rotor/row_search.hpp"

#include <algorithm>
#include <map>

#include "base/parallel.hpp"
#include "rotor/rows.hpp"

namespace kerf::rotor {
namespace {

constexpr double length_ratio = 1.35;  // between the lengths that are tried
constexpr double speed_ratio = 1.25;   // between the speeds for which rows are laid out
constexpr int most_pockets = 24;
/// A slower setting joins the front only if it lowers the error by this share.
constexpr double least_row_gain = 0.02;
constexpr double exact_within = 1e-3;

struct RowCandidate {
  PocketCut cut;
  const Rim* rim = nullptr;
  const Row* row = nullptr;
  double seconds = infinity;
};

class RowSearch {
 public:
  RowSearch(const DepthModel& model, const Request& request, const Setting& setting,
            std::span<const Sector> sectors, const Limits& limits)
      : model_(model), request_(request), setting_(setting), limits_(limits) {
    setting_.tracks_per_turn = 1;
    for (PocketCut cut : settings_within(model, request, setting_, limits)) {
      const int grade = static_cast<int>(
          std::ceil(std::log(cut.spacing * cut.frequency) / std::log(speed_ratio)));
      if (!layouts_.contains(grade))
        layouts_.emplace(grade, layout_on(Rim(setting, sectors, std::pow(speed_ratio, grade))));
      const auto& [rim, rows] = layouts_.at(grade);
      for (const Row& row : rows) {
        cut.length = row.length;
        candidates_.push_back({cut, &rim, &row});
      }
    }
  }

  std::vector<RowOption> front() {
    parallel_for(candidates_.size(), [&](std::size_t i) { find_layers(candidates_[i]); }, 256);
    std::erase_if(candidates_, [](const RowCandidate& one) { return std::isinf(one.seconds); });
    std::ranges::stable_sort(candidates_, {}, &RowCandidate::seconds);
    std::vector<RowOption> found;
    double least_error = infinity;
    double least_cost = infinity;
    for (const RowCandidate& candidate : candidates_) {
      if (cost_of(candidate.seconds, 0) > least_cost) break;
      if (error_of(candidate.cut) > (1 - least_row_gain) * least_error) continue;
      std::optional<RowOption> exact = trimmed(candidate);
      if (!exact) continue;
      const double error = exact->option.mass_error / exact->option.mass;
      if (error > (1 - least_row_gain) * least_error) continue;
      if (!found.empty() && found.back().option.seconds == candidate.seconds) found.pop_back();
      found.push_back(std::move(*exact));
      least_error = error;
      least_cost = std::min(least_cost, cost_of(candidate.seconds, error));
    }
    return found;
  }

 private:
  struct Layout {
    Rim rim;
    std::vector<Row> rows;
  };

  Layout layout_on(const Rim& rim) const {
    Layout layout{rim, {}};
    const Bounds& side = model_.range.side;
    const double longest =
        std::min({side.most, 0.999 * rim.longest_stretch(), 0.45 * setting_.lap()});
    const double waste = limits_.max_mass / request_.mass;
    double best_chord = 0;
    for (int i = 0; longest / std::pow(length_ratio, i) >= side.least; ++i) {
      const double length = longest / std::pow(length_ratio, i);
      // A lone pocket can be shortened further than a row, which a slight correction needs.
      for (const int most : {most_pockets, 1}) {
        const std::optional<Row> row =
            most > 1 || i == 0 ? rim.best_row(length, most, waste) : std::nullopt;
        if (!row || (most > 1 && length * row->effect < 0.75 * best_chord)) continue;
        best_chord = std::max(best_chord, length * row->effect);
        layout.rows.push_back(*row);
      }
    }
    return layout;
  }

  double effect_of(const PocketCut& cut, const Row& row) const {
    return model_.depth(cut) * model_.mass_per_depth(cut) * row.effect;
  }

  double error_of(const PocketCut& cut) const {
    return model_.uncertainty(cut) / model_.depth(cut);
  }

  /// The fewest layers that are enough. Depth is nearly in proportion to them, which gives each
  /// guess.
  void find_layers(RowCandidate& candidate) const {
    PocketCut& cut = candidate.cut;
    int too_few = static_cast<int>(model_.range.layers.least) - 1;
    int enough = static_cast<int>(model_.range.layers.most) + 1;
    for (double guess = std::sqrt(enough); enough - too_few > 1;) {
      cut.layers = static_cast<int>(std::clamp<double>(std::ceil(guess), too_few + 1, enough - 1));
      const double effect = effect_of(cut, *candidate.row);
      (effect >= request_.mass ? enough : too_few) = cut.layers;
      guess = cut.layers * request_.mass / std::max(effect, 1e-12);
    }
    cut.layers = enough;
    if (enough > model_.range.layers.most) return;
    candidate.seconds = pulses_along(cut.width, cut.spacing, model_.document.spot) * cut.layers *
                        setting_.lap() / (cut.spacing * cut.frequency);
  }

  /// Whole layers remove too much, so the pockets are shortened until the effect is exact.
  std::optional<RowOption> trimmed(const RowCandidate& candidate) const {
    const double deepest = std::min(model_.range.deepest, limits_.max_depth);
    PocketCut cut = candidate.cut;
    if (model_.depth(cut) > deepest) return std::nullopt;
    std::optional<Row> row = *candidate.row;
    const auto miss = [&] { return row ? effect_of(cut, *row) / request_.mass - 1 : -1; };
    double low = model_.range.side.least;
    double high = cut.length;
    while (std::abs(miss()) > exact_within / 10 && high - low > 1e-4) {
      cut.length = (low + high) / 2;
      row = candidate.rim->aimed(cut.length, candidate.row->counts);
      (miss() < 0 ? low : high) = cut.length;
    }
    if (std::abs(miss()) > exact_within) return std::nullopt;
    PocketOption option = predict(model_, cut, setting_);
    option.count = static_cast<int>(row->middles.size());
    option.seconds = candidate.seconds;
    option.effective_mass = option.mass * row->effect;
    option.mass *= option.count;
    option.mass_error = option.mass_uncertainty *= option.count;
    if (option.depth > deepest || option.mass > limits_.max_mass) return std::nullopt;
    return RowOption{option, row->middles};
  }

  const DepthModel& model_;
  const Request& request_;
  Setting setting_;
  const Limits& limits_;
  std::map<int, Layout> layouts_;
  std::vector<RowCandidate> candidates_;
};

}  // namespace

std::vector<RowOption> row_front(const DepthModel& model, const Request& request,
                                 const Setting& setting, std::span<const Sector> sectors,
                                 const Limits& limits) {
  model.check_sides(request.width, model.range.side.least);
  setting.check_fit(request.width, 0);
  return RowSearch(model, request, setting, sectors, limits).front();
}

}  // namespace kerf::rotor
