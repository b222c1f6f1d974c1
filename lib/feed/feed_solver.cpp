// With b = (du/dt)² as a quadratic B-spline in u, a joint's velocity is q' √b, its acceleration
// q'' b + q' b' / 2 and its jerk √b (q''' b + 3 q'' b' / 2 + q' b'' / 2). All that is not linear in
// b is the bound J / √b on the last bracket. That is convex, so its tangent is a safe bound, and an
// interior-point method that takes a fresh tangent at each step never leaves the feasible set.
// Every limit touches three coefficients, so a step is one pentadiagonal solve.
#include "feed/feed_solver.hpp"

#include <algorithm>
#include <utility>

#include "base/parallel.hpp"
#include "geometry/band_matrix.hpp"

namespace kerf::feed {
namespace {

// A long run is solved in windows, whose solutions agree far enough inside their overlap.
constexpr std::size_t window_cells = 3000;
constexpr std::size_t window_margin = 300;
constexpr std::size_t crossfade = 100;

constexpr double time_gap = 1e-3;  // of the time, between the answer and the optimum
constexpr double caution = 2;      // the gap aimed at, over the time that a step promises to save
constexpr int most_steps = 200;
constexpr double to_boundary = 0.99;

/// b, b' and b'' at one place, as weights of the three coefficients from `first`.
struct Forms {
  std::size_t first = 0;
  Vec3 value, slope, bend;
};

/// From rest at constant jerk b grows as u^(4/3), which ties the outer coefficient to the next.
double tie(const Cell& end, const Cell& neighbour) {
  return 1 / (3 + 2 * neighbour.width / end.width);
}

/// For an inner cell, `along` of the way through it.
Forms forms_at(std::span<const Cell> cells, std::size_t index, double along) {
  const double before = cells[index - 1].width;
  const double width = cells[index].width;
  const double after = cells[index + 1].width;
  Forms forms{index, Vec3(width, before, 0) / (before + width), Vec3(-2, 2, 0) / (before + width)};
  forms.bend = (Vec3(0, -2, 2) / (width + after) - forms.slope) / width;
  const double u = along * width;
  forms.value += u * (forms.slope + u / 2 * forms.bend);
  forms.slope += u * forms.bend;
  for (Vec3* form : {&forms.value, &forms.slope, &forms.bend}) {
    if (index == 1) form->y() += tie(cells[0], cells[1]) * std::exchange(form->x(), 0);
    if (index + 2 == cells.size()) {
      form->y() += tie(cells[index + 1], cells[index]) * std::exchange(form->z(), 0);
    }
  }
  return forms;
}

/// Each joint's share of a limit, as weights of b, b' and b''. The joint that moves most always
/// gets its row, and that bounds the highest derivative; most others then cannot reach their
/// limits.
struct Terms {
  JointArray value, slope, bend;
  JointArray most_use;
};

/// The largest |b'| comes with them.
std::pair<Terms, double> acceleration_terms(const Site& site, const JointArray& limit) {
  Terms terms{site.second / limit, 0.5 * site.first / limit, JointArray::Zero(),
              JointArray::Ones()};
  int lead = 0;
  if (terms.slope.abs().maxCoeff(&lead) == 0) return {terms, infinity};
  const JointArray ratio = terms.slope / terms.slope[lead];
  const double top = square(site.top_rate);
  terms.most_use = ratio.abs() + (terms.value - ratio * terms.value[lead]).abs() * top;
  return {terms, (1 + std::abs(terms.value[lead]) * top) / std::abs(terms.slope[lead])};
}

Terms jerk_terms(const Site& site, const JointArray& limit, double steepest) {
  Terms terms{site.third / limit, 1.5 * site.second / limit, 0.5 * site.first / limit,
              JointArray::Ones()};
  if (std::isinf(steepest)) return terms;
  int lead = 0;
  terms.bend.abs().maxCoeff(&lead);
  const JointArray ratio = terms.bend / terms.bend[lead];
  terms.most_use =
      ratio.abs() +
      site.top_rate * ((terms.value - ratio * terms.value[lead]).abs() * square(site.top_rate) +
                       (terms.slope - ratio * terms.slope[lead]).abs() * steepest);
  return terms;
}

/// |form . x| <= 1 for velocity and acceleration, or <= 1 / √b for jerk, with a multiplier for each
/// sign.
struct Row {
  Vec3 form;
  bool jerk = false;
  Eigen::Array2d dual{0, 0};
  Eigen::Array2d slack{0, 0};
  Eigen::Array2d inverse_slack{0, 0};
  Eigen::Array2d fall{0, 0};  ///< of the slack in a whole step, relative to it
};

/// A place at which limits apply and time is summed.
struct Station {
  std::size_t first = 0;
  Vec3 value;
  double weight = 0;  ///< its time is weight / √b
  std::size_t rows_end = 0;
  double bound_slope = 0;  ///< of 1 / √b
};

/// The lower half of a sum of outer products, in scalars so that it stays in registers.
struct Curvature {
  double xx = 0, yx = 0, yy = 0, zx = 0, zy = 0, zz = 0;

