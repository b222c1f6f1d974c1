#pragma once

#include <span>
#include <vector>

#include "geometry/path.hpp"
#include "registration/model.hpp"

namespace kerf::registration {

/// A scan point beside the wall below a contour, mm.
struct WallPoint {
  Vec3 point;  ///< in the model's frame
  std::size_t station = 0;
  double out = 0;        ///< from the real wall into the waste
  double depth = 0;      ///< below the contour, along its axis
  bool by_edge = false;  ///< where the scanner's spot rounds the wall, or carries a face past it
};

/// A contour of the model in short steps. Seen from the head, the waste lies to its left.
class Wall {
 public:
  Wall(const Model& model, const Path& contour);

  const Path& line() const { return line_; }
  std::size_t size() const { return line_.points.size(); }
  double length() const { return length_; }
  /// Square to the axis and of unit length.
  const Vec3& into_waste(std::size_t station) const { return normals_[station]; }
  Vec3 at(std::size_t station, double out, double depth) const {
    return line_.points[station] + out * normals_[station] - depth * line_.axis_at(station);
  }
  /// The station straight above a point, found from one near it.
  std::size_t above(const Vec3& point, std::size_t near) const;
  /// The stations within `reach` along the contour.
  std::vector<std::size_t> around(std::size_t station, double reach) const;

  struct Run {
    std::vector<std::size_t> stations;
    bool closed = false;
    double length = 0;
  };
  /// The stretches of two or more chosen stations in a row.
  std::vector<Run> runs_of(const std::vector<bool>& chosen) const;
  /// The stations that are within `reach` of a chosen one.
  std::vector<bool> widened(const std::vector<bool>& chosen, double reach) const;

 private:
  void find_normals();

  Path line_;
  Cloud normals_;
  double length_;
};

}  // namespace kerf::registration
