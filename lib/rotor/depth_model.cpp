#include "rotor/depth_model.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace kerf::rotor {
namespace {

constexpr std::size_t fewest_trials = 8;
constexpr std::size_t most_trials = 2000;
constexpr std::size_t most_left_out_singly = 100;
constexpr std::size_t usual_folds = 10;

void check_trials(const std::vector<Trial>& trials) {
  if (trials.size() < fewest_trials || trials.size() > most_trials) {
    throw InputError("there are {} trials, but a model needs from {} to {}", trials.size(),
                     fewest_trials, most_trials);
  }
  const auto cut =
      std::ranges::count_if(trials, [](const Trial& trial) { return trial.depth > 0; });
  if (2 * cut <= std::ssize(trials)) {
    throw InputError("only {} of {} trials have a depth above 0; depth is positive into the part",
                     cut, trials.size());
  }
}

AblationModel checked(AblationModel model) {
  check_trials(model.trials);
  const bool has_network = model.weights.size() == Network::weight_count;
  if (model.power_law.size() != CorrectedPowerLaw::law_size ||
      model.kernel.size() != CorrectedPowerLaw::kernel_size ||
      (model.method == DepthMethod::network && !has_network)) {
    throw InputError(
        "the model has lost some of its numbers; make it again with rotor-ablate calibrate");
  }
  return model;
}

Eigen::AlignedBox<double, input_count> box_of(const std::vector<Trial>& trials) {
  Eigen::AlignedBox<double, input_count> box;
  for (const Trial& trial : trials) box.extend(inputs_of(trial.cut));
  return box;
}

Range range_of(const std::vector<Trial>& trials) {
  const auto box = box_of(trials);
  const auto along = [&](int input) { return between(box.min()[input], box.max()[input]); };
  return {between(box.min().head<2>().minCoeff(), box.max().head<2>().maxCoeff()), along(2),
          along(3), along(4), std::ranges::max(trials, {}, &Trial::depth).depth};
}

void check_input(std::string_view name, double value, const Bounds& bounds, std::string_view unit) {
  if (value >= bounds.least * (1 - 1e-9) && value <= bounds.most * (1 + 1e-9)) return;
  throw Rejection(
      "{0} {1:g}{4} is outside the calibrated range of {2:g} to {3:g}{4}; change it, or add trials",
      name, value, bounds.least, bounds.most, unit);
}

double rms(const std::vector<Trial>& trials, const std::vector<double>& depths) {
  double sum = 0;
  for (std::size_t i = 0; i < trials.size(); ++i) sum += square(depths[i] - trials[i].depth);
  return std::sqrt(sum / static_cast<double>(trials.size()));
}

/// Each trial's depth by each method, from fits that have not seen it.
struct LeftOut {
  std::map<DepthMethod, std::vector<double>> depths;
  std::vector<double> uncertainties;
};

LeftOut cross_validate(const std::vector<Trial>& trials, std::size_t folds, bool with_network) {
  using enum DepthMethod;
  const std::vector<double> blank(trials.size());
  LeftOut result{{{gaussian_process, blank}, {power_law, blank}}, blank};
  if (with_network) result.depths[network] = blank;
  parallel_for(folds, [&](std::size_t fold) {
    std::vector<Trial> kept;
    for (std::size_t i = 0; i < trials.size(); ++i) {
      if (i % folds != fold) kept.push_back(trials[i]);
    }
    const CorrectedPowerLaw law(kept);
    const auto net = with_network ? std::optional<Network>(kept) : std::nullopt;
    for (std::size_t i = fold; i < trials.size(); i += folds) {
      result.depths.at(gaussian_process)[i] = law.depth(trials[i].cut);
      result.depths.at(power_law)[i] = law.uncorrected(trials[i].cut);
      result.uncertainties[i] = law.uncertainty(trials[i].cut);
      if (net) result.depths.at(network)[i] = net->depth(trials[i].cut);
    }
  });
  return result;
}

}  // namespace

DepthModel::DepthModel(AblationModel fitted)
    : document(checked(std::move(fitted))),
      range(range_of(document.trials)),
      law_(document.trials, document.power_law, document.kernel) {
  if (document.method == DepthMethod::network) network_.emplace(document.trials, document.weights);
}

double DepthModel::depth(const PocketCut& cut) const {
  if (network_) return std::max(0.0, network_->depth(cut));
  return std::max(
      0.0, document.method == DepthMethod::power_law ? law_.uncorrected(cut) : law_.depth(cut));
}