  void add(const Vec3& a, const Vec3& b) {
    xx += a.x() * b.x();
    yx += a.y() * b.x();
    yy += a.y() * b.y();
    zx += a.z() * b.x();
    zy += a.z() * b.y();
    zz += a.z() * b.z();
  }
  void add_to(BandMatrix& matrix, std::size_t first) const {
    matrix.at(first, first) += xx;
    matrix.at(first + 1, first) += yx;
    matrix.at(first + 1, first + 1) += yy;
    matrix.at(first + 2, first) += zx;
    matrix.at(first + 2, first + 1) += zy;
    matrix.at(first + 2, first + 2) += zz;
  }
};

class Window {
 public:
  Window(std::span<const Cell> cells, std::size_t from, std::size_t to, const FeedLimits& limits)
      : from_(from), x_(to - from + 2), step_(x_.size()), matrix_(x_.size(), 2) {
    stations_.reserve(3 * x_.size());
    rows_.reserve(10 * x_.size());
    for (std::size_t i = from; i < to; ++i) add_cell(cells, i, limits);
    for (std::size_t i = 0; i < x_.size(); ++i) {
      x_[i] = square(cells[from + i - 1].sites[1].estimate);
    }
  }

  /// The coefficients from `from` on.
  std::vector<double> solve() {
    double target = make_feasible() / static_cast<double>(2 * rows_.size());
    for (int count = 0; count < most_steps; ++count) {
      const double time = assemble(target, count == 0);
      matrix_.factorise();
      matrix_.solve(std::span(step_));
      const double gain = promised_gain();
      const auto [length, gap] = advance(target);
      if (gap < time_gap * time && length > 0.5) break;
      // Lowering the target while much is still to gain would pin the iterate against the limits.
      const double centring = std::clamp(square(1 - length), 0.1, 0.8);
      target = std::max({centring * gap, time_gap * time / 4, std::min(time, caution * gain)}) /
               static_cast<double>(2 * rows_.size());
    }
    return x_;
  }

 private:
  static Vec3 three(const std::vector<double>& values, std::size_t first) {
    return Vec3(&values[first]);
  }

  void add_station(const Forms& forms, double weight) {
    stations_.push_back({forms.first - from_, forms.value, weight, rows_.size()});
  }
  void add_row(const Vec3& form, bool jerk) {
    rows_.push_back({form, jerk});
    stations_.back().rows_end = rows_.size();
  }

  void add_rows(const Forms& forms, const Terms& terms, bool jerk) {
    for (int j = 0; j < most_moving; ++j) {
      if (terms.most_use[j] < 1) continue;
      add_row(
          terms.value[j] * forms.value + terms.slope[j] * forms.slope + terms.bend[j] * forms.bend,
          jerk);
    }
  }

