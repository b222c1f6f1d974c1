#pragma once

#include <optional>
#include <vector>

#include "registration/field.hpp"
#include "registration/pose_search.hpp"

namespace kerf::registration {

/// A candidate pose after the model has been allowed to bend to the scan.
struct Contender {
  Field field;
  std::vector<Match> matches;  ///< of the balanced sample
};

/// Bends the model to each candidate, and returns those still worth judging, best first.
/// `widest_scatter` is the most scatter that a true fit can have.
std::vector<Contender> bend_to_candidates(const Model& model, const Modes& modes,
                                          const ScanSample& scan,
                                          std::span<const Candidate> candidates,
                                          double widest_scatter);

/// The distance within which a point counts as lying on the model, given the best fit there is.
double inlier_distance(const Contender& best, const ScanSample& scan, double widest_scatter);

/// Whether one match of a point lies on the model and another well off it, so that noise at the
/// limit counts against neither.
bool explains_alone(const Match& in, const Match& out, double inlier_distance);

/// Whether `winner` explains clearly more of the scan than `rival`. Only the points that one
/// explains and the other does not say anything, so only they are counted.
bool clearly_beats(const Contender& winner, const Contender& rival, double inlier_distance);

/// The RMS distance between the places on the model at which two contenders put the scan.
double separation(const Contender& a, const Contender& b, const ScanSample& scan);

}  // namespace kerf::registration
