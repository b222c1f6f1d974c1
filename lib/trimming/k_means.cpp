#include <algorithm>

#include "trimming/grouping.hpp"

namespace kerf::trimming {
namespace {

using Feature = Eigen::Matrix<double, 6, 1>;
constexpr std::size_t k_means_effort = 20000;  // contours times restarts, for each k
constexpr int most_iterations = 50;

/// The paper divides positions by their maximum, which depends on the origin; the extent does not.
std::vector<Feature> features_of(const Compatibility& contours) {
  Box box;
  for (std::size_t i = 0; i < contours.size(); ++i) box.extend(contours.centre(i));
  const double extent = std::max(box.sizes().maxCoeff(), 1e-9);
  std::vector<Feature> features(contours.size());
  for (std::size_t i = 0; i < contours.size(); ++i)
    features[i] << (contours.centre(i) - box.min()) / extent, contours.axis(i);
  return features;
}

/// k-means++: each new centre is drawn in proportion to squared distance from those before.
std::vector<Feature> seed_centres(const std::vector<Feature>& features, std::size_t k,
                                  Random& random) {
  std::vector<Feature> centres{features[random.below(features.size())]};
  std::vector<double> gaps(features.size(), infinity);
  while (centres.size() < k) {
    double total = 0;
    for (std::size_t i = 0; i < gaps.size(); ++i) {
      gaps[i] = std::min(gaps[i], (features[i] - centres.back()).squaredNorm());
      total += gaps[i];
    }
    std::size_t chosen = 0;
    for (double left = random.uniform(0, total); chosen + 1 < gaps.size() && left >= gaps[chosen];
         ++chosen)
      left -= gaps[chosen];
    centres.push_back(features[chosen]);
  }
  return centres;
}

std::vector<Group> lloyd(const std::vector<Feature>& features, std::vector<Feature> centres) {
  std::vector<Group> groups;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    std::vector<Group> next(centres.size());
    for (std::size_t i = 0; i < features.size(); ++i) {
      const auto nearest = std::ranges::min_element(
          centres, {}, [&](const Feature& centre) { return (centre - features[i]).squaredNorm(); });
      next[nearest - centres.begin()].push_back(i);
    }
    std::erase(next, Group{});
    if (next == groups) break;
    groups = std::move(next);
    centres.assign(groups.size(), Feature::Zero());
    for (std::size_t g = 0; g < groups.size(); ++g) {
      for (const std::size_t i : groups[g]) centres[g] += features[i] / groups[g].size();
    }
  }
  return groups;
}

}  // namespace

std::vector<Group> group_by_k_means(const Compatibility& contours) {
  const std::vector<Feature> features = features_of(contours);
  for (std::size_t k = 1; k < features.size(); k += 1 + k / 32) {
    for (std::size_t restart = 0; restart <= k_means_effort / (features.size() + 50); ++restart) {
      Random random(k, restart);
      std::vector<Group> groups = lloyd(features, seed_centres(features, k, random));
      if (std::ranges::all_of(groups, [&](const Group& group) { return contours.allows(group); }))
        return groups;
    }
  }
  std::vector<Group> singles(features.size());
  for (std::size_t i = 0; i < singles.size(); ++i) singles[i] = {i};
  return singles;
}

}  // namespace kerf::trimming