  void add_cell(std::span<const Cell> cells, std::size_t index, const FeedLimits& limits) {
    const Cell& cell = cells[index];
    for (std::size_t k = 0; k < 3; ++k) {
      const Site& site = cell.sites[k];
      const Cell& beside = cells[index + k - 1];
      const bool at_stop = (k == 0 && index == 1) || (k == 2 && index + 2 == cells.size());
      Forms forms = forms_at(cells, index, 0.5 * static_cast<double>(k));
      add_station(forms, cell.width * (k == 1 ? 4 : 1) / 6 + (at_stop ? 3 * beside.width : 0));
      const auto [acceleration, steepest] =
          acceleration_terms(site, std::min(cell.dynamics, beside.dynamics) * limits.acceleration);
      if (k != 1) add_rows(forms, jerk_terms(site, cell.dynamics * limits.jerk, steepest), true);
      if (k == 2 && !at_stop) continue;  // the next cell has the limits that are continuous

      const double top_feed = std::min(cell.top_feed, beside.top_feed);
      add_row(forms.value / square(std::min(std::min(cell.speed, beside.speed) * site.top_rate,
                                            top_feed / site.tip_rate)),
              false);
      if (k != 1) add_rows(forms, acceleration, false);
      if (at_stop) {
        forms.bend = forms.value * 4 / (9 * square(beside.width));
        add_rows(forms, jerk_terms(beside.sites[2 - k], beside.dynamics * limits.jerk, steepest),
                 true);
      }
    }
  }

  /// Slows the first guess until it is well inside every limit, and returns its time.
  double make_feasible() {
    double excess = 1;
    double time = 0;
    std::size_t row = 0;
    for (const Station& station : stations_) {
      const Vec3 x = three(x_, station.first);
      const double rate = std::sqrt(station.value.dot(x));
      time += station.weight / rate;
      for (; row < station.rows_end; ++row) {
        const double use = std::abs(rows_[row].form.dot(x));
        if (!rows_[row].jerk) {
          excess = std::max(excess, use);
        } else if (square(use * rate) > excess * square(excess)) {
          excess = std::cbrt(square(use * rate));
        }
      }
    }
    for (double& value : x_) value /= 2 * excess;
    return time * std::sqrt(2 * excess);
  }

  /// Fills the Newton system for a step toward the central path at `target`; returns the time.
  double assemble(double target, bool first_step) {
    matrix_.clear();
    for (std::size_t i = 0; i < x_.size(); ++i) {
      // Damping, which also holds the tied coefficients that no limit touches.
      matrix_.at(i, i) = target / square(x_[i]);
      step_[i] = 0;
    }
    double time = 0;
    auto row = rows_.begin();
    for (Station& station : stations_) {
      const Vec3 x = three(x_, station.first);
      const double inverse = 1 / station.value.dot(x);
      const double bound = std::sqrt(inverse);
      const double slope = station.bound_slope = -0.5 * bound * inverse;
      time += station.weight * bound;
      // Terms along `value` are summed as numbers, and multiplied out once.
      double value_pull = -station.weight * slope;
      double value_value = 1.5 * value_pull * inverse;
      Vec3 mixed = Vec3::Zero();
      Vec3 pull = Vec3::Zero();
      Curvature curvature;
      for (const auto end = rows_.begin() + static_cast<std::ptrdiff_t>(station.rows_end);
           row != end; ++row) {
        const double use = row->form.dot(x);
        row->slack =
            ((row->jerk ? bound : 1) + Eigen::Array2d(-use, use)).max(1e-14 * std::abs(use));
        row->inverse_slack = row->slack.inverse();
        if (first_step) row->dual = target * row->inverse_slack;
        const Eigen::Array2d stiffness = row->dual * row->inverse_slack;
        curvature.add(stiffness.sum() * row->form, row->form);
        pull += target * (row->inverse_slack[1] - row->inverse_slack[0]) * row->form;
        if (!row->jerk) continue;
        value_pull += target * slope * row->inverse_slack.sum();
        value_value += square(slope) * stiffness.sum();
        mixed += slope * (stiffness[1] - stiffness[0]) * row->form;
      }
      const Vec3& v = station.value;
      Vec3::Map(&step_[station.first]) += pull + value_pull * v;
      curvature.add(v, value_value * v + mixed);
      curvature.add(mixed, v);
      curvature.add_to(matrix_, station.first);
    }
    return time;
  }

