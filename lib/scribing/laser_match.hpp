#pragma once

#include <optional>

#include "documents/machine/machine.hpp"
#include "documents/scribing/scribing.hpp"
#include "feed/laser_law.hpp"

/// Matching the laser to the feed: Eqs. 8, 9, 14 and 15 of Liu et al. 2022.
namespace kerf::scribing {

/// The pulse rate below which the cusp between two spots is too high.
double least_frequency(const ScribeProcess& process, double feed);

/// The settings for each feed that lie nearest to the process's ideals, by the root of the weighted
/// sum of squares. A tilted beam spreads over 1 / sin(incidence) of the area, and has that much
/// more mask to cross.
class LaserMatch : public feed::LaserLaw {
 public:
  /// Where the incidence varies, `incidence` is the most oblique and `squarest` the least, and the
  /// energy window holds for both. Throws a Rejection if no feed lets this laser cut through.
  LaserMatch(const ScribeProcess& process, const LaserLimits& laser, double incidence,
             std::optional<double> squarest = {});

  /// Near a stop even the least duty is too hot. Its pulses then come less often, but never so
  /// seldom that they leave a gap, which would tear the mask.
  feed::LaserSetting at(double feed) const override;
  /// The highest feed at which the mask is still cut through.
  double top_feed() const override { return top_feed_; }
  double top_power() const override;
  EnergyWindow energy_window() const override;
  /// The feed with the least distance from the ideals, its own included.
  double best_feed() const;
  /// The feed below which the heat-affected zone is too wide, if the process limits it.
  std::optional<double> heat_speed() const;

  /// J/mm² on the surface.
  double energy_density(double feed, double power) const;
  /// The least of that which cuts through.
  double least_energy_density() const { return least_energy_; }
  bool too_hot(double feed, double power) const override;
  bool too_shallow(double feed, double power) const override;

 private:
  feed::LaserSetting with_fewer_pulses(feed::LaserSetting least, double feed, double power) const;
  bool zone_too_wide(double feed, double power) const;

  ScribeProcess process_;  ///< with the windows narrowed to what the laser can do
  double incidence_;
  double spread_;  ///< mm of line width, as the energy density sees it
  double least_energy_;
  double top_feed_;
};

}  // namespace kerf::scribing
