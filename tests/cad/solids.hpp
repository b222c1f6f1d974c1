#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "geometry/polygon.hpp"

class TopoDS_Shape;  // NOLINT(readability-identifier-naming): Open CASCADE's name

namespace kerf::test {

/// Solid modelling for parts whose openings are known by construction.
class Solid {
 public:
  static Solid box(const Vec3& low, const Vec3& high);
  static Solid rod(const Vec3& from, const Vec3& to, double radius);
  static Solid ball(double radius);
  /// An outline of (radius, z), turned about the Z axis.
  static Solid turned(const Polygon& profile);
  /// Bodies that may touch, and stay apart.
  static Solid assembly(const std::vector<Solid>& bodies);

  Solid operator+(const Solid& other) const;
  Solid operator-(const Solid& other) const;
  Solid moved(const Pose& pose) const;
  Solid at(double x, double y) const { return moved(Pose(Eigen::Translation3d(x, y, 0))); }
  /// With a fillet on each edge whose middle is `chosen`.
  Solid rounded(double radius, const std::function<bool(const Vec3&)>& chosen) const;

  std::string step() const;
  /// As loose faces.
  std::string iges() const;
  /// By Open CASCADE's own mesher.
  std::string stl(double sag) const;

 private:
  explicit Solid(const TopoDS_Shape& shape);
  std::shared_ptr<TopoDS_Shape> shape_;
};

}  // namespace kerf::test
