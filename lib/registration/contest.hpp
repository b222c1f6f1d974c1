#pragma once

#include <span>
#include <vector>

#include "registration/field.hpp"
#include "registration/openings.hpp"
#include "registration/pose_search.hpp"

namespace kerf::registration {

/// What a fit makes of one probe.
enum class Standing : std::uint8_t {
  on_model,
  doubtful,     ///< counts neither way, so that noise and the size of a hole decide nothing
  outside,      ///< as flash and clamps are
  contradicts,  ///< it lies in the model's material, or stops in the middle of a face
};

/// A candidate pose after the model has been allowed to bend to the scan.
struct BentPose {
  Field field;
  std::vector<Match> matches;  ///< of the balanced sample
  std::vector<Standing> standings;

  double score() const;
  /// The sum of the normals of the model where it was matched.
  Vec3 facing() const;
};

/// No rigid score tells a warped part from itself one hole further on, so poses are compared after
/// bending the model to each.
class Contest {
 public:
  /// All four must outlive it.
  Contest(const Model& model, const Modes& modes, const Openings& openings, const ScanSample& scan);

  /// The best fit, and every other that it does not clearly beat.
  std::vector<BentPose> leaders(std::span<const Candidate> candidates) const;
  /// Those of some fits that stay unbeaten when every probe is counted.
  std::vector<BentPose> unbeaten(std::vector<BentPose> poses) const;
  /// Gives a fit its standing on every probe, not only on some of the balanced sample.
  void judge_fully(BentPose& pose) const { judge(pose, scan_.all()); }
  /// The RMS distance between the places on the model at which two fits put the scan.
  double separation(const BentPose& a, const BentPose& b) const;
  double capture() const { return capture_; }

 private:
  void bend(BentPose& pose, std::size_t probe_count, Eigen::Index modes, int rounds,
            double first_cutoff) const;
  Standing standing_of(const Field& field, const Probe& probe) const;
  void judge(BentPose& pose, std::span<const Probe> probes) const;
  void keep_leaders(std::vector<BentPose>& poses) const;

  const Model& model_;
  const Modes& modes_;
  const Openings& openings_;
  const ScanSample& scan_;
  double capture_;
};

/// How many probes stand so in one fit, and so in another.
double count_where(const BentPose& a, Standing in_a, const BentPose& b, Standing in_b);
/// Whether one count is more than twice another, and by more than chance.
bool clearly_more(double count, double other);
/// Whether `winner` explains clearly more of the scan than `rival`. Only the probes that one
/// explains and the other does not say anything, so only they are counted (McNemar's test).
bool clearly_beats(const BentPose& winner, const BentPose& rival);
/// Whether two fits explain mostly the same probes, and so are fits to one body.
bool overlap(const BentPose& a, const BentPose& b);

}  // namespace kerf::registration
