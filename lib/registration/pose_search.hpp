#pragma once

#include <span>
#include <vector>

#include "registration/pair_table.hpp"

namespace kerf::registration {

/// A pose at which ICP settles, and the share of the balanced sample that then lies on the model.
struct Candidate {
  Similarity model_from_scan;
  double score = 0;
};

/// Finds the poses in which a scan lies on a model, as far as a rigid fit can tell.
class PoseSearch {
 public:
  explicit PoseSearch(const Model& model);

  /// The best of the poses that pairs of points suggest.
  std::vector<Candidate> from_anywhere(const ScanSample& scan) const;
  /// The best of those that `starts` lead to from a few per cent of the model's size away.
  std::vector<Candidate> from(std::span<const Similarity> starts, const ScanSample& scan) const;
  /// These and the poses one or more holes further along, as far as they score nearly as well.
  std::vector<Candidate> with_slides(std::vector<Candidate> candidates,
                                     const ScanSample& scan) const;
  /// Every distinct pose that is nearly as good as the best, best first. Rows of holes and near
  /// symmetries give rivals that no rigid score can separate, so they are sought out and kept.
  std::vector<Candidate> with_rivals(std::vector<Candidate> candidates,
                                     const ScanSample& scan) const;
  /// Where the mirror image of a scan would lie, if the model were its own mirror image.
  std::vector<Similarity> reflections_of(const Similarity& model_from_scan) const;

 private:
  const Model& model_;
  PairTable faces_;
};

/// The RMS distance between where two poses put a scan.
double separation(const Similarity& a, const Similarity& b, const ScanSample& scan);

/// Whether the search left out poses that fit as well as these, as it does on a round part.
bool overflows(std::span<const Candidate> candidates);

}  // namespace kerf::registration