  /// The time that the whole step would save, to first order.
  double promised_gain() const {
    double gain = 0;
    for (const Station& station : stations_) {
      gain -= station.weight * station.bound_slope * station.value.dot(three(step_, station.first));
    }
    return gain;
  }

  /// Takes as much of the step as stays inside. Returns that share, and the duality gap.
  std::pair<double, double> advance(double target) {
    double primal = to_boundary;  // the largest relative fall of a slack in a whole step
    double dual = to_boundary;
    for (std::size_t i = 0; i < x_.size(); ++i) primal = std::max(primal, -1.25 * step_[i] / x_[i]);
    auto row = rows_.begin();
    for (const Station& station : stations_) {
      const Vec3 step = three(step_, station.first);
      const double bound_change = station.bound_slope * station.value.dot(step);
      for (const auto end = rows_.begin() + static_cast<std::ptrdiff_t>(station.rows_end);
           row != end; ++row) {
        const double change = row->form.dot(step);
        row->fall =
            (Eigen::Array2d(change, -change) - (row->jerk ? bound_change : 0)) * row->inverse_slack;
        primal = std::max(primal, row->fall.maxCoeff());
        const Eigen::Array2d dual_fall = row->dual * (1 - row->fall) - target * row->inverse_slack;
        if ((dual_fall - dual * row->dual).maxCoeff() > 0)
          dual = (dual_fall / row->dual).maxCoeff();
      }
    }
    const double primal_share = to_boundary / primal;
    const double dual_share = to_boundary / dual;
    for (std::size_t i = 0; i < x_.size(); ++i) x_[i] += primal_share * step_[i];
    double gap = 0;
    for (Row& each : rows_) {
      each.dual += dual_share * (target * each.inverse_slack - each.dual * (1 - each.fall));
      gap += (each.dual * (1 - primal_share * each.fall) * each.slack).sum();
    }
    return {std::min(primal_share, dual_share), gap};
  }

  std::size_t from_;
  std::vector<Station> stations_;
  std::vector<Row> rows_;
  std::vector<double> x_;
  std::vector<double> step_;
  BandMatrix matrix_;
};

}  // namespace

std::vector<SquaredRate> fastest_rates(std::span<const Cell> cells, const FeedLimits& limits) {
  const std::size_t inner = cells.size() - 2;
  const std::size_t count = (inner + window_cells - 1) / window_cells;
  const auto border = [&](std::size_t window) { return 1 + inner * window / count; };
  const auto first_cell = [&](std::size_t window) {
    return window == 0 ? 1 : border(window) - window_margin;
  };
  std::vector<std::vector<double>> solutions(count);
  parallel_for(count, [&](std::size_t i) {
    const std::size_t end = std::min(border(i + 1) + window_margin, border(count));
    solutions[i] = Window(cells, first_cell(i), end, limits).solve();
  });

  std::vector<double> x(cells.size() + 2);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t start = i == 0 ? 1 : border(i) - crossfade / 2;
    for (std::size_t k = start; k < first_cell(i) + solutions[i].size(); ++k) {
      const double share = i == 0 ? 1 : std::min(1.0, static_cast<double>(k - start) / crossfade);
      x[k] = std::lerp(x[k], solutions[i][k - first_cell(i)], share);
    }
  }
  std::vector<SquaredRate> rates(cells.size());
  for (std::size_t i = 1; i <= inner; ++i) {
    const Forms forms = forms_at(cells, i, 0);
    const Vec3 near(&x[i]);
    rates[i] = {forms.value.dot(near), forms.slope.dot(near), forms.bend.dot(near)};
  }
  return rates;
}

}  // namespace kerf::feed
