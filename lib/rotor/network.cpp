#include "rotor/network.hpp"

#include <algorithm>

namespace kerf::rotor {
namespace {

/// Each hidden neuron has its input weights, its bias and its output weight. The output's bias is
/// last.
constexpr Eigen::Index per_neuron = input_count + 2;
constexpr int starts = 20;
constexpr int most_epochs = 100;
constexpr int most_setbacks = 6;
constexpr double held_back = 0.15;

struct Example {
  Inputs inputs;
  double target;
};

/// Also its derivative in each weight, if there is room for that.
double output(const Vector& weights, const Inputs& inputs, std::span<double> slopes = {}) {
  double sum = weights[weights.size() - 1];
  for (Eigen::Index at = 0; at + 1 < weights.size(); at += per_neuron) {
    const double hidden =
        std::tanh(weights.segment<input_count>(at).dot(inputs) + weights[at + input_count]);
    const double gain = weights[at + input_count + 1];
    sum += gain * hidden;
    if (slopes.empty()) continue;
    const double slope = gain * (1 - square(hidden));
    Inputs::Map(&slopes[at]) = slope * inputs;
    slopes[at + input_count] = slope;
    slopes[at + input_count + 1] = hidden;
  }
  if (!slopes.empty()) slopes.back() = 1;
  return sum;
}

double squared_error(const Vector& weights, std::span<const Example> examples) {
  double sum = 0;
  for (const Example& example : examples)
    sum += square(output(weights, example.inputs) - example.target);
  return sum;
}

/// One step that lowers the error, with the least damping that does.
void improve(Vector& weights, double& damping, std::span<const Example> examples) {
  Matrix slopes(weights.size(), examples.size());
  Vector errors(examples.size());
  for (Eigen::Index i = 0; i < errors.size(); ++i) {
    errors[i] = examples[i].target -
                output(weights, examples[i].inputs, std::span(&slopes(0, i), weights.size()));
  }
  const Matrix normal = weighted_gram(slopes, Vector::Ones(errors.size()));
  const Vector pull = product(slopes, errors);
  while (damping < 1e10) {
    Matrix damped = normal;
    damped.diagonal().array() += damping;
    const Vector tried = weights + Cholesky(damped).solve(pull);
    if (squared_error(tried, examples) < errors.squaredNorm()) {
      weights = tried;
      damping = std::max(damping / 10, 1e-10);
      return;
    }
    damping *= 10;
  }
}

Vector trained(std::vector<Example> examples, Random random) {
  for (std::size_t i = examples.size(); i > 1; --i)
    std::swap(examples[i - 1], examples[random.below(i)]);
  const auto held =
      static_cast<std::size_t>(std::ceil(held_back * static_cast<double>(examples.size())));
  Vector weights(Network::weight_count);
  for (double& weight : weights) weight = random.uniform(-0.5, 0.5);

  Vector best = weights;
  double least = infinity;
  double damping = 1e-3;
  for (int epoch = 0, setbacks = 0; epoch < most_epochs && setbacks < most_setbacks; ++epoch) {
    improve(weights, damping, std::span(examples).subspan(held));
    const double error = squared_error(weights, std::span(examples).first(held));
    setbacks = error < least ? 0 : setbacks + 1;
    if (error < least) best = weights;
    least = std::min(least, error);
  }
  return best;
}

}  // namespace

Network::Network(std::span<const Trial> trials, const std::vector<double>& weights)
    : half_depth_(std::ranges::max(trials, {}, &Trial::depth).depth / 2),
      weights_(Vector::Map(weights.data(), std::ssize(weights))) {
  Eigen::AlignedBox<double, input_count> range;
  for (const Trial& trial : trials) range.extend(inputs_of(trial.cut));
  // Both sides span one range, as in the paper's Table 1.
  range.min().head<2>().setConstant(range.min().head<2>().minCoeff());
  range.max().head<2>().setConstant(range.max().head<2>().maxCoeff());
  middle_ = range.center();
  half_range_ = (range.sizes().array() > 0).select(range.sizes() / 2, 1);
  if (!weights.empty()) return;

  std::vector<Example> examples;
  for (const Trial& trial : trials)
    examples.push_back({mapped(trial.cut), trial.depth / half_depth_ - 1});
  for (int start = 0; start < starts; ++start) {
    const Vector tried = trained(examples, Random(1, start));
    if (start == 0 || squared_error(tried, examples) < squared_error(weights_, examples))
      weights_ = tried;
  }
}

Inputs Network::mapped(const PocketCut& cut) const {
  return (inputs_of(cut) - middle_).cwiseQuotient(half_range_);
}

double Network::depth(const PocketCut& cut) const {
  return (output(weights_, mapped(cut)) + 1) * half_depth_;
}

}  // namespace kerf::rotor
