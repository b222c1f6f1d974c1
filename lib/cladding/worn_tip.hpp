#pragma once

#include <optional>
#include <span>

#include "cladding/level_curves.hpp"
#include "cladding/strip.hpp"
#include "cladding/wear.hpp"
#include "geometry/dense.hpp"

namespace kerf::cladding {

/// What a scan shows of a narrow face that is ground or worn down, such as a blade's tip: how far
/// down it is, and how the walls below it are bent. Depths are along the face's normal.
class WornTip {
 public:
  /// The face is some of the part, the scan is in their frame, and all must outlive the result.
  /// There is none unless the face is narrow, stands on walls, and is seen to be worn. Throws a
  /// Rejection if the walls are not the model's, or some of the tip is not seen.
  static std::optional<WornTip> find(const Surface& face, const Mesh& part,
                                     std::span<const Vec3> scan, const WearOptions& options,
                                     double bead_width);

  /// The face as a strip, if it is narrow enough for a tip.
  static std::optional<Strip> top_of(const Surface& face, double bead_width);

  double depth_of(const Vec3& point) const;
  /// Whether a point of the part is under the face, and so goes when that is ground.
  bool is_under(const Vec3& point) const;
  double deepest() const { return std::ranges::max(ground_); }
  /// How far down the real top lies, at the place nearest to a point of the model.
  double ground_at(const Vec3& point) const;

  /// The model's sections at the depths `lowest`, `lowest - rise` and so on; the face itself where
  /// that is above it. They all run the same way.
  std::vector<Strip> sections(double lowest, double rise, int count) const;
  /// Where a point of the model lies on the real blade.
  Vec3 bent(const Vec3& point) const;

 private:
  struct Sounding {
    Vec3 point;
    double depth;
  };
  using Terms = Eigen::Matrix<double, 3, Eigen::Dynamic>;

  WornTip(const Surface& face, Strip top, double bead_width);
  std::optional<Strip> section_in(std::span<const Course> courses, double level) const;
  void take_walls(const Mesh& part, double reach);
  /// Sets the ground from the highest points along the middle. Returns those that are on it.
  std::vector<Sounding> find_ground(std::span<const Sounding> soundings, bool is_straightened);
  void fit_bend(std::span<const Sounding> on_top, std::span<const Sounding> soundings);
  Terms terms_at(const Vec3& point) const;

  const Surface* face_;
  Strip top_;
  Strip middle_;  ///< the section at about the depth of the ground
  double bead_width_;
  Sheet walls_;                 ///< with their depths
  std::vector<double> ground_;  ///< at even steps along `middle_`
  Pose tip_from_model_;         ///< x runs along the chord, and z up from the ground
  Vector bend_;                 ///< of each term
};

}  // namespace kerf::cladding
