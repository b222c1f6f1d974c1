#pragma once

#include <array>
#include <optional>
#include <vector>

#include "registration/field.hpp"

namespace kerf::registration {

/// What a scanner measures, each with errors of its own.
enum class Feature {
  face,  ///< a surface that is turned to the scanner
  wall,  ///< one that few views see, at a slant
  rim    ///< the place where a face stops
};
inline constexpr std::array features{Feature::face, Feature::wall, Feature::rim};

template <class T>
struct PerFeature : std::array<T, features.size()> {
  T& operator[](Feature feature) { return this->at(static_cast<std::size_t>(feature)); }
  const T& operator[](Feature feature) const { return this->at(static_cast<std::size_t>(feature)); }
};

/// A feature of one opening, or of the rest of the part. Its cells share an unknown thickness.
struct Group {
  Feature feature = Feature::face;
  std::optional<std::uint32_t> opening;

  std::size_t index() const {
    return (opening ? *opening + 1 : 0) * features.size() + static_cast<std::size_t>(feature);
  }
  static Group at(std::size_t index) {
    const auto row = static_cast<std::uint32_t>(index / features.size());
    return {features.at(index % features.size()), row > 0 ? std::optional(row - 1) : std::nullopt};
  }
  static std::size_t count(std::size_t openings) { return (openings + 1) * features.size(); }
};

/// What the points of one cell measure: how far beyond the field the surface lies there.
struct Observation {
  Group group;
  std::uint32_t patch = 0;
  Vec3 place = Vec3::Zero();
  Vec3 direction = Vec3::Zero();
  double shift = 0;
  double points = 0;
  double variance = 0;  ///< from the scatter of its own points
  double weight = 0;    ///< one over its whole variance, and less for an outlier
};

/// Averages the matches of a cell.
class CellMean {
 public:
  void add(const Match& match, double weight) {
    if (sums_.points == 0) sums_.patch = match.patch;
    sums_.place += weight * match.foot.point;
    sums_.direction += weight * match.foot.normal;
    sums_.shift += weight * match.residual;
    sums_.points += weight;
  }
  double points() const { return sums_.points; }
  Observation observation(const Group& group, double point_deviation) const {
    const double points = sums_.points;
    const double variance = square(point_deviation) / points;
    return {
        group,  sums_.patch, sums_.place / points, sums_.direction / points, sums_.shift / points,
        points, variance,    1 / variance};
  }

 private:
  Observation sums_;
};

/// What moves a measurement without moving the part.
struct Offsets {
  std::vector<double> thickness;  ///< of each group, along the normal: an undersize hole has some
  PerFeature<Vec3> bias{{Vec3::Zero(), Vec3::Zero(), Vec3::Zero()}};  ///< shared by all its cells
  PerFeature<double> skin{};  ///< the part of their thickness that all openings share

  double along(const Group& group, const Vec3& direction) const {
    return thickness[group.index()] + bias[group.feature].dot(direction);
  }
  double misfit_of(const Observation& seen) const {
    return seen.shift - along(seen.group, seen.direction);
  }
};

/// The standard deviations of the offsets before the scan is seen.
struct OffsetPrior {
  std::vector<double> thickness = std::vector<double>(Group::count(0));
  PerFeature<double> bias{};
  PerFeature<double> skin{};
  /// Of an error along the normal that varies smoothly over the faces. Without it, the field would
  /// slide far along a curved surface to take up a few micrometres between one view and the next.
  double drift = 0;
  /// Stretches the rims' bias: one that leans toward the scanner is found elsewhere than one that
  /// leans away.
  Mat3 rim_stretch = Mat3::Identity();

  /// The bias for unknowns of unit variance.
  Vec3 scaled(Feature feature, const Vec3& unknowns) const {
    return bias[feature] * (feature == Feature::rim ? Vec3(rim_stretch * unknowns) : unknowns);
  }
};

}  // namespace kerf::registration
