#pragma once

#include <span>
#include <vector>

#include "trimming/zone_limits.hpp"

namespace kerf::trimming {

/// Indices of contours.
using Group = std::vector<std::size_t>;

/// Answers which contours may share a zone. Each must fit one on its own.
class Compatibility {
 public:
  Compatibility(std::span<const Path> contours, const ZoneLimits& limits);

  std::size_t size() const { return outlines_.size(); }
  const Vec3& centre(std::size_t i) const { return outlines_[i].centre; }
  const Vec3& axis(std::size_t i) const { return outlines_[i].axis; }

  bool conflict(std::size_t i, std::size_t j) const { return conflicts_[i][j]; }
  bool admits(std::span<const std::size_t> group, std::size_t newcomer) const;
  bool allows(std::span<const std::size_t> group) const;
  Box axis_bounds(std::span<const std::size_t> group) const;

 private:
  struct Outline {
    Vec3 centre;
    Vec3 axis;
    double spread;  ///< of its axes about that one, degrees
    Box axes;
    std::array<Vec3, 8> corners;
  };
  /// `lean` is the angle between the rays to the two, degrees.
  bool axes_agree(std::size_t i, std::size_t j, double lean) const;
  bool fits_field(std::span<const std::size_t> group, std::size_t newcomer) const;

  std::span<const Path> contours_;
  ZoneLimits limits_;
  std::vector<Outline> outlines_;
  std::vector<std::vector<bool>> conflicts_;
};

/// As few groups as it can find, by colouring the graph of conflicts, and then made compact.
std::vector<Group> group_by_colouring(const Compatibility& contours);

/// The method of Wang et al.: k-means on position and axis, with the least k that keeps the limits.
std::vector<Group> group_by_k_means(const Compatibility& contours);

}  // namespace kerf::trimming
