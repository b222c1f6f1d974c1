#include "base/error.hpp"
#include "inconel.hpp"
#include "rotor/budget.hpp"
#include "rotor/craters.hpp"
#include "rotor/search.hpp"

namespace kerf::test {
namespace {

using namespace rotor;
const Setting disc{.radius = 70};

TEST(Paper, PocketsHaveItsTracksSpeedsAndTimes) {
  const PocketOption a = predict(inconel(), pocket_a, disc);
  EXPECT_EQ(a.tracks, 262);
  EXPECT_EQ(a.pulses_per_track, 3996);
  EXPECT_NEAR(a.rpm, 98.2, 0.05);
  EXPECT_NEAR(a.seconds / 60 * a.rpm / 100, 146.72, 0.005);
  const PocketOption b = predict(inconel(), pocket_b, disc);
  EXPECT_NEAR(b.tracks, 852, 1);
  EXPECT_EQ(b.pulses_per_track, 281);
  EXPECT_NEAR(b.rpm, 85.9, 0.05);
  EXPECT_NEAR(b.seconds / 60 * b.rpm / 86 * 852 / b.tracks, 297.21, 0.005);
}

TEST(Paper, PocketsArePredictedAsTheyWereWeighed) {
  EXPECT_NEAR(predict(inconel(), pocket_a, disc).mass, 85, 2);
  EXPECT_NEAR(predict(inconel(), pocket_b, disc).mass, 13, 2);
  const Validation& validation = inconel().document.validation;
  EXPECT_EQ(validation.folds, 56);
  EXPECT_LE(validation.rms, 0.005);
  EXPECT_GT(validation.within_two_sigma, 0.88);
}

TEST(Paper, CraterLawHasItsThreshold) {
  std::string table = "Depth (nm);Fluence\n0;400\n";
  for (const double ratio : {0.3, 0.5, 0.75, 1.0}) {
    table += fmt::format("{:.6f};{}\n", 1020.6 * std::log(ratio) + 1467, 2021 * ratio);
  }
  AblationModel model = inconel().document;
  model.crater = table_files::read_crater_law(table, std::nullopt);
  EXPECT_NEAR(model.crater.slope, 1.0206e-3, 1e-9);
  EXPECT_NEAR(calibrate(model).crater.threshold.value(), 0.2375, 5e-5);
}

TEST(Paper, MassErrorsFollowFromItsDepthAndLengthErrors) {
  struct Case {
    PocketCut cut;
    double mass, length_error, mass_error, length_error_by_eq_24;
  };
  for (const Case& paper :
       {Case{pocket_a, 83.84, 2.095, 11.01, 2.0}, Case{pocket_b, 16.25, 0.157, 2.15, 0.14}}) {
    PocketOption pocket = predict(inconel(), paper.cut, disc);
    pocket.mass = paper.mass;
    EXPECT_NEAR(length_budget(pocket, 0.072, disc).error / paper.length_error_by_eq_24, 1, 0.035);

    Setting setting = disc;
    setting.process.errors = {
        paper.length_error / (paper.cut.length - 0.072), 0.1266, 0, 0, 0, 0, 0};
    const ErrorBudget budget = mass_budget(pocket, 0.072, setting);
    EXPECT_NEAR(budget.error, paper.mass_error, 0.005);
    EXPECT_EQ(budget.sources.front().source, "depth");
  }
}

TEST(Budget, AgreesWithMonteCarloAndItsSharesAddUp) {
  Random random(3);
  for (int trial = 0; trial < 10; ++trial) {
    Setting setting{.radius = random.uniform(20, 200)};
    setting.process.errors = {random.uniform(0, 0.03), random.uniform(0, 0.15),
                              random.uniform(0, 1), random.uniform(0, 1e-3), 100};
    const PocketOption pocket =
        predict(inconel(), {4, random.uniform(2, 60), 0.02, 40e3, 50}, setting);
    for (const ErrorBudget& budget :
         {length_budget(pocket, 0.072, setting), mass_budget(pocket, 0.072, setting)}) {
      EXPECT_NEAR(budget.monte_carlo / budget.error, 1, 0.02);
      double sum = 0;
      for (const ErrorShare& source : budget.sources) sum += source.share;
      EXPECT_NEAR(sum, 1, 1e-9);
    }
  }
}

/// Another material, whose depth saturates and depends on length: no power law.
double true_depth(const PocketCut& cut) {
  const double plain = 4e-7 * cut.layers / square(cut.spacing) * std::pow(cut.frequency / 2e5, 0.3);
  return plain / (1 + plain / 0.8) * (1 - 0.1 * std::log(cut.length / 10));
}

Trial random_trial(Random& random) {
  const PocketCut cut{5, random.uniform(3, 40), random.uniform(0.008, 0.03),
                      random.uniform(1e5, 3e5), 1 + static_cast<int>(random.below(80))};
  return {cut, true_depth(cut) * (1 + 0.02 * random.normal()) + 2e-4 * random.normal()};
}

TEST(DepthModel, HasHonestUncertaintyOnAnotherMaterial) {
  double mean_square = 0;
  for (const int seed : {7, 8, 9, 10, 11}) {
    Random random(seed);
    AblationModel document;
    std::generate_n(std::back_inserter(document.trials), 50, [&] { return random_trial(random); });
    const DepthModel model(calibrate(document));
    EXPECT_LT(model.document.validation.rms, model.document.validation.rivals.at("power-law"));
    for (int i = 0; i < 200; ++i) {
      const Trial fresh = random_trial(random);
      mean_square +=
          square((model.depth(fresh.cut) - fresh.depth) / model.uncertainty(fresh.cut)) / 1000;
    }
  }
  EXPECT_NEAR(std::sqrt(mean_square), 1, 0.35);
  RecordProperty("errors_over_uncertainty", fmt::format("{:.3f}", std::sqrt(mean_square)));
}

TEST(Network, FitsTheTrialsAndIsScoredOnTheSameFolds) {
  const Shell shell;
  const auto model = shell.document<AblationModel>(
      "rotor-ablate calibrate $SAMPLES/rotor/trials.csv --method network");
  EXPECT_THAT(model.weights, testing::SizeIs(5 * 6 + 6 + 6 + 1));
  EXPECT_LT(model.validation.fit_rms, 0.005);  // the paper's own is 0.00217 off
  EXPECT_NEAR(model.validation.rivals.at("gaussian-process"), inconel().document.validation.rms,
              1e-6);
}

TEST(ReferenceTrials, GiveTheSameModelInAnyOrderAndSpelling) {
  KERF_NEEDS_REFERENCE();
  const Shell shell;
  const auto model = shell.document<AblationModel>(R"(
    { echo 'Depth (µm);Layers;Frequency [kHz];Spacing (µm);Length;Width'
      tail -n +2 $DATA/rotor/inconel718-trials.csv | tac | awk -F, -v OFS=';' '{print $6,$5,$4,$3,$2,$1}' | tr . ,
    } | rotor-ablate calibrate --threads 1)");
  EXPECT_NEAR(DepthModel(model).depth(pocket_b), inconel().depth(pocket_b), 1e-9);
}

TEST(Calibrate, RefusesTrialsThatCannotMakeAModel) {
  const Shell shell;
  const std::string trials = "$SAMPLES/rotor/trials.csv";
  EXPECT_TRUE(
      shell.refuses("head -n 8 " + trials + " | rotor-ablate calibrate", 2, "there are 5 trials"));
  EXPECT_TRUE(
      shell.refuses("sed 's/,\\([0-9.]*\\)$/,-\\1/' " + trials + " | rotor-ablate calibrate", 2,
                    "positive into the part"));
  EXPECT_TRUE(shell.refuses("cut -d, -f2- " + trials + " | rotor-ablate calibrate", 2, "width"));
}

Burst burst_of(const PocketCut& cut) {
  return burst_for(cut, inconel().document, disc, timing_of(cut, 0.072, disc).value());
}

TEST(Craters, AddUpToTheModelsMassAndToTheDepthOfTheirDensity) {
  const PocketCut cut{4, 7, 0.02, 35000, 3};
  const Burst burst = burst_of(cut);
  const PocketSimulation pocket = simulate(inconel(), burst, cut, {});
  EXPECT_EQ(pocket.craters, 197 * 347 * 3);
  EXPECT_NEAR(pocket.mass, predict(inconel(), cut, disc).mass, 1e-9);
  // Summed from their shapes, not their volumes.
  EXPECT_NEAR(pocket.depth * square(cut.spacing) * 197 * 347 / pocket.volume, 1, 0.002);
}

TEST(Craters, ThatDoNotTouchHaveTheRoughnessOfTheirParaboloid) {
  AblationModel narrow = inconel().document;
  narrow.spot = 0.04;
  const PocketCut cut{4, 7, 0.04, 35000, 25};
  const PocketSimulation pocket = simulate(DepthModel(narrow), burst_of(cut), cut, {});
  // Over a share c of the area, a paraboloid of depth d has mean c d / 2 and mean square c d² / 3.
  const double cover = pi * square(0.02) * 1.467 / (2 * 1.0206) / square(0.04);
  const double depth = 25 * 1.467e-3 * pocket.crater_scale;
  EXPECT_NEAR(pocket.sq_square / depth, std::sqrt(cover / 3 - square(cover / 2)), 0.003);
  EXPECT_NEAR(pocket.sq_hexagonal / pocket.sq_square, 1, 0.01);
}

TEST(Craters, SpreadWithJitterButKeepTheirVolume) {
  const PocketCut cut{4, 7, 0.02, 35000, 3};
  const PocketSimulation steady = simulate(inconel(), burst_of(cut), cut, {});
  const PocketSimulation shaky = simulate(inconel(), burst_of(cut), cut, {.trigger_jitter = 1e-3});
  EXPECT_NEAR(shaky.volume, steady.volume, 1e-12);
  // The range of 591 normal draws is 6.2 ± 0.5 standard deviations, here of 0.7 mm.
  EXPECT_NEAR(shaky.length - steady.length, 6.2 * 0.7, 1.2);
}

}  // namespace
}  // namespace kerf::test
