#pragma once

#include <optional>
#include <span>
#include <vector>

#include "registration/scan_sample.hpp"

/// What a scan holds beside the part: the table, and other bodies.
namespace kerf::registration {

/// A nearly flat surface that is too large to be a face of the model.
class Table {
 public:
  /// The largest flat surface of a sample, if it is a table.
  static std::optional<Table> find(const ScanSample& sample, const Model& model);

  /// Above the table, on the side where most of the rest of the scan is.
  double height_of(const Vec3& point) const;
  bool holds(const Vec3& point) const { return std::abs(height_of(point)) < thickness_; }
  /// Whether a point lies over the table, and not beside it, as a part lies beside a clamp's jaw.
  bool is_under(const Vec3& point) const {
    return (table_from_scan_ * point).head<2>().norm() < radius_;
  }
  Vec3 up() const { return table_from_scan_.linear().row(2); }

 private:
  using Terms = Eigen::Matrix<double, 6, 1>;
  Terms terms_at(const Vec3& local) const;
  void fit(const Cloud& points, double least_thickness);

  Pose table_from_scan_ = Pose::Identity();
  double radius_ = 1;
  /// Its height as a quadratic: tables sag, and scanners bend what they see.
  Terms shape_ = Terms::Zero();
  double thickness_ = 0;
};

/// A scan without its tables.
struct Foreground {
  std::optional<Table> table;  ///< the largest that was set aside
  Cloud rest;                  ///< the points that are left, if there was one
  ScanSample sample;
};
/// The scan without its tables, given a sample of the whole. Empty if next to nothing else is
/// there.
std::optional<Foreground> set_tables_aside(std::span<const Vec3> scan, ScanSample sample,
                                           const Model& model);

/// The few largest bodies of a sample that stand apart. None if it is all one body.
std::vector<ScanSample> separate_bodies(const ScanSample& sample, const Model& model);

}  // namespace kerf::registration
