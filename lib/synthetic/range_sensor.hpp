#pragma once

#include <cstdint>

#include "geometry/mesh_search.hpp"

/// A structured-light scanner with parallel rays on a square grid of pixels.
namespace kerf::synthetic {

/// All zero is a perfect scanner.
struct SensorDefects {
  /// Whether a point must also be lit by a projector 25 degrees from the camera, and face both
  /// within 70 degrees.
  bool shadows = false;
  double spot = 0;          ///< the standard deviation of the spot that depth is a mean over, mm
  double flying = 0;        ///< the share of the pixels beside a jump that land partway down it
  double bias = 0;          ///< mm of extra depth, as in a translucent material
  double misalignment = 0;  ///< the RMS of the rigid move of each of several views, mm
};

struct RangeImage {
  Cloud points;  ///< row by row
  /// Toward the camera, from the neighbouring pixels; zero where there are too few.
  Cloud normals;
};

class RangeSensor {
 public:
  /// `camera` has the directions of the rows and columns, and that toward the camera. The projector
  /// stands along the rows. The scene and its search must outlive the sensor.
  RangeSensor(const Mesh& scene, const MeshSearch& search, const Mat3& camera,
              const SensorDefects& defects);

  /// The area of the image that has points, mm².
  double seen_area() const;
  /// With this distance between pixels, and this standard deviation of depth. It is not misaligned.
  RangeImage expose(double pitch, double noise, std::uint64_t seed) const;

 private:
  struct Echo {
    double depth = infinity;  ///< of the first surface
    bool measured = false;
  };
  struct Grid;

  Vec3 point_at(const Vec2& pixel, double depth) const;
  std::optional<MeshPoint> cast(const Vec2& pixel) const;
  bool is_measured(const MeshPoint& hit) const;
  Grid sharp_image(double pitch) const;
  Echo over_spot(const Vec2& pixel, double jump, Random& random) const;
  Grid blurred(const Grid& sharp, std::uint64_t seed) const;
  RangeImage points_of(const Grid& image) const;

  const Mesh& scene_;
  const MeshSearch& search_;
  Mat3 camera_;
  SensorDefects defects_;
  Vec3 toward_projector_;
  Box window_;  ///< round the scene, in the camera's frame
};

/// A random rigid move that displaces these points by `rms` mm, half by turning them.
Pose misalignment_of(std::span<const Vec3> points, double rms, Random& random);

}  // namespace kerf::synthetic