double DepthModel::uncertainty(const PocketCut& cut) const {
  // The other methods have no measure of their own but their error over all trials.
  return document.method == DepthMethod::gaussian_process ? law_.uncertainty(cut)
                                                          : document.validation.rms;
}

void DepthModel::check_sides(double width, double length) const {
  check_input("width", width, range.side, " mm");
  check_input("length", length, range.side, " mm");
}

void DepthModel::check(const PocketCut& cut) const {
  check_sides(cut.width, cut.length);
  check_input("spacing", cut.spacing, range.spacing, " mm");
  check_input("frequency", cut.frequency, range.frequency, " Hz");
  check_input("layers", cut.layers, range.layers, "");
}

std::vector<std::string> DepthModel::caveats(const PocketCut& cut) const {
  std::vector<std::string> caveats;
  const auto box = box_of(document.trials);
  if (!box.contains(inputs_of(cut).cwiseProduct(Inputs(1, 1, 0, 0, 0)) +
                    box.center().cwiseProduct(Inputs(0, 0, 1, 1, 1)))) {
    caveats.push_back(fmt::format(
        "a pocket {:g} mm wide and {:g} mm long is unlike the trials, which were {:g} to {:g} mm "
        "wide and {:g} to {:g} mm long",
        cut.width, cut.length, box.min()[0], box.max()[0], box.min()[1], box.max()[1]));
  }
  if (depth(cut) > range.deepest + uncertainty(cut)) {
    caveats.push_back(fmt::format("at {:.3f} mm the pocket is deeper than any trial, {:.3f} mm",
                                  depth(cut), range.deepest));
  }
  return caveats;
}

AblationModel calibrate(AblationModel model) {
  std::vector<Trial>& trials = model.trials;
  check_trials(trials);
  // So that the order of the rows changes nothing.
  std::ranges::sort(trials, {}, [](const Trial& trial) {
    const PocketCut& cut = trial.cut;
    return std::tuple(cut.width, cut.length, cut.spacing, cut.frequency, cut.layers, trial.depth);
  });
  const CorrectedPowerLaw law(trials);
  model.power_law = law.law();
  model.kernel = law.kernel();
  if (model.method == DepthMethod::network) model.weights = Network(trials).weights();

  Validation& validation = model.validation;
  validation = {.folds = trials.size() <= most_left_out_singly ? trials.size() : usual_folds};
  const LeftOut left_out =
      cross_validate(trials, validation.folds, model.method == DepthMethod::network);
  for (const auto& [method, depths] : left_out.depths) {
    (method == model.method ? validation.rms : validation.rivals[std::string(name_of(method))]) =
        rms(trials, depths);
  }

  const DepthModel whole(model);
  std::vector<double> fitted;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    Trial& trial = trials[i];
    trial.left_out = left_out.depths.at(model.method)[i];
    trial.uncertainty =
        model.method == DepthMethod::gaussian_process ? left_out.uncertainties[i] : validation.rms;
    const double error = std::abs(*trial.left_out - trial.depth);
    validation.worst = std::max(validation.worst, error);
    if (error <= 2 * *trial.uncertainty)
      validation.within_two_sigma += 1.0 / static_cast<double>(trials.size());
    fitted.push_back(whole.depth(trial.cut));
  }
  validation.fit_rms = rms(trials, fitted);
  model.crater.threshold =
      std::exp(-model.crater.offset / model.crater.slope);  // Eq. 15 lacks the sign
  return model;
}

CraterLaw fit_crater_law(std::span<const double> fluences, std::span<const double> depths) {
  std::vector<Vec2> points;
  Vec2 mean = Vec2::Zero();
  for (std::size_t i = 0; i < fluences.size(); ++i) {
    if (depths[i] > 0) mean += points.emplace_back(std::log(fluences[i]), depths[i]);
  }
  const auto count = static_cast<double>(points.size());
  mean /= count;
  Vec2 moments = Vec2::Zero();
  for (const Vec2& point : points) moments += (point - mean) * (point - mean).x();
  if (moments.x() < 1e-12)
    throw InputError("the crater law needs craters of some depth at two fluences or more");

  CraterLaw law{.slope = moments.y() / moments.x()};
  law.offset = mean.y() - law.slope * mean.x();
  if (law.slope <= 0 || law.offset <= 0)
    throw Rejection("the craters do not deepen with fluence; check the columns");
  double sum = 0;
  for (const Vec2& point : points) sum += square(law.slope * point.x() + law.offset - point.y());
  law.rms = std::sqrt(sum / count);
  return law;
}

}  // namespace kerf::rotor
